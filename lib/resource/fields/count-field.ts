import { type Annotated, COUNT, setCount } from '../../query/annotations';
import { countField } from '../../query/count';
import type { ColumnField, EntityRelation } from '../model';
import type { ColumnMetadata } from '../typeorm';

/** Nothing for a relation whose rows a function chooses, as no statement can count those. */
export function countFieldOf(relation: EntityRelation): ColumnField | undefined {
  if (!relation.many || relation.settings.filter) return undefined;
  const { name, hidden, metadata } = relation;
  const { target, propertyPath, entityMetadata } = metadata;
  // No table has this column. It tells the dialects a type, and inheritance which class has the relation.
  const column = {
    type: 'integer',
    propertyName: COUNT,
    databaseName: COUNT,
    target,
    propertyPath,
    entityMetadata,
  };
  return {
    ...countField(relation),
    column: column as ColumnMetadata,
    hidden,
    creatable: false,
    updatable: false,
    implicit: false,
    required: false,
    virtual: false,
    toDatabase: (value) => value,
    // Drivers give a 64-bit integer as text.
    fromDatabase: (value) => (value === null ? null : Number(value)),
    get: (entity: Annotated) => entity[COUNT]?.[name],
    set: (entity, value) => setCount(entity, name, value),
  };
}
