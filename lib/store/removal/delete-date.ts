import { memo } from '../../core/memo';
import { conversionOf } from '../../resource/fields/conversion';
import type { ColumnField, Resource } from '../../resource/model';
import type { ColumnMetadata } from '../../resource/typeorm';

// A mark is a row's delete date. Marks are a stored format (docs/stored-formats.md): two deleted rows
// that a cascade relation joins have equal marks exactly when one delete took both.

export interface Mark {
  readonly time: number;
  /** The digits after the milliseconds, which a `Date` drops. Only others write them. */
  readonly finer: string;
}

const SECOND = 1000;
/** The delete date column without its transformer, which TypeORM's own soft delete passes by too. */
export const markField = memo((resource: Resource): ColumnField => {
  const field = resource.deletedAt as ColumnField;
  const column = Object.create(field.column, { transformer: { value: undefined } }) as ColumnMetadata;
  const conversion = conversionOf(column, resource.dataSource.driver, resource.resourceSet.traits);
  // Plans are cached by name, and this one's must not serve a filter on the property.
  return { ...field, fromDatabase: undefined, ...conversion, column, name: `${field.name} as stored` };
});

/** @param text The same value as the database prints it. */
export function readMark(field: ColumnField, raw: unknown, text: unknown): Mark | undefined {
  if (raw === null) return undefined;
  const time = new Date((field.fromDatabase?.(raw) ?? raw) as Date).getTime();
  return { time, finer: /\.\d{3}(\d*[1-9])/.exec(String(text))?.[1] ?? '' };
}

export function isSameMark(a: Mark | undefined, b: Mark | undefined): boolean {
  return a !== undefined && a.time === b?.time && a.finer === b.finer;
}

/** A column without a zone stores this, and it repeats for an hour when the clocks go back. */
function wallClock(time: number): number {
  return time - new Date(time).getTimezoneOffset() * 60 * SECOND;
}

/**
 * The current second, or the first after it that none of `neighbours` has. Whole seconds survive any
 * column unrounded, also one that is coarser than its entity says.
 */
export function freeMark(neighbours: readonly Mark[]): Date {
  const used = new Set(neighbours.map(({ time }) => wallClock(time)));
  let time = Math.floor(Date.now() / SECOND) * SECOND;
  while (used.has(wallClock(time))) time += SECOND;
  return new Date(time);
}
