import type { Type } from '@nestjs/common';
import type { Schema } from '../../core/openapi/schema';
import { apiProperty, nestedTypeOf, propertiesOf } from '../body/dto/class-outline';
import { CONDITIONAL, demandsIn, NESTED, rulesOf } from '../body/rules/rule-storage';
import { serializationOf } from '../fields/serialization';
import type { ColumnField, Resource } from '../model';
import { describedSchema } from '../options/declaration';
import { withRules } from './rule-schema';

/** What `@ApiProperty()` may add to a column's schema. The type itself always follows the column. */
const ANNOTATIONS = [
  'description',
  'example',
  'deprecated',
  'title',
  'format',
  'pattern',
  'minimum',
  'maximum',
  'minLength',
  'maxLength',
];

const TYPES = new Map<unknown, Schema>([
  [String, { type: 'string' }],
  [Number, { type: 'number' }],
  [Boolean, { type: 'boolean' }],
  [Date, { type: 'string', format: 'date-time' }],
]);

export function annotationsOf(owner: unknown, property: string): Schema {
  return Object.fromEntries(
    Object.entries(apiProperty(owner, property)).filter(
      ([key, value]) => ANNOTATIONS.includes(key) && value !== undefined,
    ),
  );
}

/** The schema of a property that no column describes, as far as its decorators tell. */
export function declaredSchema(
  owner: unknown,
  property: string,
  {
    reflected = true,
    around = [],
    group,
  }: { reflected?: boolean; around?: readonly Type[]; group?: string } = {},
): Schema {
  const { type, isArray, nullable, enum: values, items } = apiProperty(owner, property);
  const designed: unknown =
    reflected && typeof owner === 'function'
      ? Reflect.getMetadata('design:type', owner.prototype as object, property)
      : undefined;
  const named = typeof type === 'string' && type !== 'array' ? ({ type } as Schema) : undefined;
  const nested = reflected ? nestedTypeOf(owner, property) : undefined;
  const single = named ?? TYPES.get(type ?? designed) ?? (nested ? classSchema(nested, around, group) : {});
  const base = Array.isArray(values) ? { ...single, enum: values } : single;
  const isList = isArray || type === 'array' || designed === Array;
  const shape: Schema = isList ? { type: 'array', items: (items as Schema | undefined) ?? base } : base;
  const schema = {
    ...(reflected ? withRules(shape, owner, property, group) : shape),
    ...annotationsOf(owner, property),
  };
  return nullable ? orNull(schema) : schema;
}

/** Whether a property's rules or its `@ApiProperty()` insist on a value. */
export function isDemanded(owner: unknown, property: string, group?: string): boolean {
  const rules = rulesOf(owner, group).get(property) ?? [];
  const described = apiProperty(owner, property);
  const isOptional = rules.some(({ type, conditions }) => type === CONDITIONAL || conditions);
  if (described.required === false || isOptional) return false;
  return rules.some(({ constraintCls }) => constraintCls) || Object.keys(described).length > 0;
}

/** Whether a rule of this very group keeps a body from leaving a property out. */
export function isDemandedIn(group: string | undefined, owner: unknown, property: string): boolean {
  const rules = rulesOf(owner, group).get(property) ?? [];
  return rules.some((rule) => demandsIn(group, rule)) && !rules.some(({ type }) => type === CONDITIONAL);
}

/** @param around The classes that hold this one. One that holds itself is described as any object. */
export function classSchema(type: Type, around: readonly Type[] = [], group?: string): Schema {
  const schema: Schema = { type: 'object' };
  const blank = new type() as Record<string, unknown>;
  for (const property of around.includes(type) ? [] : propertiesOf(type)) {
    const own = declaredSchema(type, property, { around: [...around, type], group });
    const hasDefault = Object.hasOwn(blank, property) && blank[property] !== undefined;
    addProperty(
      schema,
      [],
      serializationOf(type, property).name,
      own,
      isDemanded(type, property, group) && !hasDefault,
    );
  }
  return schema;
}

/** A column's schema, with what its property's decorators add. */
export function describedBy(owner: unknown, property: string, stored: Schema, group?: string): Schema {
  const column: Schema = { ...stored, ...describedSchema(owner, property) };
  const isTyped =
    !column.type &&
    rulesOf(owner)
      .get(property)
      ?.some(({ type }) => type === NESTED);
  if (isTyped) return declaredSchema(owner, property, { group });
  return { ...withRules(column, owner, property, group), ...annotationsOf(owner, property) };
}

/** OpenAPI 3.0 allows `nullable` only beside a `type`, and an `enum` must list null itself. */
export function orNull(schema: Schema): Schema {
  return {
    ...schema,
    ...(schema.type ? { nullable: true } : {}),
    ...(schema.enum && !schema.enum.includes(null) ? { enum: [...schema.enum, null] } : {}),
  };
}

export function ownerOf({ metadata }: Resource, { column }: ColumnField): unknown {
  return column.embeddedMetadata?.type ?? metadata.target;
}

/** Left to itself, Swagger UI shows an integer as its column's greatest value. */
export function withExample(schema: Schema): Schema {
  const { type, minimum = 1, maximum } = schema;
  const isSettled = (schema.example ?? schema.default ?? schema.enum) !== undefined;
  if (type !== 'integer' || maximum === undefined || isSettled) return schema;
  return { ...schema, example: Math.min(Math.max(1, minimum), maximum) };
}

export function fieldSchema(resource: Resource, field: ColumnField, group?: string): Schema {
  const { comment, propertyName } = field.column;
  const column = { ...field.codec.schema, ...(comment ? { description: comment } : {}) };
  const schema = withExample(describedBy(ownerOf(resource, field), propertyName, column, group));
  return field.nullable ? orNull(schema) : schema;
}

/** A key as an object of its fields, in the embedded objects that hold them. */
export function keyObjectSchema(fields: readonly ColumnField[]): Schema {
  const object: Schema = { type: 'object' };
  for (const { name, codec } of fields) {
    const names = name.split('.');
    addProperty(object, names.slice(0, -1), names[names.length - 1], withExample(codec.schema), true);
  }
  return object;
}

/** A key's value, or an object for a composite one. */
export function keySchema(fields: readonly ColumnField[]): Schema {
  return fields.length === 1 ? fields[0].codec.schema : keyObjectSchema(fields);
}

/** Adds a property to an object schema, inside the embedded objects that `parents` names. */
export function addProperty(
  root: Schema,
  parents: readonly string[],
  name: string,
  schema: Schema,
  required: boolean,
): void {
  const [next = name, ...rest] = parents;
  const properties = (root.properties ??= {});
  if (parents.length === 0) properties[name] = schema;
  else addProperty((properties[next] ??= { type: 'object' }), rest, name, schema, required);
  if (required && !root.required?.includes(next)) (root.required ??= []).push(next);
}
