/**
 * What becomes of a row that has just arrived. After a `drop` none of the statement's rows is needed any more.
 * `hang up` says that too much is still coming to wait for its end, so the connection should be closed.
 */
export type Verdict = 'keep' | 'drop' | 'hang up';

/** Sees each row of a SELECT before it is kept, so that a result never has to fit in memory to be refused. */
export type Gate = (row: readonly unknown[]) => Verdict;
