import { fault, type Fault } from '../core/errors/fault';

/** The parameters of a URL, in their order. Read here, as each platform's own parser has its own ideas. */
export type QueryString = readonly (readonly [name: string, value: string])[];

export function parseQueryString(url: string): QueryString {
  const start = url.indexOf('?');
  return start === -1 ? [] : [...new URLSearchParams(url.slice(start))];
}

// These may stand unescaped in a query, and filters are easier to read with them so.
const HARMLESS = /%(24|2C|3A|2F|40)/g;

const PLAIN = /^[\w$,:/@.-]*$/;

function encode(text: string): string {
  if (PLAIN.test(text)) return text;
  return encodeURIComponent(text)
    .replace(HARMLESS, (escape) => decodeURIComponent(escape))
    .replaceAll("'", '%27');
}

export function formatQueryString(parameters: QueryString): string {
  return parameters.map(([name, value]) => `${encode(name)}=${encode(value)}`).join('&');
}

/** HTTP clients write a list as `sortBy[]=` or `sortBy[0]=`. */
export function withoutIndex(name: string): string {
  return name.endsWith(']') ? name.replace(/\[\d*\]$/, '') : name;
}

/** Reads a query string's parameters, and gathers what is wrong with them. */
export class ParameterReader {
  readonly faults: Fault[] = [];
  readonly byName = new Map<string, string[]>();

  constructor(parameters: QueryString) {
    for (const [given, value] of parameters) {
      const name = withoutIndex(given);
      const values = this.byName.get(name);
      if (values) values.push(value);
      else this.byName.set(name, [value]);
    }
  }

  all(name: string): readonly string[] {
    return this.byName.get(name) ?? [];
  }

  one(name: string): string | undefined {
    const values = this.byName.get(name);
    if (values?.some((value) => value !== values[0])) this.faults.push(fault(name, 'repeated_parameter'));
    return values?.[0];
  }

  /** Comma-separated, repeated, or both. Nothing when there are no items. */
  list(name: string): string[] | undefined {
    const items = this.byName
      .get(name)
      ?.join()
      .split(',')
      .map((item) => item.trim())
      .filter(Boolean);
    return items?.length ? items : undefined;
  }

  /** An empty value counts as none: forms send those. */
  integer(name: string): number | undefined {
    const text = this.one(name);
    if (!text) return undefined;
    if (/^-?\d{1,30}$/.test(text)) return Number(text);
    this.faults.push(fault(name, 'invalid_value.integer'));
    return undefined;
  }

  boolean(name: string): boolean | undefined {
    const text = this.one(name);
    if (!text) return undefined;
    if (/^(true|false|1|0)$/i.test(text)) return /^(true|1)$/i.test(text);
    this.faults.push(fault(name, 'invalid_value.boolean'));
    return undefined;
  }

  choice<T extends string>(name: string, choices: readonly T[]): T | undefined {
    const text = this.one(name);
    if (!text || choices.includes(text as T)) return (text as T) || undefined;
    this.faults.push(fault(name, 'invalid_value.enum', { allowed: choices.join(', ') }));
    return undefined;
  }
}
