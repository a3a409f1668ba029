import { type Position, sortOfValue } from '../../query/cursor';
import type { Comparison, Parameter } from '../dialects/syntax';
import type { SortKey } from './order';
import { joinWith, valueAt, type Writer } from './writer';

/**
 * The rows after a cursor's position, as conditions that an index can seek to.
 *
 * `a > x OR a IS NULL` would scan the whole index, so the rows on the other side of the first key's
 * nulls are a second stretch, which is read only when the first runs out.
 */
export class Seek {
  private readonly keys: readonly SortKey[];

  constructor(
    private readonly writer: Writer,
    /** In the direction of travel. */
    keys: readonly SortKey[],
    private readonly position: Position,
  ) {
    this.keys = keys.map((key, index) => ({
      ...key,
      sql: this.ownForm(key, index)?.key(key.sql) ?? key.sql,
    }));
  }

  /** False for a position that no row of this order could have given. */
  get fits(): boolean {
    const { keys, position } = this;
    return (
      keys.length === position.values.length &&
      keys.every((key, index) => key.nullable || !this.isNull(index))
    );
  }

  get hasSecondStretch(): boolean {
    const [{ nullable, nullsLast }] = this.keys;
    return nullable && nullsLast !== this.isNull(0);
  }

  firstStretch(): string {
    const { sql } = this.keys[0];
    return this.isNull(0) ? `${sql} IS NULL AND ${this.bounded(1, true)}` : this.bounded(0, false);
  }

  secondStretch(): string {
    return `${this.keys[0].sql} IS ${this.isNull(0) ? 'NOT ' : ''}NULL`;
  }

  private isNull(index: number): boolean {
    return this.position.values[index] === null;
  }

  private ownForm({ field }: SortKey, index: number): Comparison | undefined {
    return sortOfValue(this.position.values[index]) === 'own'
      ? this.writer.syntax.ownForm?.(field)
      : undefined;
  }

  private value(index: number): string {
    const { writer, position } = this;
    const key = this.keys[index];
    const value: Parameter = (convert) => writer.parameter(position, valueAt(index, convert));
    return this.ownForm(key, index)?.operand(value) ?? writer.syntax.cursorOperand(key.field, value);
  }

  /** The rows after the position from key `start` on, led by a range on as many keys as allow one. */
  private bounded(start: number, withNulls: boolean): string {
    const { keys } = this;
    const ranges = (index: number): boolean =>
      index < keys.length &&
      !this.isNull(index) &&
      keys[index].descending === keys[start].descending &&
      !(keys[index].nullable && keys[index].nullsLast && (withNulls || index > start)) &&
      (index === start || this.writer.syntax.comparesRows);
    let end = start;
    while (ranges(end)) end++;
    if (end === start) return this.after(start, withNulls);

    const run = keys.slice(start, end);
    const whole = end === keys.length;
    const operator = (keys[start].descending ? '<' : '>') + (whole && !this.position.inclusive ? '' : '=');
    const range = `(${run.map((key) => key.sql).join(', ')}) ${operator} (${run.map((_, at) => this.value(start + at)).join(', ')})`;
    return whole ? range : `${range} AND ${this.after(start, withNulls)}`;
  }

  private after(index: number, withNulls = true): string {
    if (index === this.keys.length) return this.position.inclusive ? '1 = 1' : '1 = 0';
    const { sql, descending, nullable, nullsLast } = this.keys[index];
    const isNull = this.isNull(index);
    const ways: string[] = [];
    if (!isNull) ways.push(`${sql} ${descending ? '<' : '>'} ${this.value(index)}`);
    if (nullable && withNulls && nullsLast !== isNull) ways.push(`${sql} IS ${isNull ? 'NOT ' : ''}NULL`);
    const rest = this.after(index + 1);
    if (rest !== '1 = 0') ways.push(`(${sql} ${isNull ? 'IS NULL' : `= ${this.value(index)}`} AND ${rest})`);
    return joinWith('OR', ways);
  }
}
