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
import type { Resource } from '../model';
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

function takesList({ condition = EQUAL, mutator }: QueryField): boolean {
  return !mutator && leavesOf(condition).every((leaf) => leaf.kind === 'compare' && leaf.operator === '$in');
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

function read(
  resource: Resource,
  name: string,
  field: QueryField,
  comparison: Comparison,
): { value: unknown; typed: unknown } {
  const isList = takesList(field);
  const texts = givenTexts(comparison, isList);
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
  const { typed } = read(resource, where.path, queryFields[where.path], where);
  return typed instanceof Invalid ? {} : { [where.path]: typed };
}

function schemaOf({ resource, name }: Place, field: QueryField): Schema {
  const { mutator, schema, condition = EQUAL } = field;
  if (mutator) return { type: 'string', ...schema };
  if (takesList(field)) return { type: 'string', description: 'A comma-separated list.' };
  const leaves = leavesOf(condition).filter((leaf) => leaf.kind === 'compare');
  if (leaves.some((leaf) => leaf.asBoolean)) return booleanCodec.schema;
  const own = codecOf(resource, name, field).schema;
  return own.type && !leaves.some((leaf) => ['$sw', '$ilike'].includes(leaf.operator)) ? own : TEXT.schema;
}

/** What a property's `@Query…` and `@GetMutator…` decorators add up to. */
export function declaredFilter(place: Place, field: QueryField, options: ListOptions): NamedFilter {
  const { resource, name } = place;
  const evaluate = evaluatorOf(place, field.condition ?? EQUAL);
  return {
    description: field.description ?? resource.fields.get(name)?.column.comment,
    schema: schemaOf(place, field),
    paths: [
      name,
      ...leavesOf(field.condition ?? EQUAL).flatMap((leaf) => ('field' in leaf && leaf.field) || []),
    ],
    toPredicate(comparison, { query, order }) {
      const { value, typed } = read(resource, name, field, comparison);
      if (value === undefined || value instanceof Invalid) return value;
      const result =
        tooMany(value, options) ?? evaluate({ value, typed, order, dto: () => dtoOf(resource, query.where) });
      return comparison.negated && result && !(result instanceof Invalid) ? not(result) : result;
    },
  };
}
