import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { BENCH } from './install.mjs';
import { servers } from './servers.mjs';

const NAME = 'restkit_bench';

async function runAll(connection, statements) {
  for (const sql of statements) await connection.query(sql);
}

async function using(connecting, work) {
  const connection = await connecting;
  return work(connection).finally(() => connection.end());
}

/** Loads the dataset, unless this very one was loaded to its end before. */
async function load(dialect, admin, url) {
  const server = servers[dialect];
  const read = (file) => readFileSync(join(BENCH, 'data', file), 'utf8');
  const script = read(`${dialect}.sql`) + read(`${dialect}-extras.sql`);
  const marker = `loaded_${createHash('sha256').update(script).digest('hex').slice(0, 16)}`;
  if ((await admin.query(server.exists(NAME))).length > 0) {
    const sql = `SELECT 1 FROM information_schema.tables WHERE table_name = '${marker}'`;
    if ((await using(server.connect(url), (connection) => connection.query(sql))).length > 0) return;
  }
  console.error(`Loading the dataset into ${NAME}, once.`);
  await runAll(admin, [`DROP DATABASE IF EXISTS ${NAME}`, ...server.create(NAME)]);
  const statements = [...script.split(/;\r?\n/).filter(Boolean), `CREATE TABLE ${marker} (id int)`];
  await using(server.connect(url), (connection) => runAll(connection, statements));
}

/** Calls `work` with the benchmark's own database, which is as loaded before and after. */
export async function withDatabase(serverUrl, work) {
  const url = new URL(serverUrl);
  const dialect = /^postgres/.test(url.protocol) ? 'postgres' : url.protocol.slice(0, -1);
  const server = servers[dialect];
  if (!server) throw new Error('BENCH_DATABASE_URL starts with postgres:// or mysql://.');
  url.pathname = `/${NAME}`;

  const connecting = server.connect(serverUrl).catch((error) => {
    throw new Error(`No database at ${url.host} (${error.message}). BENCH_DATABASE_URL names another.`);
  });
  return using(connecting, async (admin) => {
    const [{ locked }] = await admin.query(server.lock(NAME));
    if (!locked) throw new Error('Another benchmark is running on this server.');
    await load(dialect, admin, url.href);
    return using(server.connect(url.href), async (connection) => {
      const count = async (sql) => Number((await connection.query(sql))[0].total);
      const database = {
        dialect,
        url: url.href,
        version: (await connection.query(server.version))[0].version,
        query: (sql) => connection.query(dialect === 'mysql' ? sql.replaceAll('"', '`') : sql),
        restore: () => runAll(connection, server.restore),
        countPosts: () => count('SELECT count(*) AS total FROM post'),
        countNapping: () => count(server.napping),
      };
      await database.restore();
      return work(database).finally(database.restore);
    });
  });
}
