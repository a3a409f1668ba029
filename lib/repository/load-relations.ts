import type { EntityManager } from 'typeorm';
import { assertKnownOptions, ConfigurationError } from '../core/errors/configuration.error';
import type { RelationList } from '../query/check/list-options';
import type { RelationPath, RelationTree } from '../resource/options/paths';
import type { Entity } from '../resource/typeorm';
import { Database } from '../sql/run/database';
import { resourceOf } from '../store/applications';
import { loadInto, selectionOf } from '../store/relations';
import { type Hints, isEntity, isManager, locate, ORIGIN } from './locate';
import { withSelectedColumns } from './selected-columns';

/** `'author'`, `['posts.tags']` or `{ posts: { tags: true } }`. */
export type Relations<T> = RelationPath<T> | readonly RelationPath<T>[] | RelationTree<T>;

/** The options of `loadRelations()`. */
export interface LoadRelationsOptions extends Hints {
  /** Loads related rows that are soft-deleted too. Default: false. */
  withDeleted?: boolean;
}

/** An entity can have `items` of its own, so a page's type may mean either. */
export type EntityIn<S> = S extends readonly (infer T)[]
  ? NonNullable<T>
  : S extends { data: readonly (infer T extends object)[] } | { items: readonly (infer T extends object)[] }
    ? T | S
    : NonNullable<S>;

/** The relations that can be loaded on any of these entities. */
export type RelationsOf<T> = T extends unknown ? Relations<T> : never;

function entitiesIn(subject: unknown, hints: Hints): Entity[] {
  if (subject === null || subject === undefined) return [];
  if (Array.isArray(subject))
    return subject.filter((each) => each !== null && each !== undefined) as Entity[];
  if (subject instanceof Promise) throw new ConfigurationError(ORIGIN, 'it got a promise. Await it first.');
  const rows = [(subject as Entity).data, (subject as Entity).items].find(Array.isArray);
  return rows && !isEntity(subject, hints) ? entitiesIn(rows, hints) : [subject as Entity];
}

function isTree(value: unknown): boolean {
  if (Array.isArray(value)) return value.every((path) => typeof path === 'string');
  return (
    typeof value === 'object' &&
    value !== null &&
    Object.values(value).every((each) => each === undefined || typeof each === 'boolean' || isTree(each))
  );
}

/**
 * Loads relations into an entity, a list or a page, with one query for each relation. Scopes, soft
 * deletion and `@RelationCondition()` hold. Gives back what it was given.
 *
 * @example await loadRelations(authors, ['posts.tags']);
 */
export async function loadRelations<S extends object | null | undefined>(
  subject: S,
  relations: NoInfer<RelationsOf<EntityIn<S>>>,
  options: LoadRelationsOptions | EntityManager = {},
): Promise<S> {
  const given: LoadRelationsOptions = isManager(options) ? { manager: options } : options;
  if (Array.isArray(given) && given.length > 0)
    throw new ConfigurationError(
      ORIGIN,
      'it takes options, not a list of columns. Choose them with select() in a @RelationCondition().',
    );
  assertKnownOptions(ORIGIN, given, ['manager', 'entity', 'withDeleted']);
  const list: unknown = typeof relations === 'string' ? [relations] : relations;
  if (!isTree(list))
    throw new ConfigurationError(
      ORIGIN,
      'it takes relation paths. A condition belongs in @RelationCondition().',
    );
  const entities = [...new Set(entitiesIn(subject, given))];
  if (entities.length === 0) return subject;

  const provenance = await locate(entities, given);
  const resource = resourceOf(provenance);
  const selection = withSelectedColumns(selectionOf(resource, list as RelationList, ORIGIN));
  await Database.of(resource.dataSource).using(provenance.manager, () =>
    loadInto(resource, entities, selection, { origin: ORIGIN, withDeleted: given.withDeleted }),
  );
  return subject;
}
