import type { Fragment } from './predicate';

// Quoted text and casts are matched first, so that `'12:30'` and `::text` aren't taken for parameters.
const TOKEN = /'(?:[^']|'')*'|"[^"]*"|`[^`]*`|::\w+|:(\.\.\.)?(\w[\w.]*)/g;

/** Hand-written SQL with TypeORM's `:name` and `:...list` parameters. `ROW` stands for the row's alias. */
export function fragment(sql: string, parameters: Readonly<Record<string, unknown>> = {}): Fragment {
  const values: unknown[] = [];
  const slot = (value: unknown): string => `\0${values.push(value) - 1}\0`;
  const text = sql.replace(TOKEN, (token, spread: string | undefined, name: string | undefined) => {
    if (name === undefined || !Object.hasOwn(parameters, name)) return token;
    const value = parameters[name];
    if (value === undefined) throw new TypeError(`The SQL parameter "${name}" is undefined.`);
    if (typeof value === 'function') return String((value as () => unknown)());
    return spread ? (value as unknown[]).map(slot).join(', ') || 'NULL' : slot(value);
  });
  return { kind: 'sql', text, values };
}
