import type { EntityManager, EntityMetadata } from 'typeorm';
import { ConfigurationError, didYouMean } from '../core/errors/configuration.error';
import { processWide } from '../core/process-wide';
import { type RelationList, relationPaths } from '../query/check/list-options';
import { followRelations } from '../query/path';
import { isComplete, keyOf } from '../resource/keys';
import type { ColumnField, EntityRelation, Include, Resource, Selection } from '../resource/model';
import { checkResource } from '../resource/resource.check';
import type { Entity } from '../resource/typeorm';
import { Loader } from '../sql/read/loader';
import { announceLoad } from './events';
import { Session } from './session';

/** Where an entity was read, which is where its relations are. */
export interface Provenance {
  readonly manager: EntityManager;
  readonly metadata: EntityMetadata;
}

// Shared by both builds, as an entity that one has read may be handed to the other.
export const provenances = processWide('provenances', new WeakMap<object, Provenance>());

const checked = new WeakSet<Resource>();

/** The same relation with some of its parts replaced. One that needs other SQL needs another `name`. */
export function varyRelation(relation: EntityRelation, changes: Partial<EntityRelation>): EntityRelation {
  return { ...relation, target: relation.target, targetFields: relation.targetFields, ...changes };
}

function hopsOf(resource: Resource, path: string, origin: string): EntityRelation[] {
  const { hops, model, rest } = followRelations(resource, path);
  if (rest === '') return hops as EntityRelation[];
  const [name] = rest.split('.');
  throw new ConfigurationError(
    origin,
    `${model.label} has no relation "${name}".${didYouMean(name, model.relations.keys())}`,
  );
}

function treeOf(paths: readonly (readonly EntityRelation[])[]): Selection {
  const includes = [...new Set(paths.flatMap((hops) => hops.slice(0, 1)))].map((relation) => {
    const { source } = relation;
    // No `forFeature` may have named the entity, so its decorators can still be unchecked.
    if (source.settings.relationOptions && !checked.has(source)) checkResource(source);
    checked.add(source);
    const below = paths.filter(([first]) => first === relation).map((hops) => hops.slice(1));
    return { relation, selection: treeOf(below) };
  });
  return { includes };
}

/** Whole rows with the relations that the application's own code names. No allow-list applies. */
export function selectionOf(resource: Resource, list: RelationList | undefined, origin: string): Selection {
  return treeOf(relationPaths(list).map((path) => hopsOf(resource, path, origin)));
}

/** Records where these entities, and those that the selection loaded with them, were read. */
export function noteProvenance(
  manager: EntityManager,
  { metadata }: Pick<Resource, 'metadata'>,
  entities: readonly object[],
  selection?: Selection,
): void {
  const provenance = { manager, metadata };
  for (const entity of entities) provenances.set(entity, provenance);
  for (const { relation, selection: inner } of selection?.includes ?? []) {
    const related = entities.flatMap((entity) => relation.get(entity as Entity) ?? []) as object[];
    noteProvenance(manager, relation.target, related, inner);
  }
}

/** The relation as these parents can follow it. Without their side of the link, their own table is its junction. */
function reachable(relation: EntityRelation, parents: readonly Entity[], origin: string): EntityRelation {
  const { source, ownFields, junction } = relation;
  const holdsLink = parents.every((parent) => !keyOf(ownFields, parent).includes(undefined));
  // A related object is no proof of the link: an earlier load may have found none that was visible.
  if (holdsLink && !ownFields.some((field) => field.implicit)) return relation;
  if (!junction && source.key.length > 0 && parents.every((each) => isComplete(keyOf(source.key, each)))) {
    const columns = (fields: readonly ColumnField[]): string[] =>
      fields.map((field) => field.column.databaseName);
    return varyRelation(relation, {
      name: `${relation.name} by key`,
      ownFields: source.key,
      junction: {
        metadata: source.metadata,
        ownColumns: columns(source.key),
        targetColumns: columns(ownFields),
      },
    });
  }
  if (holdsLink) return relation;
  const needed = (junction ? ownFields : source.key).map((field) => `"${field.name}"`).join(' and ');
  throw new ConfigurationError(
    origin,
    `"${relation.name}" needs ${needed} of each ${source.label}. Select it, or save the entity first.`,
  );
}

/** Loads relations into entities that are already there: one query for each, within the scopes. */
export async function loadInto(
  resource: Resource,
  parents: readonly Entity[],
  { includes }: Selection,
  { origin, withDeleted }: { readonly origin: string; readonly withDeleted?: boolean },
): Promise<void> {
  const session = new Session(resource);
  const { database } = session;
  const loads = includes.map(({ relation, selection }) => {
    const values = new Map<Entity, unknown>();
    const set = (parent: Entity, value: unknown): void => void values.set(parent, value);
    const include: Include = {
      relation: varyRelation(reachable(relation, parents, origin), { set }),
      selection,
    };
    return { relation, values, include };
  });

  for (const { relation, values, include } of loads) {
    const visibility = await session.visibility(resource, {
      selection: { fields: [], includes: [include] },
      deletedRelations: withDeleted,
    });
    await new Loader(database).into(parents, include, visibility);
    const related = [...new Set([...values.values()].flatMap((value) => value ?? []))] as Entity[];
    noteProvenance(database.manager, relation.target, related, include.selection);
    await announceLoad(database, relation.target, include.selection, related);
  }
  // Only now: a list left empty by a failure would make a later `save()` remove the links.
  for (const { relation, values } of loads) for (const [parent, value] of values) relation.set(parent, value);
}
