import type { ColumnType, DataSource } from 'typeorm';
import type { ColumnMetadata } from '../../resource/typeorm';

/** How a database spells what the column decorators declare. */
interface ColumnDialect {
  readonly types: Readonly<Record<string, ColumnType | undefined>>;
  /** The digits after the second that keep a JavaScript date whole, where the database must be told. */
  readonly timestampPrecision?: number;
  /** The only type that can auto-increment, where there is just one. */
  readonly counterType?: ColumnType;
  readonly literal: (text: string) => string;
  /** For JSON and text columns. Default: `literal`. */
  readonly largeLiteral?: (text: string) => string;
}

const quoted = (text: string): string => `'${text.replaceAll("'", "''")}'`;

const postgres: ColumnDialect = {
  types: { tinyint: 'smallint', mediumint: 'int', double: 'double precision' },
  literal: quoted,
};

const mariadb: ColumnDialect = {
  types: { jsonb: 'json', timestamp: 'datetime', float: 'double', bytea: 'longblob' },
  timestampPrecision: 3,
  literal: (text) => quoted(text.replaceAll('\\', '\\\\')),
};

// MySQL takes the default of a JSON or text column only as an expression.
const mysql: ColumnDialect = { ...mariadb, largeLiteral: (text) => `(${mariadb.literal(text)})` };

const sqlite: ColumnDialect = {
  types: {
    jsonb: 'json',
    timestamp: 'datetime',
    enum: 'simple-enum',
    tinyint: 'smallint',
    mediumint: 'int',
    bytea: 'blob',
  },
  counterType: 'integer',
  literal: quoted,
};

const DIALECTS: Readonly<Record<string, ColumnDialect | undefined>> = {
  postgres,
  mysql,
  mariadb,
  sqljs: sqlite,
  'better-sqlite3': sqlite,
};

const DOCUMENTS: readonly unknown[] = ['json', 'jsonb', 'simple-json'];

function defaultOf(
  { type, default: value, precision }: ColumnMetadata,
  dialect: ColumnDialect,
): ColumnMetadata['default'] {
  if (typeof value === 'function') {
    const isNow = precision && /^CURRENT_TIMESTAMP$/i.test(value());
    return isNow ? () => `CURRENT_TIMESTAMP(${precision})` : value;
  }
  if (value === undefined || value === null) return value;
  const large = dialect.largeLiteral ?? dialect.literal;
  if (DOCUMENTS.includes(type))
    return type === 'jsonb' && typeof value === 'object' ? value : () => large(JSON.stringify(value));
  if (typeof value !== 'string') return value;
  // TypeORM puts quotes around a text, and escapes nothing.
  if (type === 'text') return () => large(value);
  return /['\\]/.test(value) ? () => dialect.literal(value) : value;
}

/** Changes a declared column into the nearest one that the data source's database has. */
export function fitColumn(
  column: ColumnMetadata,
  { options, driver }: DataSource,
  increments: boolean,
  onlyIfMissing: boolean,
): void {
  const dialect = DIALECTS[options.type];
  if (!dialect) return;
  if (!onlyIfMissing || !driver.supportedDataTypes.includes(column.type)) {
    if (column.type === 'timestamp') column.precision ??= dialect.timestampPrecision;
    column.type = dialect.types[String(column.type)] ?? column.type;
  }
  if (increments) column.type = dialect.counterType ?? column.type;
  column.default = defaultOf(column, dialect);
}
