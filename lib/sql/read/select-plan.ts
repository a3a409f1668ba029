import type { Position } from '../../query/cursor';
import { and } from '../../query/predicate';
import type { Key } from '../../resource/keys';
import type { EntityRelation, Resource, Selection, SortTerm, Where } from '../../resource/model';
import { Joins } from '../compile/joins';
import { orderClause, reversed, type SortKey, sortKeys } from '../compile/order';
import { Seek } from '../compile/seek';
import { type Holder, Shape, type Visibility } from '../compile/shape';
import type { Statement } from '../compile/statement';
import { ofType, reach, visible, whereClause, writeWhere } from '../compile/where';
import { eachValue, joinWith, valueAt, type Writer } from '../compile/writer';
import type { Lock } from '../dialects/dialect';
import { type Cell, Columns, type Layout, LayoutBuilder } from './layout';

/** One SELECT of entities. `where` is all that holds on them: nothing adds a scope or hides deleted rows. */
export interface Select {
  readonly resource: Resource;
  readonly where: Where;
  readonly selection: Selection;
  readonly visibility: Visibility;
  readonly order?: readonly SortTerm[];
  readonly limit?: number;
  /** The limit is the application's, not a client's, so it may stand in the text. With it as a parameter, PostgreSQL plans every run afresh. */
  readonly fixedLimit?: boolean;
  readonly offset?: number;
  /** Also selects each row's sort values, and starts at the position if there is one. */
  readonly cursor?: { readonly position?: Position; readonly secondStretch?: boolean };
  readonly lock?: Lock;
  /** Selects the visible rows that these parents have through a relation. */
  readonly parents?: { readonly relation: EntityRelation; readonly keys: readonly Key[] };
}

export interface SelectPlan {
  readonly statement: Statement;
  readonly layout: Layout;
  /** Where the sort values are. */
  readonly cursorAt: readonly number[];
  /** Where the parent's key is. */
  readonly parentKey: readonly Cell[];
  readonly hasSecondStretch: boolean;
}

const DEEP_OFFSET = 1000;

/**
 * A database reads whole the rows that it skips. Far into a table it is quicker to find the page's keys
 * first, which an index can give alone. A view's key may not be unique, and a joined order would be
 * computed twice.
 */
function skipsByKey({ resource, offset = 0, order = [], cursor, lock, parents }: Select): boolean {
  if (offset < DEEP_OFFSET || cursor || lock || parents) return false;
  return resource.metadata.tableType !== 'view' && !order.some(({ join }) => join);
}

export class SelectShape extends Shape {
  readonly window: Holder;
  readonly parentKeys?: Holder;

  constructor(select: Select) {
    const { resource, where, selection, visibility, order = [], limit, offset, cursor, parents } = select;
    const limited = limit === undefined ? '' : select.fixedLimit ? `L${limit}` : 'L';
    const skipping = skipsByKey(select) ? 'K' : offset ? 'O' : '';
    super(`select${resource.id}${select.lock ?? ''}${limited}${skipping};`);
    this.window = { values: [limit, offset] };
    this.hold(this.window).where(where).order(order).selection(selection).visibility(visibility);
    if (cursor) this.add(cursor.secondStretch ? 'second' : 'first');
    if (cursor?.position) {
      const { values, backward, inclusive } = cursor.position;
      this.add(`${backward}${inclusive}${values.map((value) => (value === null ? 0 : 1)).join('')}`).hold(
        cursor.position,
      );
    }
    if (parents) {
      const { relation, keys } = parents;
      this.parentKeys = {
        values: relation.ownFields.length === 1 ? keys.map(([value]) => value) : keys.flat(),
      };
      this.add(
        `${relation.source.id}.${relation.name}:${relation.ownFields.length > 1 ? keys.length : ''}`,
      ).hold(this.parentKeys);
    }
  }
}

function ofParents(
  writer: Writer,
  { ownFields }: EntityRelation,
  link: readonly string[],
  keys: Holder,
): string {
  const { syntax } = writer;
  if (ownFields.length === 1) {
    return writer.inList(
      link[0],
      keys,
      eachValue(ownFields[0].toDatabase),
      syntax.operand(ownFields[0], '?'),
    );
  }
  const rows = Array.from({ length: keys.values.length / ownFields.length }, (_, row) => {
    const parts = ownFields.map((field, part) => {
      const value = writer.parameter(keys, valueAt(row * ownFields.length + part, field.toDatabase));
      return `${link[part]} = ${syntax.operand(field, value)}`;
    });
    return joinWith('AND', parts);
  });
  return joinWith('OR', rows);
}

/** PostgreSQL would count a condition twice if a join repeats it, expect too few rows, and loop over them. */
function unimplied({ where, order = [] }: Select): Where {
  const implied = order.find(({ join }) => join)?.join?.implies;
  if (!implied) return where;
  return and(...(where.kind === 'and' ? where.items : [where]).filter((item) => item !== implied));
}

function windowClause(writer: Writer, { limit, fixedLimit, offset }: Select, window: Holder): string {
  if (limit === undefined && !offset) return '';
  const most =
    limit === undefined
      ? writer.syntax.noLimit
      : fixedLimit
        ? Number(limit)
        : writer.parameter(window, valueAt(0));
  return ` LIMIT ${most}${offset ? ` OFFSET ${writer.parameter(window, valueAt(1))}` : ''}`;
}

/** The FROM of only the page's rows, under `alias`. */
function pageByKey(writer: Writer, select: Select, window: Holder, alias: string): string {
  const { resource, where, order = [] } = select;
  const table = writer.table(resource.metadata);
  const key = resource.metadata.primaryColumns.map(({ databaseName }) => writer.quote(databaseName));
  const [page, row, joins] = [writer.alias(), writer.alias(), new Joins(writer)];
  const orderBy = orderClause(writer.syntax, sortKeys(writer, joins, order, row));
  const conditions = whereClause([writeWhere(writer, where, row), ...ofType(writer, resource, row)]);
  const keys =
    `SELECT ${key.map((name) => `${row}.${name}`).join(', ')} FROM ${table} ${row}${joins.sql}` +
    `${conditions}${orderBy}${windowClause(writer, select, window)}`;
  const same = key.map((name) => `${alias}.${name} = ${page}.${name}`);
  return `(${keys}) ${page} JOIN ${table} ${alias} ON ${joinWith('AND', same)}`;
}

/** Gives nothing when the cursor's position doesn't fit the order. */
export function planSelect(writer: Writer, select: Select, shape: SelectShape): SelectPlan | null {
  const { resource, cursor, parents } = select;
  const { syntax } = writer;
  const related = parents && reach(writer, parents.relation);
  const alias = related?.alias ?? writer.alias();
  const [columns, joins] = [new Columns(writer), new Joins(writer)];
  const layout = new LayoutBuilder(writer, columns, joins).build(resource, select.selection, alias);

  if (skipsByKey(select)) {
    const order = orderClause(syntax, sortKeys(writer, joins, select.order ?? [], alias));
    const sql = `SELECT ${columns.sql} FROM ${pageByKey(writer, select, shape.window, alias)}${joins.sql}${order}`;
    return { statement: writer.finish(sql), layout, cursorAt: [], parentKey: [], hasSecondStretch: false };
  }

  const conditions = [writeWhere(writer, unimplied(select), alias)];
  let parentKey: Cell[] = [];
  if (parents && related && shape.parentKeys) {
    const { relation } = parents;
    conditions.push(
      ofParents(writer, relation, related.link, shape.parentKeys),
      ...visible(writer, relation, alias),
    );
    parentKey = relation.ownFields.map((field, index) => columns.cell(field, related.link[index]));
  } else {
    conditions.push(...ofType(writer, resource, alias));
  }

  let keys: SortKey[] = sortKeys(writer, joins, select.order ?? [], alias);
  const cursorAt = cursor ? keys.map((key) => columns.add(syntax.cursorValue(key.field, key.sql))) : [];
  let hasSecondStretch = false;
  if (cursor?.position) {
    if (cursor.position.backward) keys = reversed(keys);
    const seek = new Seek(writer, keys, cursor.position);
    if (!seek.fits) return null;
    conditions.push(cursor.secondStretch ? seek.secondStretch() : seek.firstStretch());
    hasSecondStretch = seek.hasSecondStretch;
    // Within a stretch the first key is always null or never.
    keys = [{ ...keys[0], nullable: false }, ...keys.slice(1)];
  }

  const from = ` FROM ${related?.from ?? `${writer.table(resource.metadata)} ${alias}`}${joins.sql}${whereClause(conditions)}`;
  const order = orderClause(syntax, keys);
  const perParent = parents?.relation.settings.limit;
  const sql =
    related && perParent !== undefined
      ? `SELECT * FROM (SELECT ${columns.sql}, ROW_NUMBER() OVER (PARTITION BY ${related.link.join(', ')}${order}) AS place${from}) ranked ` +
        `WHERE place <= ${writer.constant(perParent)} ORDER BY place`
      : `SELECT ${columns.sql}${from}${order}`;
  const end =
    windowClause(writer, select, shape.window) + (select.lock ? syntax.lock(select.lock, alias) : '');
  return { statement: writer.finish(sql + end), layout, cursorAt, parentKey, hasSecondStretch };
}
