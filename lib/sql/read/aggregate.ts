import { Budget } from '../../query/budget';
import type { Direction } from '../../query/query';
import type { FieldPath, Resource, RowCondition } from '../../resource/model';
import { Joins } from '../compile/joins';
import { needsRules, type Period, periodKey, UNKNOWN_YEAR, YEAR } from '../compile/period';
import { Shape, type Visibility } from '../compile/shape';
import { fieldValue, ofType, whereClause, writeWhere } from '../compile/where';
import { INTRICATE, valueAt, Writer } from '../compile/writer';
import type { Statement } from '../compile/statement';
import type { Row } from '../dialects/dialect';
import type { Database } from '../run/database';
import { readMetered } from './metered';

export type AggregateFunction = 'count' | 'sum' | 'avg' | 'min' | 'max';

/** One column of a report: a group's value, or a function over its rows. */
export interface ReportColumn {
  /** Absent for the count of rows. Its hops are all to-one. */
  readonly path?: FieldPath;
  /** Absent for a column that the rows are grouped by. */
  readonly function?: AggregateFunction;
  /** Groups a date or timestamp by the key of the period that it lies in. */
  readonly period?: Period;
  /** Groups it by the year that it is stored in, as a period's `years` count them. */
  readonly isYear?: boolean;
}

export interface Report {
  readonly resource: Resource;
  readonly where: RowCondition;
  readonly visibility: Visibility;
  readonly columns: readonly ReportColumn[];
  /** By the index of a column. */
  readonly order: readonly (readonly [number, Direction])[];
  readonly limit: number;
}

/** A plan with the zones' rules for more years than this is too large to keep. */
const CACHED_YEARS = 40;

function writeReport(writer: Writer, { resource, where, columns, order }: Report): string {
  const { syntax } = writer;
  const [alias, joins] = [writer.alias(), new Joins(writer)];
  const valueOf = ({ hops, field }: FieldPath): string =>
    field.counted && hops.length > 0
      ? joins.countThrough(hops, field.counted, alias)
      : fieldValue(writer, field, joins.upToMany(hops, alias).parent);
  const expressions = columns.map(({ path, function: name, period, isYear }) => {
    if (!path) return 'COUNT(*)';
    if (period || isYear) {
      const seconds = syntax.calendar.seconds(path.field, valueOf(path));
      if (period && needsRules(period)) writer.weigh(INTRICATE);
      return period ? periodKey(syntax.calendar, seconds, period) : syntax.calendar.floor(seconds, YEAR);
    }
    // `+ 0e0`: MySQL would round the average of exact numbers to four more digits.
    return name ? `${name.toUpperCase()}(${valueOf(path)}${name === 'avg' ? ' + 0e0' : ''})` : valueOf(path);
  });
  const conditions = whereClause([writeWhere(writer, where, alias), ...ofType(writer, resource, alias)]);
  const groups = columns.flatMap((column, index) => (column.function ? [] : index + 1));
  const inner =
    `SELECT ${expressions.map((sql, index) => `${sql} AS c${index}`).join(', ')} ` +
    `FROM ${writer.table(resource.metadata)} ${alias}${joins.sql}${conditions}` +
    (groups.length > 0 ? ` GROUP BY ${groups.join(', ')}` : '');

  // Outside, so that the order goes by the values and not by the text that some are read as.
  const selected = columns.map(({ path, function: name, period, isYear }, index) => {
    const sql = `report.c${index}`;
    const isNumber = name === 'count' || name === 'avg' || period || isYear;
    return `${path && !isNumber ? syntax.read(path.field, sql) : sql} AS r${index}`;
  });
  // First, so that no limit can hide that the statement lacked a year's rules.
  const unknown = columns.flatMap(({ period }, index) =>
    period && needsRules(period) ? `CASE WHEN report.c${index} = ${UNKNOWN_YEAR} THEN 0 ELSE 1 END` : [],
  );
  const terms = [
    ...unknown,
    ...order.map(([index, direction]) => `report.c${index} IS NULL, report.c${index} ${direction}`),
  ];
  return `SELECT ${selected.join(', ')} FROM (${inner}) report${terms.length > 0 ? ` ORDER BY ${terms.join(', ')}` : ''}`;
}

function kindOf({ function: name, period, isYear }: ReportColumn): string {
  if (!period) return name ?? (isYear ? 'year' : 'group');
  const years = needsRules(period) ? period.years.map((year) => year / YEAR) : [];
  return [period.unit, period.zone.name, period.storedZone.name, ...years].join();
}

export async function runReport(database: Database, report: Report): Promise<readonly Row[]> {
  const window = { values: [report.limit] };
  const shape = new Shape(`report${report.resource.id};${report.order.join()};`);
  shape.hold(window).where(report.where).visibility(report.visibility);
  for (const column of report.columns) shape.add(kindOf(column)).paths(column.path ? [column.path] : []);
  const compile = (writer: Writer): Statement =>
    writer.finish(`${writeReport(writer, report)} LIMIT ${writer.parameter(window, valueAt(0))}`);
  const statement =
    report.columns.flatMap(({ period }) => period?.years ?? []).length > CACHED_YEARS
      ? compile(new Writer(database.dataSource, database.dialect.syntax, shape, report.visibility))
      : database.plan(shape, report.visibility, compile);
  const frame = report.columns.reduce((bytes, { path }) => bytes + (path?.name.length ?? 0) + 12, 0);
  const budget = new Budget(report.resource.rules.limits);
  return readMetered(database, statement.bind(shape.holders), 'read', { budget, frame });
}
