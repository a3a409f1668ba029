import type { Schema } from '../../core/openapi/schema';
import { rulesOf } from '../body/rules/rule-storage';

type Describe = (constraints: readonly never[]) => Schema;

const text =
  (format?: string): Describe =>
  () => ({ type: 'string', ...(format && { format }) });

const DESCRIPTIONS: Readonly<Record<string, Describe | undefined>> = {
  isString: text(),
  isEmail: text('email'),
  isUrl: text('uri'),
  isUuid: text('uuid'),
  isDate: text('date-time'),
  isInt: () => ({ type: 'integer' }),
  isNumber: () => ({ type: 'number' }),
  isBoolean: () => ({ type: 'boolean' }),
  isArray: () => ({ type: 'array' }),
  isNotEmpty: () => ({ minLength: 1 }),
  minLength: ([minLength]) => ({ minLength }),
  maxLength: ([maxLength]) => ({ maxLength }),
  isLength: ([minLength, maxLength]) => ({ minLength, maxLength }),
  min: ([minimum]) => ({ minimum }),
  max: ([maximum]) => ({ maximum }),
  arrayNotEmpty: () => ({ minItems: 1 }),
  arrayMinSize: ([minItems]) => ({ minItems }),
  arrayMaxSize: ([maxItems]) => ({ maxItems }),
  isIn: ([values]) => ({ enum: values }),
  isEnum: ([, values]) => ({ enum: values }),
  matches([pattern, modifiers]: readonly (RegExp | string | undefined)[]) {
    const { source, flags } = new RegExp(pattern ?? '', modifiers as string | undefined);
    // OpenAPI has no way to say "ignoring case".
    return /[ims]/.test(flags) ? {} : { pattern: source };
  },
};

/** The column's type stands, and of two bounds the tighter one. */
function tightened(schema: Schema, more: Schema): Schema {
  const merged: Record<string, unknown> = { ...schema };
  for (const [key, value] of Object.entries(more) as [string, unknown][]) {
    const present = merged[key] as number | undefined;
    if (value === undefined || (key.endsWith('Length') && (schema.type ?? 'string') !== 'string')) continue;
    if (present === undefined || key === 'enum') merged[key] = value;
    else if (/^m(in|ax)/.test(key))
      merged[key] = Math[key.startsWith('min') ? 'max' : 'min'](present, value as number);
  }
  return merged;
}

/** Adds what a property's class-validator rules say, as far as OpenAPI can say it. */
export function withRules(schema: Schema, owner: unknown, property: string, group?: string): Schema {
  let described = schema;
  for (const { name = '', constraints = [], each } of rulesOf(owner, group).get(property) ?? []) {
    const more = DESCRIPTIONS[name]?.(constraints as readonly never[]);
    if (!more) continue;
    described = each
      ? { ...described, type: 'array', items: tightened(described.items ?? {}, more) }
      : tightened(described, more);
  }
  return described.type === 'array' ? { items: {}, ...described } : described;
}
