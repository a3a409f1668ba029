import type { Budget } from '../../query/budget';
import type { BoundStatement, Row } from '../dialects/dialect';
import type { Gate } from '../dialects/gate';
import type { Database, Intent } from '../run/database';

/** Of a refused result, this much more is read and dropped, which keeps the connection and its transaction. */
const MOST_DROPPED = 128 * 1024 * 1024;

export interface Metering {
  readonly budget: Budget;
  /** The bytes that each row's names add in an answer. */
  readonly frame: number;
  /** How many of the rows will be answered. Default: all. */
  readonly answered?: number;
  /** Never closes the connection, as the caller goes on after a refusal. Default: false. */
  readonly patient?: boolean;
}

/** The rows of a SELECT, counted as they arrive. Once they are too many bytes none is kept, and it throws. */
export async function readMetered(
  database: Database,
  statement: BoundStatement,
  intent: Intent,
  { budget, frame, answered = Infinity, patient }: Metering,
): Promise<readonly Row[]> {
  if (budget.maxBytes === Infinity) return (await database.run(statement, intent)).rows;
  const before = budget.bytes;
  let [seen, hungUp] = [0, false];
  const gate: Gate = (row) => {
    if (seen++ < answered) budget.addCells(row, frame);
    if (budget.bytes <= budget.maxBytes) return 'keep';
    if (patient || hungUp || budget.bytes < budget.maxBytes + MOST_DROPPED) return 'drop';
    hungUp = true;
    return 'hang up';
  };
  function openGate(): Gate {
    [budget.bytes, seen] = [before, 0];
    return gate;
  }

  try {
    const { rows } = await database.run({ openGate, ...statement }, intent);
    // From a driver that can't show its rows one by one.
    if (seen === 0) rows.forEach(gate);
    return rows;
  } finally {
    // Also in place of the error of a connection that was closed for it.
    budget.settle();
  }
}
