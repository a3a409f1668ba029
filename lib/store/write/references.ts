import { fault, type Fault, joinPath } from '../../core/errors/fault';
import { invalidBody } from '../../core/errors/refusals';
import { and } from '../../query/predicate';
import { nameInBody } from '../../resource/body/body-access';
import { hashOfKey, isComplete, type Key, keyOf } from '../../resource/keys';
import type { ColumnField, EntityRelation, Resource } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import { liveness, rowsByKey } from '../rows';
import type { Session } from '../session';

/** A row on its way to the database. */
export interface Draft {
  readonly entity: Entity;
  readonly path: string;
  /** Whether the caller gave this field a new value. */
  chose(field: ColumnField): boolean;
}

export interface Reference {
  readonly key: Key;
  readonly path: string;
}

export type References = ReadonlyMap<EntityRelation, readonly Reference[]>;

/** Whether some rows of the target exist for the database, but not for the caller. */
export function isRestricted({ target }: EntityRelation): boolean {
  return Boolean(target.settings.scope ?? target.deletedAt ?? target.metadata.parentEntityMetadata);
}

/** The related row of each key, if the caller may see it. It can't be deleted before the transaction ends. */
export async function visibleTargets(
  session: Session,
  { target, targetFields }: EntityRelation,
  keys: readonly Key[],
): Promise<(Entity | undefined)[]> {
  const where = and(await session.scope(target, 'read'), liveness(target));
  const lock = target.deletedAt ? 'share' : undefined;
  return rowsByKey(session, target, targetFields, keys, {
    where,
    selection: { fields: targetFields, includes: [] },
    lock,
  });
}

/** The links that the database's own constraints don't vouch for, by relation. */
export function referencesToCheck(
  session: Session,
  resource: Resource,
  drafts: readonly Draft[],
): References {
  const found = new Map<EntityRelation, Reference[]>();
  for (const relation of resource.relations.values()) {
    if (!relation.owning) continue;
    if (
      session.database.dialect.namesForeignKeys &&
      relation.metadata.createForeignKeyConstraints &&
      // A deferred constraint fails only at the commit, when nothing says which row broke it.
      relation.metadata.deferrable !== 'INITIALLY DEFERRED' &&
      !isRestricted(relation)
    )
      continue;

    const isOwnTable = relation.target.metadata === resource.metadata;
    const earlier = new Set<string>();
    const references = drafts.flatMap(({ entity, path, chose }) => {
      if (isOwnTable && relation.targetFields.some(chose))
        earlier.add(hashOfKey(keyOf(relation.targetFields, entity)));
      const key = keyOf(relation.ownFields, entity);
      const field = relation.ownFields.findLast(chose);
      return field && isComplete(key) && !earlier.has(hashOfKey(key))
        ? { key, path: joinPath(path, nameInBody(field)) }
        : [];
    });
    if (references.length > 0) found.set(relation, references);
  }
  return found;
}

/** A row that is deleted or out of scope is refused in the same words as one that never existed. */
export async function checkReferences(session: Session, references: References): Promise<void> {
  const faults: Fault[] = [];
  for (const [relation, wanted] of references) {
    const rows = await visibleTargets(
      session,
      relation,
      wanted.map(({ key }) => key),
    );
    wanted.forEach(({ path }, index) => rows[index] ?? faults.push(fault(path, 'missing_reference')));
  }
  if (faults.length > 0) throw invalidBody(faults);
}
