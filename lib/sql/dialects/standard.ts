import type { Direction } from '../../query/query';
import type { ColumnField } from '../../resource/model';
import { ANY_CHARACTER, ANY_TEXT, type Pattern } from './syntax';

/** `!` rather than a backslash, which MySQL's string literals treat differently by mode. */
export const LIKE_ESCAPE = "ESCAPE '!'";

export function likePattern(pattern: Pattern): string {
  return pattern
    .map((part) => (part === ANY_TEXT ? '%' : part === ANY_CHARACTER ? '_' : part.replace(/[!%_]/g, '!$&')))
    .join('');
}

/** The SQL/JSON path that MySQL and SQLite share. A key of digits is an array index. */
export function jsonPath(keys: readonly string[]): string {
  return `$${keys.map((key) => (/^\d{1,9}$/.test(key) ? `[${Number(key)}]` : `."${key}"`)).join('')}`;
}

export function firstOfGroup(sql: string, direction: Direction): string {
  return `${direction === 'ASC' ? 'MIN' : 'MAX'}(${sql})`;
}

export function read({ selectAs }: ColumnField, sql: string): string {
  return selectAs ? selectAs(sql) : sql;
}

export function hasEnumType({ column }: ColumnField): boolean {
  return column.type === 'enum' || column.type === 'simple-enum';
}

/** The one time that is no time of day. */
export const END_OF_DAY = /^24:00:00(\.0{1,6})?$/;

/** Node's codes for a server that can't be reached. */
export const NETWORK_ERROR =
  /^(ECONNREFUSED|ECONNRESET|EPIPE|ETIMEDOUT|EHOSTUNREACH|ENETUNREACH|ENOTFOUND|EAI_AGAIN)$/;
