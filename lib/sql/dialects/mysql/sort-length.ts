/** More than an index can hold. */
export const SORTED_BYTES = 4096;

const SETTING = `max_sort_length=${SORTED_BYTES}`;
const HINTED = `SELECT /*+ SET_VAR(${SETTING}) `;

/** MySQL refuses a sort unless its buffer has room for 15 of the longest keys. It allocates only what it uses. */
const BUFFER_PER_VALUE = 16 * SORTED_BYTES;
const DEFAULT_BUFFER = 256 * 1024;

/** Starts a SELECT that sorts by that much of each of its long values, on MySQL 8. */
export function sortingInFull(values: number): string {
  const needed = (values + 1) * BUFFER_PER_VALUE;
  return needed > DEFAULT_BUFFER ? `${HINTED}SET_VAR(sort_buffer_size=${needed}) */ ` : `${HINTED}*/ `;
}

/** Says the same to MariaDB. It is added last, as EXPLAIN couldn't be put before a logged statement that had it. */
export function withSortLength(sql: string): string {
  return sql.startsWith(HINTED) ? `/*M! SET STATEMENT ${SETTING} FOR */ ${sql}` : sql;
}
