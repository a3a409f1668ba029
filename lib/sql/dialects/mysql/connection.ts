import type { EventEmitter } from 'node:events';
import type { Result, Row } from '../dialect';
import type { Gate } from '../gate';
import { readGated } from './gated';

export type Outcome = Row[] | { affectedRows: number; insertId: number | string };

export interface ResultColumn {
  readonly columnType: number;
  readonly flags: number;
  readonly decimals: number;
}

export interface Command {
  readonly sql: string;
  readonly rowsAsArray: true;
  readonly timeout?: number;
  readonly dateStrings?: boolean;
}

export type Callback = (error: Error | null, outcome: Outcome, columns?: ResultColumn[]) => void;

export interface ConnectionConfig {
  readonly timezone: string;
  readonly dateStrings: boolean | readonly string[];
  readonly typeCast: unknown;
  readonly supportBigNumbers: boolean;
  readonly bigNumberStrings: boolean;
  readonly [option: string]: unknown;
}

/** What every supported version of mysql2 has. */
export interface Connection {
  readonly threadId: number;
  readonly config: ConnectionConfig;
  readonly clientEncoding: string;
  readonly stream: { readonly writable: boolean; destroy(error: Error): void };
  query(command: Command, values: readonly unknown[], callback?: Callback): EventEmitter;
  execute(command: Command, values: readonly unknown[], callback?: Callback): EventEmitter;
  unprepare(command: Command): void;
  escape(value: unknown): string;
  format(sql: string, values: unknown, ...rest: unknown[]): string;
  on(event: 'error', listener: () => void): void;
  end(): void;
  destroy(): void;
}

export function speaksUtf8({ clientEncoding }: Connection): boolean {
  return clientEncoding === 'utf8' || clientEncoding === 'cesu8';
}

export function resultOf(outcome: Outcome): Result {
  return Array.isArray(outcome)
    ? { rows: outcome, affected: 0 }
    : { rows: [], affected: outcome.affectedRows, insertId: outcome.insertId };
}

/** Sends a command, whose rows pass the gate if there is one. */
export function send(
  connection: Connection,
  method: 'query' | 'execute',
  command: Command,
  values: readonly unknown[],
  gate: Gate | undefined,
  callback: Callback,
): void {
  if (gate) readGated(connection, connection[method](command, values), gate, callback);
  else connection[method](command, values, callback);
}

/** Sends finished SQL, in the text protocol. */
export function query(connection: Connection, sql: string, timeout?: number, gate?: Gate): Promise<Result> {
  return new Promise((resolve, reject) => {
    send(connection, 'query', { sql, rowsAsArray: true, timeout }, [], gate, (error, outcome) =>
      error ? reject(error) : resolve(resultOf(outcome)),
    );
  });
}
