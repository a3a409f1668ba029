import type { Schema } from '../../../core/openapi/schema';
import { Invalid } from '../../../query/codecs/codec';
import { floatCodec } from '../../../query/codecs/numbers';
import { type BodyShape, bodyShapeOf, keysOf } from '../../../resource/body/body-shape';
import { nestedTypeOf, propertiesOf } from '../../../resource/body/dto/class-outline';
import type { Dto } from '../../../resource/body/dto/dto';
import { isStandardSchema } from '../../../resource/body/dto/standard-schema';
import { serializationOf, transformsInput } from '../../../resource/fields/serialization';
import type { ColumnField } from '../../../resource/model';
import type { Member } from '../../../resource/row-shape';
import type { FormNode } from './form-tree';

/** What is known of one place in a body. */
export interface Expected {
  /** The documented forms of its value. The first that fits a form's text is taken. */
  readonly schemas: readonly Schema[];
  readonly field?: ColumnField;
  readonly shape?: BodyShape;
  readonly dto?: Dto;
  /** The application's own code converts its text, and would be surprised by anything else. */
  readonly staysText?: boolean;
  /** Its row is new, so a column's default can stand in for a blank. */
  readonly isNew: boolean;
}

const TRUE = /^(on|true|yes|1)$/i;
const FALSE = /^(off|false|no|0)$/i;
const INDEX = /^\d{1,9}$/;
/** No text of these formats is empty. */
const FORMATS = /^(date|date-time|time|uuid|email|uri|decimal)$/;
const anyNumber = floatCodec();

function alternativesOf(schema: Schema): Schema[] {
  return (schema.oneOf ?? schema.anyOf ?? schema.allOf)?.flatMap(alternativesOf) ?? [schema];
}

/** A Standard Schema may list several types. */
function isOfType({ type }: Schema, ...wanted: string[]): boolean {
  return [type ?? []].flat().some((each) => wanted.includes(each));
}

function expects({ schemas }: Expected, ...types: string[]): boolean {
  return schemas.some((schema) => isOfType(schema, ...types));
}

function shapeBelow(member: Member | undefined): BodyShape | undefined {
  if (member?.kind === 'embedded') return keysOf(member.shape);
  return member?.kind === 'relation' ? bodyShapeOf(member.relation.target) : undefined;
}

function propertyOf({ schemas, shape, dto, staysText, isNew }: Expected, name: string): Expected {
  const member = shape?.get(name);
  const type = dto && !isStandardSchema(dto) ? dto : undefined;
  const property = type && propertiesOf(type).find((each) => serializationOf(type, each).name === name);
  return {
    schemas: schemas.flatMap(({ properties = {}, additionalProperties: other }) => {
      if (Object.hasOwn(properties, name)) return alternativesOf(properties[name]);
      return typeof other === 'object' ? alternativesOf(other) : [];
    }),
    field: member?.kind === 'field' ? member.field : undefined,
    shape: shapeBelow(member),
    dto: property ? nestedTypeOf(type, property) : undefined,
    staysText: staysText || (property !== undefined && transformsInput(type, property)),
    isNew,
  };
}

function itemOf(expected: Expected): Expected {
  const schemas = expected.schemas.flatMap(({ items }) => (items ? alternativesOf(items) : []));
  return { ...expected, schemas, field: undefined };
}

/** An empty input: text stays empty, and for all else it means no value. */
function readBlank({ schemas, field, isNew }: Expected): unknown {
  if (schemas.length === 0) return '';
  const takesIt = (schema: Schema): boolean =>
    isOfType(schema, 'string') && !FORMATS.test(schema.format ?? '') && (schema.enum?.includes('') ?? true);
  const isLink = field ? field.column.relationMetadata : schemas.some((schema) => isOfType(schema, 'object'));
  const isText = !field || field.codec.kind === 'text' || field.codec.kind === 'enum';
  if (isText && !isLink && schemas.some(takesIt)) return '';
  const isNullable = schemas.some((schema) => schema.nullable || isOfType(schema, 'null'));
  return isNew && !isNullable ? undefined : null;
}

function readJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

function isFlag(expected: Expected): boolean {
  const { field } = expected;
  if (expects(expected, 'boolean')) return !expects(expected, 'string');
  return field?.codec.kind === 'integer' && !(field.codec.fromJson(true) instanceof Invalid);
}

/** What isn't of the expected type stays text, for the body's check to refuse. */
function readValue(value: unknown, expected: Expected): unknown {
  if (typeof value !== 'string' || expected.staysText) return value;
  if (value === '') return readBlank(expected);
  const member = expected.schemas
    .flatMap((schema) => schema.enum ?? [])
    .find((each) => String(each) === value);
  if (member !== undefined && member !== null) return member;
  if (expects(expected, 'string')) return value;

  const number = expects(expected, 'integer', 'number') ? anyNumber.fromText(value.trim()) : undefined;
  if (typeof number === 'number')
    return expects(expected, 'number') || Math.abs(number) <= Number.MAX_SAFE_INTEGER ? number : value;
  if (isFlag(expected) && (TRUE.test(value) || FALSE.test(value))) return TRUE.test(value);
  const takesJson = expected.field?.codec.kind === 'json' || expects(expected, 'object');
  return takesJson && /^\s*[[{]/.test(value) ? readJson(value) : value;
}

function readValues({ values, isList }: FormNode, expected: Expected): unknown {
  if (expected.staysText) return isList ? values : values[0];
  // A hidden input with no value is how a form says that no box of a group is checked.
  if (expects(expected, 'array'))
    return values.filter((value) => value !== '').map((value) => readValue(value, itemOf(expected)));
  const read = values.map((value) =>
    readValue(value, isList && !isFlag(expected) ? itemOf(expected) : expected),
  );
  // A hidden input that says no stands beside a checkbox, which is sent only when it is checked.
  if (isFlag(expected) && read.length === 2 && read.every((each) => !each || each === true || each === 1))
    return read.find(Boolean) ?? read[1];
  return isList || read.length > 1 ? read : read[0];
}

/** A form's texts as the values that a JSON body would hold. */
export function readForm(node: FormNode, expected: Expected): unknown {
  const children = [...node.children];
  if (children.length === 0) return node.values.length > 0 || node.isList ? readValues(node, expected) : {};
  const isIndexed = children.every(([name]) => INDEX.test(name));
  if (isIndexed && (expects(expected, 'array') || !expects(expected, 'object'))) {
    const items = children.sort(([a], [b]) => Number(a) - Number(b));
    const own = node.values.map((value) => readValue(value, itemOf(expected)));
    return [...own, ...items.map(([, item]) => readForm(item, itemOf(expected)))];
  }
  const entries = children.map(
    ([name, child]) => [name, readForm(child, propertyOf(expected, name))] as const,
  );
  const object = Object.fromEntries(entries.filter(([, value]) => value !== undefined));
  // Both a value and parts, of which neither may be dropped.
  return node.values.length > 0 ? [...node.values, object] : object;
}
