import { sortOfValue } from '../../query/cursor';
import { ALWAYS, and } from '../../query/predicate';
import type { EntityRelation, RowCondition } from '../../resource/model';
import { namesOneRow } from '../compile/compared-column';
import { Joins } from '../compile/joins';
import { orderClause, reversed, type SortKey, sortKeys } from '../compile/order';
import { Seek } from '../compile/seek';
import { type Holder, Shape } from '../compile/shape';
import type { Statement } from '../compile/statement';
import { ofType, reach, visible, whereClause, writeWhere } from '../compile/where';
import { eachValue, joinWith, valueAt, type Writer } from '../compile/writer';
import { isLargeParent } from './large-parents';
import { assignRelation, type Cell, Columns, type Layout, LayoutBuilder } from './layout';
import { selectPerParent } from './per-parent';
import type { Select } from './select';
import { pageByKey, skipsByKey, windowClause, withTotal } from './window';

export interface SelectPlan {
  readonly statement: Statement;
  readonly layout: Layout;
  /** The bytes that a row's names add to its values, in an answer. */
  readonly frame: number;
  /** Where the sort values are. */
  readonly cursorAt: readonly number[];
  /** Where the parent's key is. */
  readonly parentKey: readonly Cell[];
  readonly hasSecondStretch: boolean;
}

export class SelectShape extends Shape {
  readonly window: Holder;
  readonly parentKeys?: Holder & { readonly relation: EntityRelation };
  readonly limitPerParent?: Holder;

  constructor(select: Select) {
    const { resource, where, selection, visibility, order = [], limit, offset, cursor, parents } = select;
    const limited = limit === undefined ? '' : select.fixedLimit ? `L${limit}` : 'L';
    const skipping = skipsByKey(select) ? 'K' : offset ? 'O' : '';
    super(`select${resource.id}${select.lock ?? ''}${limited}${skipping}${select.counted ? 'T' : ''};`);
    this.window = { values: [limit, offset] };
    this.hold(this.window).where(where).order(order).selection(selection).visibility(visibility);
    if (cursor) this.add(cursor.secondStretch ? 'second' : 'first');
    if (cursor?.position) {
      const { values, backward, inclusive } = cursor.position;
      this.add(`${backward}${inclusive}${values.map(sortOfValue).join()}`).hold(cursor.position);
    }
    if (parents) {
      const { relation, keys } = parents;
      this.parentKeys = {
        relation,
        values: relation.ownFields.length === 1 ? keys.map(([value]) => value) : keys.flat(),
      };
      this.add(
        `${relation.source.id}.${relation.name}:${relation.ownFields.length > 1 ? keys.length : ''}`,
      ).hold(this.parentKeys);
    }
    if (parents?.shape) {
      const { where: filter, order: asked, limit: most } = parents.shape;
      this.add(`shape${filter ? '?' : ''}`)
        .where(filter ?? ALWAYS)
        .order(asked ?? []);
      if (most !== undefined) this.add('most').hold((this.limitPerParent = { values: [most] }));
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
function unimplied({ where, order = [] }: Select): RowCondition {
  const implied = order.find(({ join }) => join)?.join?.implies;
  if (!implied) return where;
  return and(...(where.kind === 'and' ? where.items : [where]).filter((item) => item !== implied));
}

function layoutOf(
  writer: Writer,
  columns: Columns,
  joins: Joins,
  { resource, selection, parents }: Select,
  alias: string,
): Layout {
  const apart = parents ? selection.includes.filter(isLargeParent) : [];
  const includes = selection.includes.filter((include) => !apart.includes(include));
  const layout = new LayoutBuilder(writer, columns, joins, parents?.relation).build(
    resource,
    { ...selection, includes },
    alias,
  );
  const batches = apart.map(({ relation, selection }) => ({
    relation,
    selection,
    path: [relation.name],
    key: relation.ownFields.map((field) => columns.cell(field, writer.column(field, alias))),
    assign: assignRelation(relation),
  }));
  return { ...layout, batches: [...batches, ...layout.batches] };
}

function frameOf({ variant, joins, batches }: Layout): number {
  const named = [
    ...variant.cells.map(({ field }) => field),
    ...[...joins, ...batches].map(({ relation }) => relation),
  ];
  const own = named.reduce((bytes, { name }) => bytes + `"${name}":,`.length, '{}'.length);
  return joins.reduce((bytes, join) => bytes + frameOf(join.layout), own);
}

/** Gives nothing when the cursor's position doesn't fit the order. */
export function planSelect(writer: Writer, select: Select, shape: SelectShape): SelectPlan | null {
  const { resource, cursor, parents } = select;
  const { syntax } = writer;
  const related = parents && reach(writer, parents.relation);
  const alias = related?.alias ?? writer.alias();
  const [columns, joins] = [new Columns(writer), new Joins(writer)];
  const layout = layoutOf(writer, columns, joins, select, alias);
  const frame = frameOf(layout);
  const finish = (sql: string, keys: readonly SortKey[]): Statement => {
    const whole = select.counted ? withTotal(writer, select, shape.window, sql) : sql;
    return writer.finish(syntax.sorting?.(whole, keys) ?? whole, {
      byKey: namesOneRow(resource.key, select.where),
    });
  };

  if (skipsByKey(select)) {
    const keys = sortKeys(writer, joins, select.order ?? [], alias);
    const order = orderClause(syntax, keys);
    const sql = `SELECT ${columns.sql} FROM ${pageByKey(writer, select, shape.window, alias)}${joins.sql}${order}`;
    return {
      statement: finish(sql, keys),
      layout,
      frame,
      cursorAt: [],
      parentKey: [],
      hasSecondStretch: false,
    };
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

  const tables = related?.from ?? `${writer.table(resource.metadata)} ${alias}`;
  const rows =
    parents && related
      ? selectPerParent(
          writer,
          { alias, columns: columns.sql, tables, joins, conditions, keys, link: related.link },
          { most: parents.relation.settings.limit, shape: parents.shape, limit: shape.limitPerParent },
        )
      : {
          sql: `SELECT ${columns.sql} FROM ${tables}${joins.sql}${whereClause(conditions)}${orderClause(syntax, keys)}`,
          keys,
        };
  const end =
    windowClause(writer, select, shape.window) + (select.lock ? syntax.lock(select.lock, alias) : '');
  return {
    statement: finish(rows.sql + end, rows.keys),
    layout,
    frame,
    cursorAt,
    parentKey,
    hasSecondStretch,
  };
}
