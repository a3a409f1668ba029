import type { QueryRunner } from 'typeorm';
import type { Row } from '../dialect';
import type { Gate } from '../gate';

interface SqlJsStatement {
  bind(values: readonly unknown[]): void;
  step(): boolean;
  get(): Row;
  free(): void;
}

interface BetterSqliteRunner {
  /** From the runner's cache. */
  getStmt(text: string): Promise<{ iterate(...values: unknown[]): Iterable<object> }>;
}

function* sqlJsRows(statement: SqlJsStatement, values: readonly unknown[]): Generator<Row> {
  try {
    statement.bind(values);
    while (statement.step()) yield statement.get();
  } finally {
    statement.free();
  }
}

/** Steps through a SELECT, and no further than its rows are wanted. The runner's `query` would gather them all. */
export async function readGated(
  runner: QueryRunner,
  connection: unknown,
  text: string,
  values: readonly unknown[],
  gate: Gate,
): Promise<Row[]> {
  const records =
    'getStmt' in runner
      ? (await (runner as unknown as BetterSqliteRunner).getStmt(text)).iterate(...values)
      : sqlJsRows((connection as { prepare(text: string): SqlJsStatement }).prepare(text), values);
  const rows: Row[] = [];
  for (const record of records) {
    const row = Array.isArray(record) ? (record as Row) : Object.values(record);
    if (gate(row) !== 'keep') return [];
    rows.push(row);
  }
  return rows;
}
