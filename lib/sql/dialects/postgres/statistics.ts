import { cached } from '../../../core/memo';
import type { BoundStatement, Comparand, Result, TableColumn } from '../dialect';

// After five runs PostgreSQL may keep one plan for a prepared statement, made for an average value. A plan that
// finds a large tenant's rows at once can read the whole table for a small one's. So a statement runs prepared
// only for values that are about average, by the planner's own statistics; for others it is planned afresh.

/** How many times more or fewer rows than the average value an average one may have. */
const MOST_SKEW = 4;
/** Below this many rows, all values are alike to a plan. */
const FEW_ROWS = 25;
const KEPT_MS = 30_000;

// As one text, for applications with their own parsers.
const STATISTICS = `SELECT json_build_object(
    'rows', c.reltuples, 'isOpen', c.relkind = 'r' AND NOT c.relrowsecurity, 'nulls', s.null_frac,
    'distinct', s.n_distinct, 'common', s.most_common_vals::text::text[], 'shares', s.most_common_freqs)::text
  FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
  LEFT JOIN LATERAL (
    SELECT * FROM pg_catalog.pg_stats WHERE schemaname = n.nspname AND tablename = c.relname AND attname = $2
    ORDER BY inherited DESC LIMIT 1) s ON true
  WHERE c.oid = to_regclass($1)`;

/** What `ANALYZE` has found of a column. */
interface Statistics {
  readonly rows: number;
  /** An ordinary table, whose statistics would be shown if it had any. */
  readonly isOpen: boolean;
  readonly nulls: number;
  /** The number of values or, if negative, their share of the rows. Null without statistics. */
  readonly distinct: number | null;
  /** The most common values, and each one's share of the rows. */
  readonly common: readonly string[] | null;
  readonly shares: readonly number[] | null;
}

type Judge = (value: unknown) => boolean;

const [ALL, NONE]: Judge[] = [() => true, () => false];

function textOf(value: unknown): string {
  return typeof value === 'boolean' ? String(value)[0] : String(value);
}

/** Tells the values for which the planner expects about as many rows as for one that it doesn't know. */
function judgeOf({ rows, isOpen, nulls, distinct, common, shares }: Statistics): Judge {
  if (distinct === null) return isOpen ? ALL : NONE;
  const values = Math.max(distinct < 0 ? -distinct * rows : distinct, 1);
  const rowsOf = (share: number): number => Math.max(share * rows, FEW_ROWS);
  const average = rowsOf((1 - nulls) / values);
  const isAverage = (share: number): boolean =>
    rowsOf(share) <= average * MOST_SKEW && rowsOf(share) >= average / MOST_SKEW;

  const listed = shares ?? [];
  const left = listed.reduce((rest, share) => rest - share, 1 - nulls);
  const forOthers = isAverage(left / Math.max(values - listed.length, 1));
  const exceptions = new Set(common?.filter((_, at) => isAverage(listed[at]) !== forOthers));
  if (exceptions.size === 0) return forOthers ? ALL : NONE;
  return (value) => exceptions.has(textOf(value)) !== forOthers;
}

interface Known {
  judge: Judge;
  readAt: number;
}

/** Knows which values of a data source's columns are about average. */
export class ColumnStatistics {
  private readonly columns = new Map<TableColumn, Known>();

  /** The columns that must be read before a statement is judged. Meanwhile, others go by what was known before. */
  takeDue(comparands: readonly Comparand[]): TableColumn[] {
    const now = performance.now();
    const due: TableColumn[] = [];
    for (const { column } of comparands) {
      const known = this.of(column);
      if (now - known.readAt < KEPT_MS) continue;
      known.readAt = now;
      due.push(column);
    }
    return due;
  }

  async read(column: TableColumn, run: (statement: BoundStatement) => Promise<Result>): Promise<void> {
    try {
      const { rows } = await run({ text: STATISTICS, values: [column.table, column.name] });
      this.of(column).judge = judgeOf(JSON.parse(rows[0][0] as string) as Statistics);
    } catch {
      // The catalogue may be closed to this role. Any other fault shows in the statement that follows.
      this.of(column).judge = NONE;
    }
  }

  /** Whether a plan for average values suits these. */
  areAverage(comparands: readonly Comparand[], values: readonly unknown[]): boolean {
    return comparands.every(({ at, column }) => {
      const [{ judge }, value] = [this.of(column), values[at]];
      return Array.isArray(value) ? value.every(judge) : judge(value);
    });
  }

  private of(column: TableColumn): Known {
    return cached(this.columns, column, () => ({ judge: NONE, readAt: -Infinity }));
  }
}
