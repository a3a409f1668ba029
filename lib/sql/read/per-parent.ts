import type { CheckedShape } from '../../resource/model';
import type { Joins } from '../compile/joins';
import { orderClause, type SortKey, sortKeys } from '../compile/order';
import type { Holder } from '../compile/shape';
import { whereClause, writeWhere } from '../compile/where';
import { valueAt, type Writer } from '../compile/writer';

/** The SELECT of a relation's rows for many parents, in its parts. */
export interface RelatedRows {
  readonly alias: string;
  /** The select list, whose columns are named `c0` and on. */
  readonly columns: string;
  readonly tables: string;
  readonly joins: Joins;
  readonly conditions: readonly string[];
  /** The relation's own order. */
  readonly keys: readonly SortKey[];
  /** The columns that hold the parent's key. */
  readonly link: readonly string[];
}

/** What is wanted of each parent's rows. */
export interface PerParent {
  /** The relation's own limit. With its own order it decides which rows there are for `shape` to choose from. */
  readonly most?: number;
  readonly shape?: CheckedShape;
  /** Holds the limit of `shape`. */
  readonly limit?: Holder;
}

/** Filters, orders and limits the rows of each parent. Gives the keys that it sorts by too. */
export function selectPerParent(
  writer: Writer,
  { alias, columns, tables, joins, conditions, keys: own, link }: RelatedRows,
  { most, shape = {}, limit }: PerParent,
): { sql: string; keys: readonly SortKey[] } {
  const { syntax } = writer;
  const asked = shape.order && sortKeys(writer, joins, shape.order, alias);
  const filter = shape.where ? writeWhere(writer, shape.where, alias) : '1 = 1';
  const wanted = limit && writer.parameter(limit, valueAt(0));
  const from = (...more: string[]): string =>
    ` FROM ${tables}${joins.sql}${whereClause([...conditions, ...more])}`;
  const rank = (parent: readonly string[], order: string): string =>
    `ROW_NUMBER() OVER (PARTITION BY ${parent.join(', ')}${order})`;
  const first = (rows: string, count: string): string =>
    `SELECT * FROM (${rows}) ranked WHERE place <= ${count} ORDER BY place`;

  const keys = asked ?? own;
  const order = orderClause(syntax, keys);
  if (most === undefined || (!asked && !shape.where && !wanted)) {
    const count = most === undefined ? wanted : writer.constant(most);
    const sql = count
      ? first(`SELECT ${columns}, ${rank(link, order)} AS place${from(filter)}`, count)
      : `SELECT ${columns}${from(filter)}${order}`;
    return { sql, keys };
  }

  const parent = link.map((_, at) => `k${at}`);
  const all =
    `SELECT ${columns}, ${link.map((column, at) => `${column} AS ${parent[at]}`).join(', ')}, ` +
    `${rank(link, orderClause(syntax, own))} AS own_place, ${rank(link, order)} AS asked_place, ` +
    `CASE WHEN ${filter} THEN 1 ELSE 0 END AS matches${from()}`;
  const offered =
    `SELECT offered.*, ${rank(parent, ' ORDER BY asked_place')} AS place FROM (${all}) offered ` +
    `WHERE own_place <= ${writer.constant(most)} AND matches = 1`;
  return { sql: first(offered, wanted ?? writer.constant(most)), keys: [...own, ...(asked ?? [])] };
}
