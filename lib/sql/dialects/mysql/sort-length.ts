/** More than an index can hold. */
export const SORTED_BYTES = 4096;

const SETTING = `max_sort_length=${SORTED_BYTES}`;

/** Starts a SELECT that sorts by that much of each value, on MySQL 8. */
export const SORTING_IN_FULL = `SELECT /*+ SET_VAR(${SETTING}) */ `;

/** Says the same to MariaDB. It is added last, as EXPLAIN couldn't be put before a logged statement that had it. */
export function withSortLength(sql: string): string {
  return sql.startsWith(SORTING_IN_FULL) ? `/*M! SET STATEMENT ${SETTING} FOR */ ${sql}` : sql;
}
