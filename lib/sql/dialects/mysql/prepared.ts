import { memo } from '../../../core/memo';
import type { Result } from '../dialect';
import type { Gate } from '../gate';
import { canReadBinary, isReadAlike, readDates } from './binary-rows';
import {
  type Command,
  type Connection,
  type Outcome,
  type ResultColumn,
  resultOf,
  send,
  speaksUtf8,
} from './connection';
import { literal } from './literals';

/** `max_prepared_stmt_count` is 16,382 for the whole server, which has 151 connections by default. */
const PREPARED_PER_CONNECTION = 50;
/** A long list or a batch of rows seldom comes again at the same length, and takes much room. */
const MOST_VALUES_KEPT = 200;
const MOST_VALUES = 65_535;
const MOST_REMEMBERED = 1000;

/** Refusals of a statement only for being prepared. It has changed nothing, and can be sent again. */
const NOT_AS_PREPARED = new Set([
  // No room on the server, a proxy without prepared statements, a table that has changed.
  1047, 1243, 1461, 1615,
  // A placeholder where only a literal may stand, or one of another type or collation than a literal's.
  1064, 1210, 1235, 1267, 1270, 1271, 1295, 1390,
  // Two placeholders are never the same expression, for GROUP BY and DISTINCT.
  1055, 1140, 3065,
]);

const TIME = /^-?\d+:\d\d(:[\d.]+)?$/;
const BEFORE_COUNT = /\b(LIMIT|OFFSET)\s*$|\bLIMIT\s*\d+\s*,\s*$/i;

interface BoundStatement {
  readonly sql: string;
  readonly values: readonly unknown[];
}

/** Kept for statements that run again: a new string would be hashed anew by each cache that it is looked up in. */
const outlineOf = memo((pieces: readonly string[]) => ({
  sql: pieces.join('?'),
  selectList: /^\s*(INSERT|UPDATE|DELETE)\b/i.test(pieces[0]) ? undefined : pieces[0].split(' FROM ', 1)[0],
}));

/** Only text and numbers are bound as they are: mysql2's versions give other values different types. */
function boundStatement(
  connection: Connection,
  pieces: readonly string[],
  given: readonly unknown[],
): BoundStatement {
  const values: unknown[] = [];
  const bind = (value: unknown): string => (values.push(value), '?');

  function place(value: unknown, before: string): string {
    // MariaDB's EMPTY_STRING_IS_NULL holds for bound values too.
    if (value === '' || typeof value === 'bigint') return literal(connection, value);
    // On MySQL 8, a TIME is in no IN list of bound values.
    if (typeof value === 'string' && TIME.test(value)) return literal(connection, value);
    // A number is sent as a DOUBLE, which MySQL 8 refuses as a count of rows.
    if (typeof value === 'number') return bind(BEFORE_COUNT.test(before.slice(-30)) ? String(value) : value);
    if (value instanceof Date) return bind(/'(.*)'/.exec(connection.escape(value))?.[1] ?? null);
    if (!Buffer.isBuffer(value)) return bind(value ?? null);
    return value.length === 0 ? "X''" : `UNHEX(${bind(value.toString('hex'))})`;
  }

  const places = given.map((value, at) => place(value, pieces[at]));
  const sql = places.every((each) => each === '?')
    ? outlineOf(pieces).sql
    : pieces.reduce((text, piece, at) => text + places[at - 1] + piece);
  return { sql, values };
}

/** Binds values on the server, in prepared statements of which each connection keeps the latest few. */
export class PreparedStatements {
  private readonly kept = new WeakMap<Connection, Set<string>>();
  /** The select lists that have a column which only the text protocol gives as TypeORM reads it. */
  private readonly textOnly = new Set<string>();

  constructor(private readonly timeout: number | undefined) {}

  /** Gives nothing if the statement must be sent with literals instead. */
  async run(
    connection: Connection,
    pieces: readonly string[],
    values: readonly unknown[],
    gate?: Gate,
  ): Promise<Result | undefined> {
    const { selectList } = outlineOf(pieces);
    // In another character set mysql2 would replace the characters that it lacks.
    if (values.length > MOST_VALUES || !speaksUtf8(connection)) return undefined;
    if (selectList !== undefined && (!canReadBinary(connection.config) || this.textOnly.has(selectList)))
      return undefined;

    const answer = await this.execute(connection, boundStatement(connection, pieces, values), gate);
    if (!answer) return undefined;
    const { outcome, columns = [] } = answer;
    if (selectList === undefined || !Array.isArray(outcome)) return resultOf(outcome);
    if (columns.every(isReadAlike))
      return readDates(outcome, columns, connection.config) ? resultOf(outcome) : undefined;
    if (this.textOnly.size === MOST_REMEMBERED) this.textOnly.clear();
    this.textOnly.add(selectList);
    return undefined;
  }

  private execute(
    connection: Connection,
    { sql, values }: BoundStatement,
    gate?: Gate,
  ): Promise<{ outcome: Outcome; columns?: ResultColumn[] } | undefined> {
    const command: Command = { sql, rowsAsArray: true, dateStrings: true, timeout: this.timeout };
    return new Promise((resolve, reject) => {
      send(connection, 'execute', command, values, gate, (error, outcome, columns) => {
        const { errno = 0, fatal = false } = (error ?? {}) as { errno?: number; fatal?: boolean };
        if (!fatal && connection.stream.writable) this.keepOrClose(connection, sql, values.length);
        if (!error) resolve({ outcome, columns });
        else if (NOT_AS_PREPARED.has(errno)) resolve(undefined);
        else reject(error);
      });
    });
  }

  /** mysql2 itself would keep 16,000 statements on each connection. */
  private keepOrClose(connection: Connection, sql: string, valueCount: number): void {
    if (valueCount > MOST_VALUES_KEPT) return connection.unprepare({ sql, rowsAsArray: true });
    let kept = this.kept.get(connection);
    if (!kept) this.kept.set(connection, (kept = new Set()));
    kept.delete(sql);
    kept.add(sql);
    if (kept.size <= PREPARED_PER_CONNECTION) return;
    const [oldest] = kept;
    kept.delete(oldest);
    connection.unprepare({ sql: oldest, rowsAsArray: true });
  }
}
