import type { EntityManager, EntityTarget, ObjectLiteral } from 'typeorm';
import { fault } from '../../core/errors/fault';
import { duplicate, invalidBody, refusal } from '../../core/errors/refusals';
import { nameInBody } from '../../resource/body/body-access';
import { copyOf } from '../../resource/fields/instance';
import { hashOfKey, isComplete, keyOf, whereKeys } from '../../resource/keys';
import type { ColumnField, Resource } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import { throughTypeOrm } from '../../sql/run/through-typeorm';
import { findRows, NO_COLUMNS } from '../rows';
import type { Session } from '../session';
import { moveAlongPath } from './materialized-path';

// A tree's paths, bounds and closure table are TypeORM's to keep, so these writes go through it.
// It is given bare copies: with a relation on the entity, `cascade` would write the related row.

const QUIETLY = { listeners: false, transaction: false };

export function isTree({ metadata }: Resource): boolean {
  return metadata.treeType !== undefined && metadata.treeType !== 'adjacency-list';
}

export function parentFields(resource: Resource): readonly ColumnField[] {
  const name = isTree(resource) ? resource.metadata.treeParentRelation?.propertyPath : undefined;
  return resource.relations.get(name ?? '')?.ownFields ?? [];
}

async function save(
  manager: EntityManager,
  resource: Resource,
  entity: Entity,
  fields: readonly ColumnField[],
): Promise<Entity> {
  const bare = copyOf(resource, entity, fields);
  const parent = resource.relations.get(resource.metadata.treeParentRelation?.propertyPath ?? '');
  if (parent) {
    const key = keyOf(parent.ownFields, entity);
    const link: Entity = {};
    parent.targetFields.forEach((field, index) => field.set(link, key[index]));
    parent.set(bare, isComplete(key) ? link : null);
  }
  const target = resource.metadata.target as EntityTarget<ObjectLiteral>;
  try {
    return await throughTypeOrm(manager.queryRunner, () => manager.save(target, bare, QUIETLY));
  } catch (error) {
    if ((error as Error).name !== 'NestedSetMultipleRootError') throw error;
    throw refusal(409, 'duplicate.root', undefined, error);
  }
}

export async function insertNode(
  session: Session,
  manager: EntityManager,
  resource: Resource,
  entity: Entity,
): Promise<void> {
  const key = keyOf(resource.key, entity);
  // `save` would update the row that has this key.
  const taken =
    isComplete(key) &&
    (await findRows(session, resource, {
      where: whereKeys(resource.key, [key]),
      selection: NO_COLUMNS,
    }));
  if (taken && taken.length > 0) throw duplicate(resource.key.map((field) => fault(field.name, 'duplicate')));
  const saved = await save(
    manager,
    resource,
    entity,
    resource.columns.filter((field) => field.implicit || !field.column.isVirtual),
  );
  for (const field of resource.key) field.set(entity, field.get(saved));
}

export async function moveNode(
  session: Session,
  manager: EntityManager,
  resource: Resource,
  entity: Entity,
): Promise<void> {
  const fields = parentFields(resource);
  const own = hashOfKey(keyOf(resource.key, entity));
  for (let key = keyOf(fields, entity); isComplete(key);) {
    if (hashOfKey(key) === own) throw invalidBody([fault(nameInBody(fields[0]), 'invalid_value')]);
    const [ancestor] = await findRows(session, resource, {
      where: whereKeys(resource.key, [key]),
      selection: { fields, includes: [] },
      lock: 'share',
    });
    key = keyOf(fields, ancestor ?? {});
  }
  if (resource.metadata.treeType === 'materialized-path')
    await moveAlongPath(session, manager, resource, entity);
  else await save(manager, resource, entity, resource.key);
}

export async function removeNodes(
  manager: EntityManager,
  resource: Resource,
  rows: readonly Entity[],
): Promise<void> {
  const bare = rows.map((row) => copyOf(resource, row, resource.key));
  const target = resource.metadata.target as EntityTarget<ObjectLiteral>;
  await throughTypeOrm(manager.queryRunner, () => manager.remove(target, bare, QUIETLY));
}
