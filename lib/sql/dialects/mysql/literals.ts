import { type Connection, speaksUtf8 } from './connection';

const PLAIN_ASCII = /^[ -[\]-~]+$/;
const COMMENT = String.raw`/\*[^]*?\*/|(?:#|--\s).*`;

/** A placeholder, or what may hold a question mark that is none: with backslash escapes, and without. */
const TOKENS = [
  String.raw`'(?:[^'\\]|\\[^])*'|"(?:[^"\\]|\\[^])*"`, //
  `'[^']*'|"[^"]*"`,
].map((strings) => new RegExp(`\\?|\`[^\`]*\`|${strings}|${COMMENT}`, 'g'));

/** The SQL around the placeholders of a statement that has this many values. */
export function piecesOf(sql: string, count: number): string[] {
  for (const tokens of TOKENS) {
    const pieces = [];
    let start = 0;
    for (let found; (found = tokens.exec(sql));) {
      if (found[0] !== '?') continue;
      pieces.push(sql.slice(start, found.index));
      start = found.index + 1;
    }
    if (pieces.length === count) return [...pieces, sql.slice(start)];
  }
  throw new Error(
    `A statement has ${count} values but another number of placeholders. None may stand in a comment or between quotes: ${sql.slice(0, 500)}`,
  );
}

function quoted(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

function inHex(charset: string, text: string): string {
  return `_${charset} X'${Buffer.from(text).toString('hex')}'`;
}

/**
 * Text as SQL that reads the same in every `sql_mode` and character set, so neither has to be known:
 * it holds no backslash, and no character that could become one, or a quote, when it is encoded.
 */
function textLiteral(connection: Connection, text: string): string {
  if (PLAIN_ASCII.test(text)) return quoted(text);
  // MariaDB's EMPTY_STRING_IS_NULL reads '' as NULL.
  if (text === '') return 'SPACE(0)';
  if (!speaksUtf8(connection)) return inHex('utf8mb4', text);
  if (!text.includes('\\')) return quoted(text);
  // In parts, the text keeps the connection's collation. As one hex literal it would clash with it.
  const parts = text.split(/(\\+)/).filter((part) => part !== '');
  return `CONCAT(${parts.map((part) => (part[0] === '\\' ? inHex('ascii', part) : quoted(part))).join(', ')})`;
}

/** mysql2 spells numbers, dates and bytes without escapes. */
export function literal(connection: Connection, value: unknown): string {
  if (typeof value === 'string') return textLiteral(connection, value);
  return typeof value === 'bigint' ? String(value) : connection.escape(value);
}

export function withLiterals(
  connection: Connection,
  pieces: readonly string[],
  values: readonly unknown[],
): string {
  return pieces.reduce((sql, piece, index) => sql + literal(connection, values[index - 1]) + piece);
}

const borrowers = new WeakMap<Connection, number>();

/** While `work` runs, the text in TypeORM's own statements on this connection is spelt as ours is. */
export async function spellingText<T>(connection: Connection, work: () => Promise<T>): Promise<T> {
  const spelt = (value: unknown): unknown => {
    if (typeof value === 'string') return { toSqlString: () => textLiteral(connection, value) };
    return Array.isArray(value) ? value.map(spelt) : value;
  };
  const others = borrowers.get(connection) ?? 0;
  borrowers.set(connection, others + 1);
  if (others === 0) {
    const format = connection.format.bind(connection);
    connection.format = (sql, values, ...rest) => format(sql, spelt(values), ...rest);
  }
  try {
    return await work();
  } finally {
    const left = (borrowers.get(connection) as number) - 1;
    borrowers.set(connection, left);
    if (left === 0) Reflect.deleteProperty(connection, 'format');
  }
}
