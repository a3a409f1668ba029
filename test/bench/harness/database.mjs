import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { BENCH } from './install.mjs';
import { servers } from './servers.mjs';

async function runAll(connection, statements) {
  for (const sql of statements) await connection.query(sql);
}

async function using(connecting, work) {
  const connection = await connecting;
  return work(connection).finally(() => connection.end());
}

/** Loads the dataset, unless this very one was loaded to its end before. */
async function load(dialect, admin, { url, name }) {
  const server = servers[dialect];
  const script = readFileSync(join(BENCH, 'data', `${dialect}.sql`), 'utf8');
  const marker = `loaded_${createHash('sha256').update(script).digest('hex').slice(0, 16)}`;
  if ((await admin.query(server.exists(name))).length > 0) {
    const tables = await using(server.connect(url), (connection) => connection.query(server.tables));
    if (tables.some((table) => table.name === marker)) return;
  }
  console.error(`Loading the dataset into ${name}, once.`);
  await runAll(admin, [`DROP DATABASE IF EXISTS ${name}`, ...server.create(name)]);
  const statements = [...script.split(/;\r?\n/).filter(Boolean), `CREATE TABLE ${marker} (id int)`];
  await using(server.connect(url), (connection) => runAll(connection, statements));
}

/** Calls `work` with the benchmark's own database, which is as loaded before and after. */
export async function withDatabase({ url: serverUrl, database: name }, work) {
  const url = new URL(serverUrl);
  const dialect = /^postgres/.test(url.protocol) ? 'postgres' : url.protocol.slice(0, -1);
  const server = servers[dialect];
  if (!server) throw new Error('BENCH_DATABASE_URL starts with postgres:// or mysql://.');
  url.pathname = `/${name}`;

  const connecting = server.connect(serverUrl).catch((error) => {
    throw new Error(`No database at ${url.host} (${error.message}). BENCH_DATABASE_URL names another.`);
  });
  return using(connecting, async (admin) => {
    const [{ locked }] = await admin.query(server.lock(name));
    if (!locked) throw new Error(`Another benchmark is running in ${name}. --database names another.`);
    await load(dialect, admin, { url: url.href, name });
    return using(server.connect(url.href), async (connection) => {
      const database = {
        dialect,
        url: url.href,
        version: (await connection.query(server.version))[0].version,
        query: (sql) => connection.query(dialect === 'mysql' ? sql.replaceAll('"', '`') : sql),
        restore: () => runAll(connection, server.restore),
        threads: async () => (await connection.query(server.threads)).map(({ id }) => id),
      };
      await database.restore();
      return work(database).finally(database.restore);
    });
  });
}
