import { fault, type Fault, joinPath } from '../../core/errors/fault';
import { invalidBody, notFound } from '../../core/errors/refusals';
import { and } from '../../query/predicate';
import { nameInBody } from '../../resource/body/body-access';
import { hashOfKey, isComplete, type Key, keyOf, textOfValue } from '../../resource/keys';
import type { ColumnField, EntityRelation, Resource } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import type { RowRules } from '../field-access/write-rules';
import { liveness, rowsByKey } from '../rows';
import type { Session } from '../session';

/** A row on its way to the database. */
export interface Draft {
  readonly entity: Entity;
  /** The values that the caller gave. */
  readonly data: Entity;
  readonly path: string;
  /** What `fieldAccess` refuses the caller on this row. */
  readonly rules?: RowRules;
  /** In a change of one link: those of the relation's links that were read for it. */
  readonly links?: { readonly relation: EntityRelation; readonly before: readonly Entity[] };
  /** Whether the caller gave this field a new value. */
  chose(field: ColumnField): boolean;
}

interface Reference {
  readonly key: Key;
  readonly draft: Draft;
  /** The part of the link that the caller chose. Absent for the parent that a path names. */
  readonly field?: ColumnField;
}

export type References = ReadonlyMap<EntityRelation, readonly Reference[]>;

/** Whether some rows of the target exist for the database, but not for the caller. */
export function isRestricted({ target }: EntityRelation): boolean {
  return Boolean(target.settings.scope ?? target.deletedAt ?? target.metadata.parentEntityMetadata);
}

/** A deferred constraint fails only at the commit, when nothing says which row broke it. */
function hasPromptConstraint({ metadata }: EntityRelation): boolean {
  const owner = metadata.isOwning ? metadata : (metadata.inverseRelation ?? metadata);
  return owner.createForeignKeyConstraints && owner.deferrable !== 'INITIALLY DEFERRED';
}

/**
 * A soft delete must not slip in between the look at a row and the link to it. Where a lock would take
 * a right that a linking role may lack, the foreign key's own lock serves: a delete waits for it, and
 * a second look after the write sees a delete that came first.
 */
export function needsSecondLook({ database }: Session, relation: EntityRelation): boolean {
  return (
    relation.target.deletedAt !== undefined &&
    database.dialect.syntax.locksNeedWriteAccess &&
    hasPromptConstraint(relation)
  );
}

/** The related row of each key, if it is live and the caller may see it. */
export async function visibleTargets(
  session: Session,
  relation: EntityRelation,
  keys: readonly Key[],
  { scoped = true } = {},
): Promise<(Entity | undefined)[]> {
  const { target, targetFields } = relation;
  return rowsByKey(session, target, targetFields, keys, {
    where: and(scoped ? await session.relatedScope(target) : undefined, liveness(target)),
    selection: { fields: targetFields, includes: [] },
    lock: target.deletedAt && !needsSecondLook(session, relation) ? 'share' : undefined,
  });
}

/**
 * The links that the database's own constraints don't vouch for, by relation.
 * @param held Links that data can't set, and that are checked with their children.
 * @param inPath The fields that a nested path fills. Its parent was there when the request began.
 */
export function referencesToCheck(
  session: Session,
  resource: Resource,
  drafts: readonly Draft[],
  held: ReadonlySet<EntityRelation> | undefined,
  inPath?: ReadonlyMap<ColumnField, unknown>,
): References {
  const found = new Map<EntityRelation, Reference[]>();
  for (const relation of resource.relations.values()) {
    if (!relation.owning) continue;
    const { target, ownFields, targetFields } = relation;
    // TypeORM takes a node of a nested set whose parent is missing for a second root.
    const isVouchedFor = hasPromptConstraint(relation) && !relation.metadata.isTreeParent;
    if (session.database.dialect.namesForeignKeys && isVouchedFor && !isRestricted(relation)) continue;

    const isParent = target.deletedAt !== undefined && ownFields.some((field) => inPath?.has(field));
    const earlier = new Set<string>();
    const references = drafts.flatMap((draft) => {
      const { entity, chose } = draft;
      if (target.metadata === resource.metadata && targetFields.some(chose))
        earlier.add(hashOfKey(keyOf(targetFields, entity)));
      const key = keyOf(ownFields, entity);
      const field = held?.has(relation) ? undefined : ownFields.findLast(chose);
      return (field || isParent) && isComplete(key) && !earlier.has(hashOfKey(key))
        ? { key, draft, field }
        : [];
    });
    if (references.length > 0) found.set(relation, references);
  }
  return found;
}

/** The name that the caller gave a link by. */
function nameOf({ source }: EntityRelation, field: ColumnField, data: Entity): string {
  const alias = [...source.fields.values()].find(
    (each) => each.aliasOf === field && each.get(data) !== undefined,
  );
  return nameInBody(alias && field.get(data) === undefined ? alias : field);
}

/** A row that is deleted or out of scope is refused in the same words as one that never existed. */
export async function checkReferences(session: Session, references: References): Promise<void> {
  const faults: Fault[] = [];
  for (const [relation, wanted] of references) {
    const { target, ownFields, targetFields } = relation;
    const scoped = wanted.some(({ field }) => field);
    const rows = await visibleTargets(
      session,
      relation,
      wanted.map(({ key }) => key),
      { scoped },
    );
    wanted.forEach(({ key, draft, field }, index) => {
      const row = rows[index];
      if (!row && !field) throw notFound(target.label, key.map(textOfValue).join('/'));
      if (!row && field)
        faults.push(fault(joinPath(draft.path, nameOf(relation, field, draft.data)), 'missing_reference'));
      // As the database spells the key, which a foreign key may insist on.
      else if (row && field?.codec.kind === 'timestamp')
        field.set(draft.entity, targetFields[ownFields.indexOf(field)].get(row));
    });
  }
  if (faults.length > 0) throw invalidBody(faults);
}

/** After the write: refuses it if a row that it links to was deleted meanwhile. */
export function confirmReferences(session: Session, references: References): Promise<void> {
  return checkReferences(
    session,
    new Map([...references].filter(([relation]) => needsSecondLook(session, relation))),
  );
}
