import type { DataSource } from 'typeorm';

// What MySQL 5.7 can't do, it must not do wrongly or fail at obscurely.

const [SYNTAX_ERROR, REGEXP_ERROR] = [1064, 1139];

/** Its regular expressions are of another kind, in which ours match no row. */
export function assertCanRun({ driver }: DataSource, text: string): void {
  if (driver.version?.startsWith('5.') && text.includes(' REGEXP CONCAT(IF('))
    throw Object.assign(new Error('$regex needs MySQL 8.'), { errno: REGEXP_ERROR });
}

/** It has no window functions, and would only speak of a syntax error. */
export function explained(error: Error & { errno?: number }, text: string): Error {
  if (error.errno === SYNTAX_ERROR && text.includes('ROW_NUMBER() OVER'))
    error.message += ` (A "limit" in "relationOptions" or on an include, and a query builder's order by a joined table, need MySQL 8.)`;
  return error;
}
