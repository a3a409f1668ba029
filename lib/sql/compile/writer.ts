import type { DataSource, EntityMetadata } from 'typeorm';
import { type Fragment, ROW } from '../../query/predicate';
import type { ColumnField } from '../../resource/model';
import type { Constant, Syntax } from '../dialects/syntax';
import { comparedBy, tableName } from './compared-column';
import type { Holder, Shape, Visibility } from './shape';
import { type Slot, SLOT, Statement } from './statement';

/** Weights, in comparisons. A filtered page with its scope and its count stays below `INTRICATE`. */
export const SUBQUERY = 3;
export const INTRICATE = 40;

/**
 * Writes one statement. Identifiers come from metadata and values become slots, and there is no
 * other way for either to get into the text.
 */
export class Writer {
  private readonly slots: Slot[] = [];
  private aliases = 0;
  private weight = 0;

  constructor(
    readonly dataSource: DataSource,
    readonly syntax: Syntax,
    private readonly shape: Shape,
    readonly visibility: Visibility,
  ) {}

  /** Short, so that no table's or relation's name can push one past the database's limit. */
  alias(): string {
    return `_${this.aliases++}`;
  }

  quote(identifier: string): string {
    return this.dataSource.driver.escape(identifier);
  }

  table(metadata: EntityMetadata): string {
    return tableName(metadata);
  }

  column({ column, virtual }: ColumnField, alias: string): string {
    return virtual && column.query
      ? `(${column.query(alias)})`
      : `${alias}.${this.quote(column.databaseName)}`;
  }

  /** `bind` is kept in the plan and must hold on to nothing of this request. */
  parameter(holder: Holder, bind: Slot['bind'], each?: string): string {
    return this.slot({ place: this.shape.placeOf(holder), bind, each, compared: comparedBy(holder) });
  }

  readonly constant: Constant = (value) => this.slot({ bind: constantly(value) });

  /** `sql IN (…)`, for a list that isn't empty. */
  inList(sql: string, holder: Holder, items: (values: readonly unknown[]) => unknown[], each = '?'): string {
    if (this.syntax.bindsArrays) return `${sql} = ANY(${this.parameter(holder, items)})`;
    return `${sql} IN (${this.parameter(holder, items, each)})`;
  }

  /** Any number of rows, whose values a holder has one after another. Each of `cells` has one `?`. */
  tuples(holder: Holder, cells: readonly string[]): string {
    const each = `(${cells.join(', ')})`;
    return this.slot({ place: this.shape.placeOf(holder), bind: allValues, each, width: cells.length });
  }

  fragment(fragment: Fragment, alias: string): string {
    const parts = fragment.text.replaceAll(ROW, alias).split(SLOT);
    return `(${parts.map((part, index) => (index % 2 === 0 ? part : this.parameter(fragment, valueAt(Number(part))))).join('')})`;
  }

  /** Notes how much a part of the statement gives the database to compile. */
  weigh(comparisons: number): void {
    this.weight += comparisons;
  }

  /** @param byKey The statement finds one row by its key, so its other values don't change the best plan. */
  finish(sql: string, { byKey = false } = {}): Statement {
    const slots = byKey ? this.slots.map((slot) => ({ ...slot, compared: undefined })) : this.slots;
    return new Statement(sql, slots, this.syntax, this.weight >= INTRICATE);
  }

  private slot(slot: Slot): string {
    return `\0${this.slots.push(slot) - 1}\0`;
  }
}

const allValues: Slot['bind'] = (values) => values;

function constantly(value: unknown): Slot['bind'] {
  return () => value;
}

export function valueAt(index: number, convert?: (value: unknown) => unknown): Slot['bind'] {
  return convert ? (values) => convert(values[index]) : (values) => values[index];
}

export function eachValue(convert: (value: unknown) => unknown): (values: readonly unknown[]) => unknown[] {
  return (values) => values.map((value) => convert(value));
}

const FLAT_ITEMS = 50;

/** Long chains are halved, as SQLite refuses an expression more than 1,000 levels deep. */
export function joinWith(operator: 'AND' | 'OR', items: readonly string[]): string {
  if (items.length <= 1) return items[0] ?? (operator === 'AND' ? '1 = 1' : '1 = 0');
  if (items.length <= FLAT_ITEMS) return `(${items.join(` ${operator} `)})`;
  const half = items.length >> 1;
  return `(${joinWith(operator, items.slice(0, half))} ${operator} ${joinWith(operator, items.slice(half))})`;
}
