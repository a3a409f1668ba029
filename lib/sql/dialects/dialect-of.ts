import type { DataSource } from 'typeorm';
import { ConfigurationError } from '../../core/errors/configuration.error';
import type { Dialect } from './dialect';
import { mysql } from './mysql/dialect';
import { postgres } from './postgres/dialect';
import { sqlite } from './sqlite/dialect';

const DIALECTS: Readonly<Record<string, Dialect>> = {
  postgres,
  mysql,
  mariadb: mysql,
  sqljs: sqlite,
  'better-sqlite3': sqlite,
};

export function dialectOf({ options }: DataSource): Dialect {
  const dialect = DIALECTS[options.type];
  if (dialect) return dialect;
  throw new ConfigurationError(
    'nest-restkit',
    `the TypeORM driver "${options.type}" is not supported. Use one of: ${Object.keys(DIALECTS).join(', ')}.`,
  );
}
