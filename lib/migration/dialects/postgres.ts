import type { SchemaDialect } from './dialect';
import { standard } from './standard';

const element = (value: unknown): string =>
  value === null ? 'NULL' : `"${String(value).replace(/["\\]/g, '\\$&')}"`;

export const postgres: SchemaDialect = {
  ...standard,
  types: () => ({
    string: { type: 'character varying' },
    text: { type: 'text' },
    uuid: { type: 'uuid' },
    integer: { type: 'integer' },
    decimal: { type: 'numeric' },
    boolean: { type: 'boolean' },
    timestamp: { type: 'timestamp with time zone' },
    json: { type: 'json' },
    jsonb: { type: 'jsonb' },
  }),
  now: 'now()',
  newUuid: 'gen_random_uuid()',
  arrayLiteral: (values) => standard.literal(`{${values.map(element).join(',')}}`),
};
