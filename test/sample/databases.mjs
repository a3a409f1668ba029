import { randomBytes } from 'node:crypto';
import { DataSource } from 'typeorm';

async function onServer(type, url, statement) {
  const server = await new DataSource({ type, url }).initialize();
  await server.query(statement).finally(() => server.destroy());
}

/** An empty database with the server's own defaults, as a newcomer would make it. */
async function createOn(type, serverUrl) {
  const name = `restkit_sample_${randomBytes(6).toString('hex')}`;
  await onServer(type, serverUrl, `CREATE DATABASE ${name}`);
  const url = new URL(serverUrl);
  url.pathname = `/${name}`;
  const force = type === 'postgres' ? ' WITH (FORCE)' : '';
  return { url: url.href, drop: () => onServer(type, serverUrl, `DROP DATABASE ${name}${force}`) };
}

const { POSTGRES_URL, MARIADB_URL } = process.env;

export const DATABASES = {
  sqlite: async () => ({ url: '', drop: async () => {} }),
  postgres: () => createOn('postgres', POSTGRES_URL || 'postgres://root@127.0.0.1:5432/test'),
  mariadb: () => createOn('mariadb', MARIADB_URL || 'mysql://root@127.0.0.1:3306/test'),
};
