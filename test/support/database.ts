import { randomBytes } from 'node:crypto';
import { createRequire } from 'node:module';
import { DataSource, type DataSourceOptions } from 'typeorm';

const serverUrl = process.env.TEST_DATABASE_URL || undefined;

/** The database that this run tests. */
export const dialect = !serverUrl ? 'sqlite' : /^postgres/.test(serverUrl) ? 'postgres' : 'mysql';

/** Whether the server of the `mysql` dialect is MySQL itself. */
export const isMysql = dialect === 'mysql' && process.env.TEST_MYSQL_SERVER === 'mysql';

/** `TEST_DRIVER` is the path of a package for TypeORM to use in place of the installed `pg` or `mysql2`. */
function driverOptions() {
  const path = process.env.TEST_DRIVER;
  if (!path) return {};
  const driver = createRequire(import.meta.url)(path);
  return dialect === 'postgres' ? { driver: driver.native } : { driver, connectorPackage: 'mysql2' };
}

/** Column types that each database spells its own way. */
export const types = {
  timestamp: ({ postgres: 'timestamptz', mysql: 'datetime', sqlite: 'datetime' } as const)[dialect],
  json: ({ postgres: 'jsonb', mysql: 'json', sqlite: 'json' } as const)[dialect],
  binary: ({ postgres: 'bytea', mysql: 'blob', sqlite: 'blob' } as const)[dialect],
  enum: ({ postgres: 'enum', mysql: 'enum', sqlite: 'simple-enum' } as const)[dialect],
};

async function onServer(statement: string) {
  const server = await new DataSource({ type: dialect, url: serverUrl } as DataSourceOptions).initialize();
  await server.query(statement).finally(() => server.destroy());
}

/** Records the statements that TypeORM's logger is told of. */
function recorder(statements: string[]) {
  const ignore = () => {};
  return {
    logQuery: (sql: string) => void statements.push(sql),
    logQueryError: ignore,
    logQuerySlow: ignore,
    logSchemaBuild: ignore,
    logMigration: ignore,
    log: ignore,
  };
}

/** An empty database of its own: in memory, or on the server that `TEST_DATABASE_URL` names. */
export async function createDatabase(entities: any[], extra: Record<string, unknown> = {}) {
  const statements: string[] = [];
  const common = { entities, synchronize: true, logger: recorder(statements), ...extra };
  if (!serverUrl) {
    const type = process.env.TEST_SQLITE_DRIVER ?? 'sqljs';
    const options = { type, ...(type === 'sqljs' ? {} : { database: ':memory:' }), ...common };
    return { options: options as DataSourceOptions, statements, drop: async () => {} };
  }

  const name = `restkit_test_${randomBytes(6).toString('hex')}`;
  // Binary collations, so that text sorts and compares the same on every database.
  await onServer(
    dialect === 'postgres'
      ? `CREATE DATABASE ${name} TEMPLATE template0 ENCODING 'UTF8' LC_COLLATE 'C' LC_CTYPE 'C.UTF-8'`
      : `CREATE DATABASE ${name} CHARACTER SET utf8mb4 COLLATE utf8mb4_bin`,
  );
  const url = new URL(serverUrl);
  url.pathname = `/${name}`;
  const type = dialect === 'postgres' ? 'postgres' : isMysql ? 'mysql' : 'mariadb';
  return {
    options: { type, url: url.href, ...driverOptions(), ...common } as DataSourceOptions,
    statements,
    drop: () => onServer(`DROP DATABASE ${name}${dialect === 'postgres' ? ' WITH (FORCE)' : ''}`),
  };
}
