import { type Codec, Invalid } from './codec';

// NUL, or half of a surrogate pair: PostgreSQL refuses the one, and UTF-8 can't hold the other.
const UNSTORABLE = /[\0\p{Surrogate}]/u;
const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;
const BASE64 = /^[\w+/-]*={0,2}$/;

export function storableText(text: string): string | Invalid {
  return UNSTORABLE.test(text) ? new Invalid('invalid_value.characters') : text;
}

export function textCodec(limit: { characters?: number; bytes?: number } = {}): Codec {
  const { characters = Infinity, bytes = Infinity } = limit;
  return {
    kind: 'text',
    schema: { type: 'string', ...(limit.characters === undefined ? {} : { maxLength: characters }) },
    fromText: storableText,
    fromJson(value) {
      if (typeof value !== 'string') return new Invalid('invalid_value.text');
      // Databases count code points; `length` counts UTF-16 units and is only an upper bound.
      if (value.length > characters && [...value].length > characters) {
        return new Invalid('too_long', { max: characters });
      }
      if (value.length * 3 > bytes && Buffer.byteLength(value) > bytes) {
        return new Invalid('too_long.bytes', { max: bytes });
      }
      return storableText(value);
    },
  };
}

function readUuid(value: unknown): unknown {
  return typeof value === 'string' && UUID.test(value)
    ? value.toLowerCase()
    : new Invalid('invalid_value.uuid');
}

export const uuidCodec: Codec = {
  kind: 'uuid',
  schema: { type: 'string', format: 'uuid' },
  fromText: readUuid,
  fromJson: readUuid,
};

export function enumCodec(members: readonly (string | number)[]): Codec {
  const invalid = new Invalid('invalid_value.enum', { allowed: members.join(', ') });
  const types = new Set(members.map((member) => typeof member));
  const type = types.size > 1 ? {} : ({ type: types.has('number') ? 'number' : 'string' } as const);
  return {
    kind: 'enum',
    schema: { ...type, enum: [...members] },
    fromText: (text) => members.find((member) => String(member) === text) ?? invalid,
    fromJson: (value) => members.find((member) => member === value) ?? invalid,
  };
}

export const booleanCodec: Codec = {
  kind: 'boolean',
  schema: { type: 'boolean' },
  fromText(text) {
    if (/^(true|1)$/i.test(text)) return true;
    return /^(false|0)$/i.test(text) ? false : new Invalid('invalid_value.boolean');
  },
  fromJson: (value) => (typeof value === 'boolean' ? value : new Invalid('invalid_value.boolean')),
};

export function binaryCodec(maxBytes = Infinity): Codec {
  const decode = (value: unknown): Buffer | Invalid =>
    typeof value === 'string' && BASE64.test(value) && value.length % 4 !== 1
      ? Buffer.from(value, 'base64')
      : new Invalid('invalid_value.base64');
  return {
    kind: 'binary',
    schema: { type: 'string', format: 'byte' },
    fromText: decode,
    fromJson(value) {
      const bytes = decode(value);
      return bytes instanceof Invalid || bytes.length <= maxBytes
        ? bytes
        : new Invalid('too_long.bytes', { max: maxBytes });
    },
    toJson: (value) => (value instanceof Uint8Array ? Buffer.from(value).toString('base64') : value),
  };
}
