import type { DataSource } from 'typeorm';
import { ConfigurationError } from '../../core/errors/configuration.error';
import type { SchemaDialect } from './dialect';
import { mysql } from './mysql';
import { postgres } from './postgres';
import { sqlite } from './sqlite';

const dialects: Partial<Record<string, SchemaDialect>> = {
  postgres,
  mysql,
  mariadb: mysql,
  sqljs: sqlite,
  'better-sqlite3': sqlite,
};

export function dialectOf({ options: { type } }: DataSource, origin: string): SchemaDialect {
  const dialect = dialects[type];
  if (dialect) return dialect;
  const supported = Object.keys(dialects).join(', ');
  throw new ConfigurationError(origin, `the "${type}" driver isn't supported. Use one of ${supported}.`);
}
