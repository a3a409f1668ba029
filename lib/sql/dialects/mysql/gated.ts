import type { EventEmitter } from 'node:events';
import type { Gate } from '../gate';

type Row = readonly unknown[];

/**
 * Reads a SELECT that was sent without a callback, row by row, and ends as the callback would have.
 * @param command What `query` or `execute` gave.
 */
export function readGated<Columns>(
  connection: { readonly stream: { destroy(error: Error): void } },
  command: EventEmitter,
  gate: Gate,
  callback: (error: Error | null, rows: Row[], columns?: Columns) => void,
): void {
  const events = connection as unknown as EventEmitter;
  const rows: Row[] = [];
  let columns: Columns | undefined;
  let isOpen = true;
  function finish(error?: Error): void {
    events.off('error', finish);
    if (isOpen) callback(error ?? null, rows, columns);
    isOpen = false;
  }

  // Of a lost connection, mysql2 tells only the commands that have a callback.
  events.on('error', finish);
  command.on('error', finish).on('end', finish);
  command.on('fields', (fields: Columns) => (columns = fields));
  command.on('result', (row: Row) => {
    const verdict = gate(row);
    if (verdict === 'keep') rows.push(row);
    else rows.length = 0;
    if (verdict === 'hang up')
      connection.stream.destroy(Object.assign(new Error('The result is too large.'), { code: 'ECONNRESET' }));
  });
}
