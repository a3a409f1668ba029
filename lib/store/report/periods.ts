import { fault } from '../../core/errors/fault';
import { invalidQuery, refusal } from '../../core/errors/refusals';
import { fixedZone, processZone, type TimeZone } from '../../query/time-zone';
import type { ColumnField, Resource } from '../../resource/model';
import {
  type Period,
  RULES_END,
  RULES_START,
  startOf,
  type Unit,
  UNKNOWN_YEAR,
  YEAR,
} from '../../sql/compile/period';
import type { Row } from '../../sql/dialects/dialect';
import { dialectOf } from '../../sql/dialects/dialect-of';
import { type Report, type ReportColumn, runReport } from '../../sql/read/aggregate';
import type { Database } from '../../sql/run/database';

/** Each year's rules take time to find, and room in the statement. */
const MAX_YEARS = 300;
const [YEARS_BACK, YEARS_AHEAD] = [15, 2];
const ATTEMPTS = 4;

/** The years that most rows are in, so that most reports are one statement. */
function recentYears(): number[] {
  const first = Math.floor(Date.now() / 1000 / YEAR) - YEARS_BACK;
  return Array.from({ length: YEARS_BACK + 1 + YEARS_AHEAD }, (_, index) => (first + index) * YEAR);
}

export function periodOf({ dataSource }: Resource, field: ColumnField, unit: Unit, zone: TimeZone): Period {
  // A date is the same day everywhere.
  if (field.codec.kind === 'date') return { unit, zone: fixedZone(0), storedZone: fixedZone(0), years: [] };
  const offset = dialectOf(dataSource).syntax.calendar.storedOffset(field, dataSource.driver);
  return {
    unit,
    zone,
    storedZone: offset === undefined ? processZone() : fixedZone(offset),
    years: recentYears(),
  };
}

async function withStoredYears(
  database: Database,
  report: Report,
  column: ReportColumn,
): Promise<ReportColumn> {
  const { path, period } = column;
  if (!period) return column;
  const columns = [{ path, isYear: true }];
  // Beside the years, there may be a null and both infinities.
  const rows = await runReport(database, { ...report, columns, order: [], limit: MAX_YEARS + 4 });
  const stored = rows.filter(([year]) => year !== null).map(([year]) => Number(year));
  if (stored.filter(Number.isFinite).length > MAX_YEARS)
    throw invalidQuery(fault('groupBy', 'limit_exceeded.years', { max: MAX_YEARS }));
  return {
    ...column,
    period: { ...period, years: stored.filter((year) => year >= RULES_START && year < RULES_END) },
  };
}

/** Runs a report, and again with other years' rules if it met a row that needs them. Such rows come first. */
export async function runWithPeriods(database: Database, report: Report): Promise<readonly Row[]> {
  const columns = [...report.columns];
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const rows = await runReport(database, { ...report, columns });
    const isUnknown = (index: number): boolean => Number(rows[0]?.[index]) === UNKNOWN_YEAR;
    if (!columns.some(({ period }, index) => period && isUnknown(index))) return rows;
    for (const [index, column] of columns.entries())
      columns[index] = await withStoredYears(database, report, column);
  }
  throw refusal(503, 'transaction_conflict');
}

/** As `toISOString`, also for the years beyond `Date`'s. */
function isoText(instant: number): string {
  const cycles = Math.max(0, Math.floor(instant / (400 * YEAR)) - 100);
  const text = new Date((instant - cycles * 400 * YEAR) * 1000).toISOString();
  return cycles === 0
    ? text
    : `+${String(Number(text.slice(0, 7)) + cycles * 400).padStart(6, '0')}${text.slice(7)}`;
}

/** A period's start, as a value of its column is answered. */
export function startInWireForm({ codec }: ColumnField, period: Period, key: number): string {
  if (!Number.isFinite(key)) return key > 0 ? 'infinity' : '-infinity';
  const text = isoText(startOf(period, key));
  return codec.kind === 'date' ? text.slice(0, text.indexOf('T')) : text;
}
