import type { EntityManager, EntityTarget, ObjectLiteral } from 'typeorm';
import { isComplete, type Key, keyOf, whereKeys } from '../../resource/keys';
import type { ColumnField, EntityRelation, Resource } from '../../resource/model';
import type { ColumnMetadata, Entity } from '../../resource/typeorm';
import { LIKE_ESCAPE, likePattern } from '../../sql/dialects/standard';
import { ANY_TEXT } from '../../sql/dialects/syntax';
import { throughTypeOrm } from '../../sql/run/through-typeorm';
import { stamps, updateRows } from '../../sql/write/change';
import { findRows } from '../rows';
import type { Session } from '../session';

/**
 * Gives a node its new parent, and it and its descendants their new paths. TypeORM's `save` would put the
 * keys into its SQL unescaped, and replace `1.` inside `1.11.` too.
 */
export async function moveAlongPath(
  session: Session,
  manager: EntityManager,
  resource: Resource,
  entity: Entity,
): Promise<void> {
  const { metadata, dataSource } = resource;
  const parent = resource.relations.get(metadata.treeParentRelation?.propertyPath ?? '') as EntityRelation;
  const path = resource.fieldOf(metadata.materializedPathColumn as ColumnMetadata);

  async function pathOf(fields: readonly ColumnField[], key: Key): Promise<string> {
    const lookup = { where: whereKeys(fields, [key]), selection: { fields: [path], includes: [] } };
    const [row] = await findRows(session, resource, { ...lookup, lock: 'share' });
    return (path.get(row ?? {}) as string | null | undefined) ?? '';
  }

  const [key, parentKey] = [keyOf(resource.key, entity), keyOf(parent.ownFields, entity)];
  const before = await pathOf(resource.key, key);
  const above = isComplete(parentKey) ? await pathOf(parent.targetFields, parentKey) : '';
  const link = new Map(parent.ownFields.map((field, index) => [field, parentKey[index] ?? null]));
  // A row that has a path is stamped when that changes.
  const stamped = before === '' ? stamps(resource) : [];
  await updateRows(
    session.database,
    resource,
    new Map([...stamped, ...link]),
    whereKeys(resource.key, [key]),
  );
  // A row that was inserted without TypeORM has no path, and every path starts with none.
  if (before === '') return;

  const column = dataSource.driver.escape(path.column.databaseName);
  const { length } = [...before];
  const rest = `SUBSTR(${column}, ${length + 1})`;
  const update = manager
    .createQueryBuilder()
    .update(metadata.target as EntityTarget<ObjectLiteral>)
    .set({ [path.column.propertyPath]: () => session.database.dialect.syntax.concat(':after', rest) })
    // LIKE can use an index, but ignores case on SQLite.
    .where(`${column} LIKE :pattern ${LIKE_ESCAPE} AND SUBSTR(${column}, 1, ${length}) = :before`)
    .setParameters({
      before,
      after: `${above}${keyOf(parent.targetFields, entity).join('_')}.`,
      pattern: likePattern([before, ANY_TEXT]),
    })
    .callListeners(false);
  await throughTypeOrm(manager.queryRunner, () => update.execute());
}
