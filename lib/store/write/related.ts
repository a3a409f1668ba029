import { fault, joinPath } from '../../core/errors/fault';
import { invalidBody } from '../../core/errors/refusals';
import { isPartial } from '../../query/annotations';
import { and } from '../../query/predicate';
import { isUndecided } from '../../resource/body/body-access';
import { nestedBelow } from '../../resource/body/body-shape';
import { identityOf, withheldRelated } from '../../resource/body/withheld';
import { hashOfKey, isComplete, keyOf, whereKeys } from '../../resource/keys';
import type { EntityRelation, Resource } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import type { Relinking } from '../change-log';
import { foldKey, rowsByKey } from '../rows';
import type { HeldChildren } from './held';
import { listsOf, setLinks } from './links';
import { forOutcome } from './outcome';
import type { Draft } from './references';
import { shownRelated } from './shown';
import { givenValue } from './spellings';
import { type Change, childOptions, type Input, type WriteOptions, type Writes } from './write';

function nestedWritesBelow(relation: EntityRelation, options: WriteOptions): string[] | undefined {
  return nestedBelow(options.nestedWrites ?? relation.source.settings.nestedWrites, relation);
}

function isGiven(relation: EntityRelation, entity: Entity, options: WriteOptions): boolean {
  if (relation.owning) return false;
  if (relation.get(entity) === undefined && relation.source.relationIds.length === 0) return false;
  return relation.junction
    ? listsOf(relation, entity).length > 0
    : relation.get(entity) !== undefined && nestedWritesBelow(relation, options) !== undefined;
}

/** Whether an entity carries links or children to write. */
export function hasRelated(resource: Resource, entity: Entity, options: WriteOptions): boolean {
  for (const relation of resource.relations.values()) if (isGiven(relation, entity, options)) return true;
  return false;
}

/** Makes a parent's children the given ones. Each goes through its own resource's scope and hooks. */
async function setChildren(
  writes: Writes,
  relation: EntityRelation,
  parent: Draft,
  existing: readonly Entity[],
  options: WriteOptions,
): Promise<void> {
  const { target, ownFields, targetFields } = relation;
  const within = whereKeys(targetFields, [keyOf(ownFields, parent.entity)]);
  const identity = identityOf(relation);
  const hashOf = (child: Entity): string => hashOfKey(keyOf(identity, child));
  const left = new Map(existing.map((child) => [hashOf(child), child]));
  const folded = new Set([...left.keys()].map(foldKey));
  const [changes, inputs]: [Change[], Input[]] = [[], []];

  for (const [index, given] of ([relation.get(parent.entity) ?? []].flat() as Entity[]).entries()) {
    const path = joinPath(parent.path, relation.many ? `${relation.name}[${index}]` : relation.name);
    const key = identity.map((field) => givenValue(target, given, field));
    let [hash] = isComplete(key) ? [hashOfKey(key)] : relation.many ? [] : left.keys();
    if (hash !== undefined && !left.has(hash) && folded.has(foldKey(hash))) {
      // Whether `mixed` names the child `MiXed` is for the column's collation to say.
      const [found] = await rowsByKey(writes.session, target, identity, [key], {
        where: within,
        selection: { fields: identity, includes: [] },
      });
      if (found) hash = hashOf(found);
    }
    const child = left.get(hash);
    left.delete(hash);
    const data = isUndecided(given)
      ? forOutcome(target, given, child ? 'updatable' : 'creatable', identity)
      : given;
    if (child) changes.push({ data, path, key: keyOf(target.key, child) });
    else if (isComplete(key) && identity.some((field) => field.column.isGenerated))
      throw invalidBody([fault(path, 'missing_reference')]);
    else inputs.push({ data, path });
  }

  if (isPartial(parent.data, relation.name)) left.clear();
  for (const hash of withheldRelated(parent.data, relation)) left.delete(hash);
  const dropped = [...left.values()].map((child) => keyOf(target.key, child));
  // Within the parent, as a child may have moved to another since it was read.
  if (dropped.length > 0) await writes.remove(target, and(whereKeys(target.key, dropped), within));
  if (changes.length > 0) await writes.update(target, changes, childOptions(options, within));
  if (inputs.length > 0) await writes.create(target, inputs, childOptions(options, within));
}

/** Writes the many-to-many links and the owned children that stored rows were given. Gives what that changed, by row. */
export async function writeRelated(
  writes: Writes,
  resource: Resource,
  rows: readonly Draft[],
  options: WriteOptions,
  areNew: boolean,
  held: HeldChildren | undefined,
): Promise<Map<Draft, Relinking[]>> {
  const { session } = writes;
  const changed = new Map<Draft, Relinking[]>();
  const note = (parent: Draft, relinking: Relinking): void => {
    parent.rules?.assert(parent.data, parent.path, (part) => part === relinking.relation);
    changed.set(parent, [...(changed.get(parent) ?? []), relinking]);
  };
  if (held) for (const row of rows) for (const relation of await held.settle(row)) note(row, { relation });
  for (const relation of resource.relations.values()) {
    const parents = rows.filter(({ entity }) => isGiven(relation, entity, options));
    if (parents.length === 0) continue;
    if (relation.junction) {
      for (const [parent, links] of await setLinks(session, relation, parents, areNew)) note(parent, links);
      continue;
    }
    const nestedWrites = nestedWritesBelow(relation, options);
    const entities = parents.map(({ entity }) => entity);
    const existing = areNew ? [] : await shownRelated(session, relation, entities, relation.target.key);
    for (const [index, parent] of parents.entries()) {
      const before = session.changes;
      await setChildren(writes, relation, parent, existing[index] ?? [], { ...options, nestedWrites });
      if (session.changes > before) note(parent, { relation });
    }
  }
  session.changes += changed.size;
  return changed;
}
