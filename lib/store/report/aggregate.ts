import { fault } from '../../core/errors/fault';
import { unknownName } from '../../core/errors/nearest';
import { invalidQuery } from '../../core/errors/refusals';
import { numberToJson } from '../../query/codecs/numbers';
import type { Direction, Sort } from '../../query/query';
import type { CheckedQuery, ColumnField, ListRules, Resource } from '../../resource/model';
import type { Row } from '../../sql/dialects/dialect';
import { Reader } from '../read';
import { type NamedColumn, reportColumns } from './columns';
import { runWithPeriods, startInWireForm } from './periods';

/** The groups and figures that a report asks for. */
export interface AggregateRequest {
  /**
   * Columns, or to-one relations. A date or timestamp may have a period, as in `createdAt:month`: `hour`, `day`,
   * `week`, `month`, `quarter` or `year`. Default: none, so one group of all rows.
   */
  readonly groupBy?: readonly string[];
  /** The zone of those periods: a name such as `Europe/Berlin`, or an offset such as `+05:30`. Default: UTC. */
  readonly timeZone?: string;
  /** `count`, or `count`, `sum`, `avg`, `min` or `max`, a colon and a column. Default: `count`. */
  readonly aggregate?: readonly string[];
  /** By `country`, `count` or `sum.population`. Default: by the groups. Nulls come last. */
  readonly sortBy?: readonly Sort[];
  /** Takes only the first groups. Default: all, and more than `maxGroups` is a 400. */
  readonly limit?: number;
}

/** A value for each field, by its name. */
export type ByField = Record<string, unknown>;

/** One group of a report, in its wire form. */
export interface Group {
  group: ByField;
  count?: number;
  /** How many rows have a value in a column. */
  countOf?: Record<string, number>;
  sum?: ByField;
  avg?: ByField;
  min?: ByField;
  max?: ByField;
}

function inWireForm({ fromDatabase, codec }: ColumnField, raw: unknown): unknown {
  const value = fromDatabase ? fromDatabase(raw) : raw;
  return codec.toJson && value !== null && value !== undefined ? codec.toJson(value) : value;
}

function sumOf(field: ColumnField, raw: unknown): unknown {
  const { kind } = field.codec;
  // Where decimals are stored as doubles, their sum has noise beyond the column's scale.
  if (kind === 'decimal')
    return typeof raw === 'number' ? Number(raw.toFixed(field.column.scale ?? 10)) : raw;
  if (kind === 'bigint') return String(raw);
  return kind === 'integer' && !Number.isSafeInteger(Number(raw)) ? String(raw) : Number(raw);
}

function valueOf({ path, function: name, period }: NamedColumn, raw: unknown): unknown {
  if (!path || name === 'count') return Number(raw);
  if (raw === null) return null;
  if (period) return startInWireForm(path.field, period, Number(raw));
  if (name === 'avg')
    return numberToJson(Number(path.field.column.transformer ? inWireForm(path.field, Number(raw)) : raw));
  return inWireForm(path.field, name === 'sum' ? sumOf(path.field, raw) : raw);
}

function groupOf(columns: readonly NamedColumn[], row: Row): Group {
  const group: Group = { group: {} };
  columns.forEach((column, index) => {
    const value = valueOf(column, row[index]);
    const part = column.function === 'count' ? 'countOf' : (column.function ?? 'group');
    if (column.field === undefined) group.count = value as number;
    else ((group[part] ??= {}) as ByField)[column.field] = value;
  });
  return group;
}

function orderOf(columns: readonly NamedColumn[], sortBy: readonly Sort[]): (readonly [number, Direction])[] {
  const names = columns.map(({ name }) => name);
  const order = new Map<number, Direction>();
  for (const { path, direction } of sortBy) {
    if (!names.includes(path)) throw invalidQuery(unknownName('field', 'sortBy', path, names));
    if (!order.has(names.indexOf(path)))
      order.set(names.indexOf(path), direction === 'DESC' ? 'DESC' : 'ASC');
  }
  columns.forEach((column, index) => column.function ?? order.set(index, order.get(index) ?? 'ASC'));
  return [...order];
}

/** Groups the rows that a list with the same query would find. */
export async function aggregate(
  rules: ListRules,
  query: CheckedQuery,
  request: AggregateRequest,
): Promise<Group[]> {
  const { groupBy = [], aggregate: aggregates = ['count'], sortBy = [], limit = Infinity } = request;
  const max = Math.min(rules.limits.maxGroups, Number.MAX_SAFE_INTEGER - 1);
  if (limit < 1) throw invalidQuery(fault('limit', 'out_of_range.min', { min: 1 }));
  const columns = reportColumns(
    rules,
    groupBy,
    aggregates.length > 0 ? aggregates : ['count'],
    request.timeZone,
  );
  const order = orderOf(columns, sortBy);

  const resource = rules.model as Resource;
  const reader = new Reader(resource);
  const where = await reader.restrict(query, 'list');
  const reached = [{ name: '', direction: 'ASC' as const, paths: columns.flatMap(({ path }) => path ?? []) }];
  const visibility = await reader.session.visibility(resource, {
    where,
    order: reached,
    deletedRelations: query.deletedRelations,
  });
  const rows = await runWithPeriods(reader.session.database, {
    resource,
    where,
    visibility,
    columns,
    order,
    limit: Math.min(limit, max + 1),
  });
  if (rows.length > max) throw invalidQuery(fault('groupBy', 'limit_exceeded.groups', { max }));
  return rows.map((row) => groupOf(columns, row));
}
