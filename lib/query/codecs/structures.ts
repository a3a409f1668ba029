import { joinPath } from '../../core/errors/fault';
import { type Codec, Invalid } from './codec';
import { storableText, textCodec } from './text';

// MariaDB's own limit is 32 levels; far deeper values overflow the stack of `JSON.stringify`.
const DEEPEST_JSON = 30;

export function arrayCodec(element: Codec): Codec {
  function fromJson(value: unknown): unknown {
    if (!Array.isArray(value)) return new Invalid('invalid_value.array');
    const items: unknown[] = [];
    for (const [index, given] of value.entries()) {
      const item = given === null ? new Invalid('not_nullable') : element.fromJson(given);
      if (item instanceof Invalid)
        return new Invalid(item.key, item.args, joinPath(`[${index}]`, item.inside));
      items.push(item);
    }
    return items;
  }
  const toJson = (value: unknown): unknown =>
    Array.isArray(value) ? value.map((item) => element.toJson?.(item)) : value;
  return {
    kind: 'array',
    schema: { type: 'array', items: element.schema },
    element,
    fromText: () => new Invalid('invalid_value.array'),
    fromJson,
    ...(element.toJson ? { toJson } : {}),
  };
}

/** An item of a comma-separated column, where a comma would come back as two items. */
export function listItemCodec(item: Codec = textCodec()): Codec {
  const whole = (value: unknown): unknown =>
    typeof value === 'string' && (value === '' || value.includes(','))
      ? new Invalid('invalid_value.list_item')
      : value;
  return {
    ...item,
    fromText: (text) => whole(item.fromText(text)),
    fromJson: (value) => whole(item.fromJson(value)),
  };
}

function flawIn(value: unknown, depth: number): Invalid | undefined {
  if (typeof value === 'string') {
    const text = storableText(value);
    return text instanceof Invalid ? text : undefined;
  }
  if (typeof value === 'number' && !Number.isFinite(value)) return new Invalid('invalid_value.number');
  if (typeof value !== 'object' || value === null) return undefined;
  if (depth >= DEEPEST_JSON) return new Invalid('invalid_value');
  for (const [key, item] of Object.entries(value)) {
    const flaw =
      key === '__proto__' ? new Invalid('invalid_value') : (flawIn(key, 0) ?? flawIn(item, depth + 1));
    if (flaw) return flaw;
  }
  return undefined;
}

export const jsonCodec: Codec = {
  kind: 'json',
  schema: {},
  fromText: storableText,
  fromJson: (value) => flawIn(value, 0) ?? value,
};

/** Only the database knows these types' syntax; what it refuses becomes a 400. */
export const literalCodec: Codec = { ...textCodec(), kind: 'literal' };

export const opaqueCodec: Codec = { ...jsonCodec, kind: 'opaque' };
