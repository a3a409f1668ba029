import type { Schema } from '../../core/openapi/schema';
import { PARTIAL } from '../../query/annotations';
import {
  type BodyShape,
  bodyShapeOf,
  childGiving,
  emptiedBy,
  isLinkable,
  keysOf,
  nestedBelow,
} from '../body/body-shape';
import { type BodyOptions, writeAccess, isRequired, permits } from '../body/body-access';
import { dtoFor } from '../body/dto/parse';
import { identityOf } from '../body/withheld';
import type { ColumnField, EntityRelation, Resource } from '../model';
import type { Member } from '../row-shape';
import { isDeclaredIn } from '../typeorm';
import { dtoSchema } from './dto-schema';
import {
  addProperty,
  declaredSchema,
  fieldSchema,
  isDemanded,
  isDemandedIn,
  keyObjectSchema,
  orNull,
  ownerOf,
  withExample,
} from './property';

interface Row extends BodyOptions {
  readonly resource: Resource;
  readonly nestedWrites?: readonly string[];
}

const PARTIAL_LISTS: Schema = {
  type: 'array',
  items: { type: 'string' },
  description: 'The relations whose lists here are only a part. None of their rows is removed.',
  example: [],
};

/** A bulk update finds each row by the key in its body. */
function namesRow(field: ColumnField, { mode, identity, provided }: BodyOptions): boolean {
  return mode === 'update' && identity?.includes(field) === true && !provided?.(field);
}

/** `2` or `{ id: 2 }`. */
function referenceSchema({ targetFields, target }: EntityRelation, nullable: boolean): Schema {
  const object = keyObjectSchema(targetFields);
  const description = `The key of a ${target.label}.`;
  const last = nullable ? orNull(object) : object;
  return targetFields.length > 1
    ? { ...last, description }
    : { description, oneOf: [withExample(targetFields[0].codec.schema), last] };
}

function linksSchema(relation: EntityRelation): Schema {
  const items = referenceSchema(relation, false);
  // Swagger UI would show one item for each way to write a key, and so the same row twice.
  const key = items.oneOf?.[0].example;
  return { type: 'array', items, ...(key !== undefined && { example: [key] }) };
}

function relationSchema(relation: EntityRelation, row: Row): Schema | undefined {
  const nestedWrites = nestedBelow(row.nestedWrites, relation);
  if (nestedWrites) {
    const { target: resource, targetFields, owning } = relation;
    const isNew = row.mode === 'create';
    const child = rowSchema({
      resource,
      nestedWrites,
      mode: isNew ? 'create' : 'upsert',
      identity: isNew ? [] : identityOf(relation),
      provided: (field) => row.mode === 'update' || (!owning && targetFields.includes(field)),
      group: row.group,
    });
    if (owning && !emptiedBy(relation).some((field) => field.nullable)) return child;
    return relation.many
      ? { type: 'array', items: child, description: 'Rows that are left out are removed.' }
      : orNull(child);
  }
  if (isLinkable(relation)) return linksSchema(relation);
  // Where the foreign key is a column of its own, that column is the documented way.
  const fields = relation.owning
    ? relation.ownFields.filter((field) => field.implicit && permits(field, row.mode))
    : [];
  return fields.length > 0
    ? referenceSchema(
        relation,
        fields.some((field) => field.nullable),
      )
    : undefined;
}

/** A property's schema, and whether a body needs it. */
function memberSchema(member: Member, row: Row): [Schema | undefined, boolean] | undefined {
  const { resource, mode, group, nestedWrites } = row;
  const { target } = resource.metadata;
  // A link that has a second spelling can do without either.
  const isOnly = (field: ColumnField): boolean =>
    ![...resource.fields.values()].some((each) => each.aliasOf === field && permits(each, mode));
  const needs = (field: ColumnField): boolean =>
    (isRequired(resource, field, row) && isOnly(field)) || namesRow(field, row);
  if (member.kind === 'embedded') {
    const inner = objectSchema(keysOf(member.shape), row);
    return Object.keys(inner.properties ?? {}).length > 0 ? [inner, inner.required !== undefined] : undefined;
  }
  if (member.kind === 'field') {
    const { field } = member;
    const isOpen = permits(writeAccess(resource, field), mode) || row.identity?.includes(field);
    const isOwn = mode !== 'create' || isDeclaredIn(resource.metadata, field.column);
    const isChildKey = childGiving(resource, nestedWrites, field) && !row.identity?.includes(field);
    if (!isOpen || !isOwn || isChildKey) return undefined;
    const isAsked = !row.provided?.(field) && isDemandedIn(group, ownerOf(resource, field), member.property);
    return [fieldSchema(resource, field, group), needs(field) || isAsked];
  }
  if (!permits(member, mode)) return undefined;
  if (member.kind === 'input')
    return [
      declaredSchema(target, member.name, { group }),
      (mode === 'create' && isDemanded(target, member.name, group)) ||
        isDemandedIn(group, target, member.name),
    ];
  if (member.kind === 'ids')
    return nestedBelow(nestedWrites, member.ids.link) && member.ids.link.owning
      ? undefined
      : [relationSchema(member.ids.link, row), false];
  if (member.kind !== 'relation') return undefined;
  const { owning, ownFields, metadata } = member.relation;
  if (mode === 'create' && !isDeclaredIn(resource.metadata, metadata)) return undefined;
  const isNeeded = nestedBelow(nestedWrites, member.relation)
    ? (field: ColumnField) =>
        mode === 'create' && childGiving(resource, nestedWrites, field) && isRequired(resource, field, row)
    : (field: ColumnField) => field.implicit && needs(field);
  return [relationSchema(member.relation, row), owning && ownFields.some(isNeeded)];
}

function objectSchema(shape: BodyShape, row: Row): Schema {
  const schema: Schema = { type: 'object', properties: {} };
  for (const [name, member] of shape) {
    const [property, isNeeded = false] = memberSchema(member, row) ?? [];
    if (property) addProperty(schema, [], name, property, isNeeded);
  }
  return schema;
}

function rowSchema(row: Row): Schema {
  const schema = objectSchema(bodyShapeOf(row.resource), row);
  const { relations } = row.resource;
  const hasLists = [...relations.values()].some(
    (relation) =>
      relation.many && relation.readable && (isLinkable(relation) || nestedBelow(row.nestedWrites, relation)),
  );
  if (hasLists && row.mode !== 'create') addProperty(schema, [], PARTIAL, PARTIAL_LISTS, false);
  return schema;
}

/** What a body may hold, by the same shape that checks it. */
export function bodySchema(resource: Resource, options: BodyOptions): Schema {
  const columns = rowSchema({ ...options, resource, nestedWrites: resource.settings.nestedWrites });
  const dto = dtoFor(resource, options.mode);
  if (!dto) return columns;
  const schema = dtoSchema(dto, 'input', columns);
  if (options.mode === 'update' && !('~standard' in dto)) delete schema.required;
  if (!schema.properties) return schema;
  for (const field of options.identity ?? [])
    if (!field.implicit)
      addProperty(schema, [], field.name, fieldSchema(resource, field), namesRow(field, options));
  return schema;
}
