import mysql from 'mysql2/promise';
import pg from 'pg';
import { postIds } from './workloads.mjs';

const LAST_POST = 200_000;
const resetTitles = `UPDATE post SET title = concat('Post ', id, ' ', left(md5(concat('t', id)), 16))
  WHERE id IN (${postIds}) AND title NOT LIKE 'Post %'`;

/** What the harness does differently on each database. */
export const servers = {
  postgres: {
    async connect(url) {
      const client = new pg.Client(url);
      await client.connect();
      return { query: async (sql) => (await client.query(sql)).rows, end: () => client.end() };
    },
    lock: (name) => `SELECT pg_try_advisory_lock(hashtext('${name}')) AS locked`,
    exists: (name) => `SELECT 1 FROM pg_database WHERE datname = '${name}'`,
    tables: 'SELECT tablename AS name FROM pg_tables',
    create: (name) => [
      `CREATE DATABASE ${name}`,
      `ALTER DATABASE ${name} SET synchronous_commit = off`,
      `ALTER DATABASE ${name} SET jit = off`,
      `ALTER DATABASE ${name} SET max_parallel_workers_per_gather = 0`,
    ],
    version: "SELECT 'PostgreSQL ' || split_part(current_setting('server_version'), ' ', 1) AS version",
    restore: [
      `DELETE FROM post WHERE id > ${LAST_POST}`,
      `SELECT setval('post_id_seq', ${LAST_POST})`,
      resetTitles,
      'VACUUM (INDEX_CLEANUP ON) post',
    ],
    threads: 'SELECT pid AS id FROM pg_stat_activity WHERE datname = current_database()',
  },

  mysql: {
    async connect(uri) {
      const connection = await mysql.createConnection({ uri, timezone: 'Z' });
      return { query: async (sql) => (await connection.query(sql))[0], end: () => connection.end() };
    },
    lock: (name) => `SELECT get_lock('${name}', 0) AS locked`,
    exists: (name) => `SELECT 1 FROM information_schema.schemata WHERE schema_name = '${name}'`,
    tables: 'SELECT table_name AS name FROM information_schema.tables WHERE table_schema = database()',
    create: (name) => [`CREATE DATABASE ${name} CHARACTER SET utf8mb4 COLLATE utf8mb4_bin`],
    // These two belong to the whole server, so the harness reports them and leaves them alone.
    version: `SELECT concat('MariaDB ', substring_index(version(), '-', 1), ' (buffer pool ', @@innodb_buffer_pool_size DIV 1048576,
      ' MB, innodb_flush_log_at_trx_commit ', @@innodb_flush_log_at_trx_commit, ')') AS version`,
    restore: [
      `DELETE FROM post WHERE id > ${LAST_POST}`,
      `ALTER TABLE post AUTO_INCREMENT = ${LAST_POST + 1}`,
      resetTitles,
    ],
    threads: 'SELECT tid AS id FROM information_schema.processlist WHERE db = database()',
  },
};
