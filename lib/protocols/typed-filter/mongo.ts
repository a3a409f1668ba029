import type { Term } from './filter';

/** `{ age: { $gte: 21 } }`, with dotted paths as keys. */
export type MongoFilter = Record<string, unknown>;

export function toMongo(terms: readonly Term[]): MongoFilter {
  const fields = new Map<string, Record<string, unknown>>();
  // An object holds each operator once, and the second `ne` of a field must not replace the first.
  const repeated: MongoFilter[] = [];
  for (const { path, operator, value } of terms) {
    const [key, operators] = [`$${operator}`, fields.get(path) ?? {}];
    const test = { [key]: value, ...(operator === 'regex' && { $options: 'i' }) };
    if (key in operators) repeated.push({ [path]: test });
    else fields.set(path, { ...operators, ...test });
  }
  return { ...Object.fromEntries(fields), ...(repeated.length > 0 && { $and: repeated }) };
}
