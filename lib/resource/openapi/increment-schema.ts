import type { Schema } from '../../core/openapi/schema';
import { keysOf } from '../body/body-shape';
import type { Resource } from '../model';
import { type RowShape, rowShapeOf } from '../row-shape';

const INCREMENT: Schema = {
  type: 'object',
  description: 'Adds the amount to the stored value. Null counts as 0.',
  required: ['$inc'],
  additionalProperties: false,
  properties: { $inc: { oneOf: [{ type: 'number' }, { type: 'string', format: 'decimal' }] } },
};

function extend(schema: Schema, shape: RowShape, names: readonly string[]): Schema {
  if (!schema.properties) return schema;
  const properties = { ...schema.properties };
  for (const [key, member] of keysOf(shape)) {
    if (!Object.hasOwn(properties, key)) continue;
    const own = properties[key];
    if (member.kind === 'embedded') properties[key] = extend(own, member.shape, names);
    else if (names.includes(member.path)) properties[key] = { oneOf: [own, INCREMENT] };
  }
  return { ...schema, properties };
}

/** The schema of a PATCH's body, in which each `incrementable` column also takes `{ "$inc": … }`. */
export function withIncrements(resource: Resource, body: Schema): Schema {
  const { incrementable } = resource.settings;
  return incrementable ? extend(body, rowShapeOf(resource), incrementable) : body;
}
