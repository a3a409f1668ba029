import { fault, joinPath } from '../../core/errors/fault';
import { invalidBody } from '../../core/errors/refusals';
import { nestedBelow } from '../../resource/body/body-shape';
import { hashOfKey, isComplete, keyOf, whereKeys } from '../../resource/keys';
import type { EntityRelation, Resource } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import { type Parent, setLinks, shownRelated } from './links';
import type { Change, Input, WriteOptions, Writes } from './write';

const NO_RELATIONS = { includes: [] };

function isWritten(resource: Resource, relation: EntityRelation, options: WriteOptions): boolean {
  return (
    relation.junction !== undefined ||
    nestedBelow(options.nestedWrites ?? resource.settings.nestedWrites, relation) !== undefined
  );
}

/** Whether an entity carries links or children to write. */
export function hasRelated(resource: Resource, entity: Entity, options: WriteOptions): boolean {
  for (const relation of resource.relations.values()) {
    if (!relation.owning && relation.get(entity) !== undefined && isWritten(resource, relation, options))
      return true;
  }
  return false;
}

/** Makes a parent's children the given ones. Each goes through its own resource's scope and hooks. */
async function setChildren(
  writes: Writes,
  relation: EntityRelation,
  parent: Parent,
  existing: readonly Entity[],
  options: WriteOptions,
): Promise<void> {
  const { target, ownFields, targetFields } = relation;
  const identity = target.key.filter((field) => !targetFields.includes(field));
  const left = new Map(existing.map((child) => [hashOfKey(keyOf(identity, child)), child]));
  const [changes, inputs]: [Change[], Input[]] = [[], []];

  ([parent.given ?? []].flat() as Entity[]).forEach((data, index) => {
    const path = joinPath(parent.path, relation.many ? `${relation.name}[${index}]` : relation.name);
    const key = keyOf(identity, data);
    const [hash] = isComplete(key) ? [hashOfKey(key)] : relation.many ? [] : left.keys();
    const child = left.get(hash);
    left.delete(hash);
    if (child) changes.push({ data, path, key: keyOf(target.key, child) });
    else if (isComplete(key) && identity.some((field) => field.column.isGenerated))
      throw invalidBody([fault(path, 'missing_reference')]);
    else inputs.push({ data, path });
  });

  const within = whereKeys(targetFields, [keyOf(ownFields, parent.entity)]);
  const childOptions = { ...options, within, where: undefined, selection: NO_RELATIONS };
  const dropped = [...left.values()].map((child) => keyOf(target.key, child));
  if (dropped.length > 0) await writes.remove(target, whereKeys(target.key, dropped));
  if (changes.length > 0) await writes.update(target, changes, childOptions);
  if (inputs.length > 0) await writes.create(target, inputs, childOptions);
}

/** Writes the many-to-many links and the owned children that stored rows were given. */
export async function writeRelated(
  writes: Writes,
  resource: Resource,
  rows: readonly { entity: Entity; path: string }[],
  options: WriteOptions,
  areNew: boolean,
): Promise<void> {
  for (const relation of resource.relations.values()) {
    if (relation.owning || !isWritten(resource, relation, options)) continue;
    const parents = rows
      .filter(({ entity }) => relation.get(entity) !== undefined)
      .map(({ entity, path }) => ({ entity, path, given: relation.get(entity) }));
    if (parents.length === 0) continue;
    if (relation.junction) {
      await setLinks(writes.session, relation, parents, areNew);
      continue;
    }
    const nestedWrites = nestedBelow(options.nestedWrites ?? resource.settings.nestedWrites, relation);
    const existing = areNew ? [] : await shownRelated(writes.session, relation, parents, relation.target.key);
    for (const [index, parent] of parents.entries()) {
      await setChildren(writes, relation, parent, existing[index] ?? [], { ...options, nestedWrites });
    }
  }
}
