import type { Resource, RowCondition } from '../../resource/model';
import { Joins } from '../compile/joins';
import { orderClause, sortKeys } from '../compile/order';
import type { Holder } from '../compile/shape';
import { ofType, whereClause, writeWhere } from '../compile/where';
import { joinWith, valueAt, type Writer } from '../compile/writer';
import type { Select } from './select';

// Cutting a page out of the rows that match. A `window` holds the limit and the offset.

const DEEP_OFFSET = 1000;

function whereMatching(writer: Writer, resource: Resource, where: RowCondition, alias: string): string {
  return whereClause([writeWhere(writer, where, alias), ...ofType(writer, resource, alias)]);
}

function limitOf(writer: Writer, { limit, fixedLimit }: Select, window: Holder): string {
  if (limit === undefined) return writer.syntax.noLimit;
  return fixedLimit ? String(Number(limit)) : writer.parameter(window, valueAt(0));
}

export function windowClause(writer: Writer, select: Select, window: Holder): string {
  if (select.limit === undefined && !select.offset) return '';
  const offset = select.offset ? ` OFFSET ${writer.parameter(window, valueAt(1))}` : '';
  return ` LIMIT ${limitOf(writer, select, window)}${offset}`;
}

/**
 * A database reads whole the rows that it skips. Far into a table it is quicker to find the page's keys
 * first, which an index can give alone. A view's key may not be unique, and a joined order would be
 * computed twice.
 */
export function skipsByKey({ resource, offset = 0, order = [], cursor, lock, parents }: Select): boolean {
  if (offset < DEEP_OFFSET || cursor || lock || parents) return false;
  return resource.metadata.tableType !== 'view' && !order.some(({ join }) => join);
}

/** The FROM of only the page's rows, under `alias`. */
export function pageByKey(writer: Writer, select: Select, window: Holder, alias: string): string {
  const { resource, where, order = [] } = select;
  const table = writer.table(resource.metadata);
  const key = resource.metadata.primaryColumns.map(({ databaseName }) => writer.quote(databaseName));
  const [page, row, joins] = [writer.alias(), writer.alias(), new Joins(writer)];
  const orderBy = orderClause(writer.syntax, sortKeys(writer, joins, order, row));
  const conditions = whereMatching(writer, resource, where, row);
  const keys =
    `SELECT ${key.map((name) => `${row}.${name}`).join(', ')} FROM ${table} ${row}${joins.sql}` +
    `${conditions}${orderBy}${windowClause(writer, select, window)}`;
  const same = key.map((name) => `${alias}.${name} = ${page}.${name}`);
  return `(${keys}) ${page} JOIN ${table} ${alias} ON ${joinWith('AND', same)}`;
}

/** Selects `list` from all the rows that match, with no join and no order. */
export function selectMatching(
  writer: Writer,
  list: string,
  resource: Resource,
  where: RowCondition,
): string {
  const alias = writer.alias();
  const conditions = whereMatching(writer, resource, where, alias);
  return `SELECT ${list} FROM ${writer.table(resource.metadata)} ${alias}${conditions}`;
}

/**
 * Saves the count a round trip. It runs only for the row at the limit, so a short page still costs none.
 *
 * The outer limit cuts nothing. As a parameter it lowers PostgreSQL's estimate for reusing a plan, which
 * is still made for the page's real size. Without it, a page of a few dozen matches is often planned
 * anew each time, which is a third of the statement's cost.
 */
export function withTotal(writer: Writer, select: Select, window: Holder, page: string): string {
  const count = selectMatching(writer, 'COUNT(*)', select.resource, select.where);
  const isLast = `ROW_NUMBER() OVER () = ${limitOf(writer, select, window)}`;
  const limit = writer.parameter(window, valueAt(0));
  return `SELECT *, CASE WHEN ${isLast} THEN (${count}) END FROM (${page}) ${writer.alias()} LIMIT ${limit}`;
}
