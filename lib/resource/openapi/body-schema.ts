import type { Schema } from '../../core/openapi/schema';
import { type BodyShape, bodyShapeOf, isLinkable, nestedBelow } from '../body/body-shape';
import { type BodyOptions, fieldAccess, isRequired, permits } from '../body/body-access';
import { dtoFor } from '../body/dto/parse';
import type { ColumnField, EntityRelation, Resource } from '../model';
import { dtoSchema } from './dto-schema';
import { addProperty, declaredSchema, fieldSchema, isDemanded, orNull, withExample } from './property';

interface Row extends BodyOptions {
  readonly resource: Resource;
  readonly nestedWrites?: readonly string[];
}

/** A bulk update finds each row by the key in its body. */
function namesRow(field: ColumnField, { mode, identity, provided }: BodyOptions): boolean {
  return mode === 'update' && identity?.includes(field) === true && !provided?.(field);
}

/** `2` or `{ id: 2 }`. */
function referenceSchema({ targetFields, target }: EntityRelation, nullable: boolean): Schema {
  const object: Schema = { type: 'object' };
  for (const field of targetFields)
    addProperty(object, [], field.name, withExample(field.codec.schema), true);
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
    const { target: resource, targetFields } = relation;
    const isNew = row.mode === 'create';
    const child = rowSchema({
      resource,
      nestedWrites,
      mode: isNew ? 'create' : 'upsert',
      identity: isNew ? [] : resource.key.filter((field) => !targetFields.includes(field)),
      provided: (field) => row.mode === 'update' || targetFields.includes(field),
    });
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

function objectSchema(shape: BodyShape, row: Row): Schema {
  const { resource, mode } = row;
  const needs = (field: ColumnField): boolean => isRequired(resource, field, row) || namesRow(field, row);
  const schema: Schema = { type: 'object', properties: {} };
  for (const [name, entry] of shape) {
    if (
      entry.kind === 'field' &&
      (permits(fieldAccess(resource, entry.field), mode) || row.identity?.includes(entry.field))
    ) {
      addProperty(schema, [], name, fieldSchema(resource, entry.field), needs(entry.field));
    } else if (entry.kind === 'input' && permits(entry.access, mode)) {
      addProperty(
        schema,
        [],
        name,
        declaredSchema(resource.metadata.target, name),
        mode === 'create' && isDemanded(resource.metadata.target, name),
      );
    } else if (entry.kind === 'embedded') {
      const inner = objectSchema(entry.shape, row);
      if (Object.keys(inner.properties ?? {}).length > 0)
        addProperty(schema, [], name, inner, inner.required !== undefined);
    } else if (entry.kind === 'relation' && permits(entry.relation, mode)) {
      const { owning, ownFields } = entry.relation;
      const property = relationSchema(entry.relation, row);
      if (property)
        addProperty(
          schema,
          [],
          name,
          property,
          owning && ownFields.some((field) => field.implicit && needs(field)),
        );
    }
  }
  return schema;
}

function rowSchema(row: Row): Schema {
  return objectSchema(bodyShapeOf(row.resource), row);
}

/** What a body may hold, by the same shape that checks it. */
export function bodySchema(resource: Resource, options: BodyOptions): Schema {
  const columns = rowSchema({ ...options, resource, nestedWrites: resource.settings.nestedWrites });
  const dto = dtoFor(resource, options.mode);
  if (!dto) return columns;
  const schema = dtoSchema(dto, 'input', columns);
  if (options.mode === 'update' && !('~standard' in dto)) delete schema.required;
  for (const field of schema.properties ? (options.identity ?? []) : [])
    if (!field.implicit)
      addProperty(schema, [], field.name, fieldSchema(resource, field), namesRow(field, options));
  return schema;
}
