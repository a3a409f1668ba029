import { HttpException } from '@nestjs/common';
import type { Schema } from '../../core/openapi/schema';
import type { ListOptions, NamedFilter } from '../../query/check/list-options';
import { type Codec, Invalid } from '../../query/codecs/codec';
import { timestampCodec } from '../../query/codecs/dates';
import { floatCodec } from '../../query/codecs/numbers';
import { jsonCodec } from '../../query/codecs/structures';
import { booleanCodec, textCodec } from '../../query/codecs/text';
import { resolvePath } from '../../query/path';
import { not } from '../../query/predicate';
import type { Comparison, Condition } from '../../query/query';
import { apiProperty } from '../body/dto/class-outline';
import type { Resource } from '../model';
import { annotationsOf } from '../openapi/property';
import type { Entity } from '../typeorm';
import { evaluatorOf, type Place } from './field-condition';
import { allValid, givenTexts, tooMany } from './filter-values';
import { type FieldCondition, leavesOf, type QueryField } from './query-field';

const EQUAL: FieldCondition = { kind: 'compare', operator: '$eq' };
const TEXT = textCodec();
const BY_TYPE = new Map<unknown, Codec>([
  [Number, floatCodec()],
  [Boolean, booleanCodec],
  [Date, timestampCodec],
]);

function isListTest(leaf: FieldCondition): boolean {
  return leaf.kind === 'compare' && leaf.operator === '$in';
}

function takesList({ condition = EQUAL, mutator }: QueryField): boolean {
  return !mutator && leavesOf(condition).every(isListTest);
}

/** Of the property's column; otherwise of the one column that it tests, or of its type in the class. */
function codecOf(resource: Resource, name: string, { condition = EQUAL }: QueryField): Codec {
  const column = resolvePath(resource, ('field' in condition && condition.field) || name)?.field;
  const { prototype = {} } = resource.metadata.target as { prototype?: object };
  return column?.codec ?? BY_TYPE.get(Reflect.getMetadata('design:type', prototype, name)) ?? TEXT;
}

function mutate(mutator: (text: string) => unknown, text: string): unknown {
  try {
    const value = mutator(text);
    if (value instanceof Invalid) return value;
    if (value instanceof Date && Number.isNaN(value.getTime())) return new Invalid('invalid_value.timestamp');
    return value === undefined || value === null ? undefined : jsonCodec.fromJson(value);
  } catch (error) {
    if (error instanceof HttpException) throw error;
    return new Invalid('invalid_value');
  }
}

/** Where only some of a filter's tests take a list, `a=1&a=2` stands for `a=1,2`. */
function joined({ condition = EQUAL, mutator }: QueryField, comparison: Comparison): Comparison {
  const { declared, operator, values } = comparison;
  return declared && operator === '$in' && !mutator && leavesOf(condition).some(isListTest)
    ? { ...comparison, operator: '$eq', values: [values.join(',')] }
    : comparison;
}

/** A client's value for a declared filter: as it is compared, and with the property's type. */
export function readFilter(
  resource: Resource,
  name: string,
  field: QueryField,
  comparison: Comparison,
): { value: unknown; typed: unknown } {
  const isList = takesList(field);
  const texts = givenTexts(isList ? comparison : joined(field, comparison), isList);
  if (texts instanceof Invalid) return { value: texts, typed: texts };
  if (field.mutator) {
    const value = mutate(field.mutator, texts[0]);
    return { value, typed: value };
  }
  const codec = codecOf(resource, name, field);
  const typed = texts.map((text) => (codec.element ?? codec).fromText(text));
  return isList ? { value: texts, typed: allValid(typed) } : { value: texts[0], typed: typed[0] };
}

/** The values of the declared filters that a query requires, as an entity would hold them. */
function dtoOf(resource: Resource, where: Condition | undefined): Entity {
  if (where?.kind === 'and')
    return Object.assign({}, ...where.conditions.map((each) => dtoOf(resource, each))) as Entity;
  const { queryFields = {} } = resource.settings;
  if (where?.kind !== 'compare' || where.negated || !Object.hasOwn(queryFields, where.path)) return {};
  const { typed } = readFilter(resource, where.path, queryFields[where.path], where);
  return typed instanceof Invalid ? {} : { [where.path]: typed };
}

function schemaOf({ resource, name }: Place, field: QueryField): Schema {
  const { mutator, schema, condition = EQUAL } = field;
  if (mutator) return { type: 'string', ...schema };
  if (takesList(field)) return { type: 'string', description: 'A comma-separated list.' };
  const leaves = leavesOf(condition).filter((leaf) => leaf.kind === 'compare');
  if (leaves.some((leaf) => leaf.asBoolean)) return booleanCodec.schema;
  const own = codecOf(resource, name, field).schema;
  return own.type && !leaves.some((leaf) => ['$sw', '$ilike', '$in'].includes(leaf.operator))
    ? own
    : TEXT.schema;
}

/** What `@ApiProperty()` says of a filter. A column's bounds are those of its values, not of a text that looks for them. */
function documentationOf(
  place: Place,
  field: QueryField,
): Pick<NamedFilter, 'description' | 'schema' | 'example'> {
  const { resource, name } = place;
  const column = resource.fields.get(name)?.column;
  const { description, example, ...bounds } = annotationsOf(resource.metadata.target, name);
  const { enum: values } = apiProperty(resource.metadata.target, name);
  const isSingle = !column && !field.mutator && !takesList(field);
  return {
    description: field.description ?? description ?? column?.comment,
    example,
    schema: {
      ...schemaOf(place, field),
      ...(!column && bounds),
      ...(isSingle && Array.isArray(values) && { enum: values }),
    },
  };
}

function pathsOf(leaf: FieldCondition): string | string[] {
  return (leaf.kind === 'callback' ? leaf.reads : 'field' in leaf && leaf.field) || [];
}

/** What a property's `@Query…` and `@GetMutator…` decorators add up to. */
export function declaredFilter(place: Place, field: QueryField, options: ListOptions): NamedFilter {
  const { resource, name } = place;
  const evaluate = evaluatorOf(place, field.condition ?? EQUAL);
  const leaves = leavesOf(field.condition ?? EQUAL);
  return {
    ...documentationOf(place, field),
    paths: [name, ...leaves.flatMap(pathsOf)],
    toPredicate(comparison, { query, order }) {
      const { value, typed } = readFilter(resource, name, field, comparison);
      if (value === undefined || value instanceof Invalid) return value;
      const items = typeof value === 'string' && leaves.some(isListTest) ? value.split(',') : value;
      const result =
        tooMany(items, options) ?? evaluate({ value, typed, order, dto: () => dtoOf(resource, query.where) });
      return comparison.negated && result && !(result instanceof Invalid) ? not(result) : result;
    },
  };
}
