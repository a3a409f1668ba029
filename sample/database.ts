import type { DataSourceOptions } from 'typeorm';

/** SQLite in memory, unless a URL names a PostgreSQL, MySQL or MariaDB database. */
export function database(url: string | undefined): DataSourceOptions {
  if (!url) return { type: 'sqljs' };
  if (/^postgres(ql)?:/.test(url)) return { type: 'postgres', url };
  if (url.startsWith('mysql:')) return { type: 'mysql', url };
  if (url.startsWith('mariadb:')) return { type: 'mariadb', url };
  throw new Error('DATABASE_URL must start with postgres://, mysql:// or mariadb://.');
}
