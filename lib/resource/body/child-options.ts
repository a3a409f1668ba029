import { isRow } from '../fields/accessor';
import { isComplete, keyOf } from '../keys';
import type { EntityRelation } from '../model';
import type { Entity } from '../typeorm';
import type { BodyOptions } from './body-access';
import { isObject, sentValue } from './read-reference';
import { identityOf } from './withheld';

/** Whether a stored row has the child whose key it holds. */
function holdsChild(relation: EntityRelation, row: Entity | undefined): boolean {
  if (!row || !relation.owning) return false;
  const child = relation.get(row);
  return child === undefined ? isComplete(keyOf(relation.ownFields, row)) : isRow(child);
}

/**
 * How the body of a nested child is read: as a new row, a change, or either.
 * @param storedParent Known only once a first reading has found faults.
 */
export function childOptionsOf(
  relation: EntityRelation,
  { mode, group }: BodyOptions,
  body: unknown,
  storedParent: Entity | undefined,
): BodyOptions {
  const { owning, many, targetFields } = relation;
  const identity = identityOf(relation);
  const named =
    mode !== 'create' && isObject(body) && isComplete(identity.map((field) => sentValue(field, body)));
  // A parent's only child needs no key to be the stored one.
  const mayBeStored = named || (!many && mode !== 'create');
  // Whether a child with a key of the client's choosing is new shows only in the database.
  const lenient = named && mode === 'update';
  const isChange =
    (lenient && identity.some((field) => field.column.isGenerated)) ||
    (mode === 'update' && holdsChild(relation, storedParent));
  return {
    mode: !mayBeStored ? 'create' : isChange ? 'update' : 'upsert',
    // A key in a held child looks like a link, so it is read even where it can only be refused.
    identity: named || owning ? identity : [],
    provided: (field) => lenient || (!owning && targetFields.includes(field)),
    group,
  };
}
