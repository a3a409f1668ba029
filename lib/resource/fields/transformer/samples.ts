import type { Schema } from '../../../core/openapi/schema';
import { type Codec, Invalid, type Kind } from '../../../query/codecs/codec';
import type { ColumnField } from '../../model';
import { answerOf } from './answer';
import { attempt, type Transform } from './transform';

// Nothing declares what a transformer makes, so it is shown a few values that its column could hold.

export interface Sample {
  readonly stored: unknown;
  /** What the entity holds for it. */
  readonly value: unknown;
  /** What a client reads. */
  readonly json: unknown;
}

const UUID = '00000000-0000-4000-8000-000000000001';
const NUMBERS = ['1'];
const TEXTS: Partial<Record<Kind, readonly string[]>> = {
  integer: NUMBERS,
  bigint: NUMBERS,
  decimal: NUMBERS,
  float: NUMBERS,
  boolean: NUMBERS,
  text: ['1', '{}', '[]', 'a@example.com', 'https://example.com/', '2024-12-31', UUID],
  uuid: [UUID],
  date: ['2024-12-31'],
  timestamp: ['2024-12-31'],
  time: ['23:59:00'],
  binary: ['AAAAAAAAAAAAAAAAAAAAAQ=='],
};

function storedSamples(stored: Codec): unknown[] {
  if (stored.kind === 'enum') return stored.schema.enum ?? [];
  if (stored.kind === 'json') return [{}, []];
  if (stored.kind === 'array') return [[]];
  return (TEXTS[stored.kind] ?? []).map((text) => stored.fromText(text));
}

/** A value as a client reads it. */
export function jsonOf(value: unknown, stored: Codec, transform: Transform): unknown {
  return attempt(() => JSON.parse(JSON.stringify(answerOf(value, stored, transform))));
}

export function samplesOf(codec: Codec, transform: Transform): Sample[] {
  return storedSamples(codec).flatMap((stored) => {
    const value = attempt(() => transform.from(stored));
    const json = value instanceof Invalid ? value : jsonOf(value, codec, transform);
    return json instanceof Invalid || json === null ? [] : { stored, value, json };
  });
}

/** Whether a transformer, the column's or that of the key it refers to, makes nothing of NULL. An answer then lacks the property. */
export function dropsNull({ column, fromDatabase }: ColumnField): boolean {
  const isTransformed = (column.transformer ?? column.referencedColumn?.transformer) !== undefined;
  if (!column.isNullable || !isTransformed || !fromDatabase) return false;
  return attempt(() => fromDatabase(null) === undefined) === true;
}

/** The schema that all these values fit. A sample can't show that a part is never null. */
function schemaOfAll(values: readonly unknown[], isPart = false): Schema {
  const types = new Set(
    values.map((value) => (Array.isArray(value) ? 'array' : value === null ? 'null' : typeof value)),
  );
  if (types.size !== 1 || types.has('null')) return {};
  const type = [...types][0] as Schema['type'];
  const schema: Schema = { type, ...(isPart ? { nullable: true } : {}) };
  if (type === 'array') return { ...schema, items: {} };
  if (type !== 'object') return schema;
  const objects = values as Record<string, unknown>[];
  const names = Object.keys(objects[0]).filter((name) => objects.every((each) => name in each));
  const partOf = (name: string): Schema =>
    schemaOfAll(
      objects.map((each) => each[name]),
      true,
    );
  return { ...schema, properties: Object.fromEntries(names.map((name) => [name, partOf(name)])) };
}

/** @param declared The schema of the property's own type, if that is known. */
export function schemaOfAnswers(stored: Codec, samples: readonly Sample[], declared?: Schema): Schema {
  const answers = samples.map(({ json }) => json);
  const isAsStored = ({ stored: value, json }: Sample): boolean =>
    JSON.stringify(json) === JSON.stringify(stored.toJson?.(value) ?? value);
  const isDate = samples.length > 0 && samples.every(({ value }) => value instanceof Date);
  const seen: Schema = isDate ? { type: 'string', format: 'date-time' } : schemaOfAll(answers);
  // Nothing holds a transformer to the declared type.
  const own = declared && (seen.type ?? declared.type) === declared.type ? declared : seen;

  if (stored.kind === 'enum' && samples.length === stored.schema.enum?.length)
    return /string|number|boolean/.test(own.type ?? '') ? { ...own, enum: [...new Set(answers)] } : own;
  // A document has no shape to judge by, and a sample of one says little about the others.
  if (stored.kind === 'json') return declared ?? stored.schema;
  // The column's own bounds and format hold where its values come through unchanged.
  const isUnchanged = samples.length > 0 && samples.every(isAsStored) && !isDate;
  return isUnchanged && own.type === stored.schema.type ? stored.schema : own;
}
