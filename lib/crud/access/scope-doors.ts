import type { EntityMetadata } from 'typeorm';
import { writeAccess } from '../../resource/body/body-access';
import type { Resource } from '../../resource/model';
import { isDeclaredShared, isScoped, scopeProperties } from './scope-source';
import {
  asksMore,
  type Finding,
  idOf,
  named,
  requestOf,
  routesOfEntity,
  type Survey,
  type SurveyedRoute,
} from './survey';
import { VERBS, type Way } from './ways';

/** A column that means the same all over an application, and not only between neighbours. */
const TENANT = /^(tenant|org|organi[sz]ation|workspace)(_?id)?$/i;

/** One way in to an entity's rows. */
interface Entrance {
  readonly resource: Resource;
  /** `GET /posts includes Tag through "tags"`. */
  readonly text: string;
  readonly route: SurveyedRoute;
  /** Only rows of a parent that the caller can see are reached. */
  readonly isBelowParent: boolean;
  readonly isRelation: boolean;
}

function entrancesOf({ resources }: Survey, ways: readonly Way[]): Entrance[] {
  const direct = resources.flatMap(({ resource, routes, endpoint }) => {
    const isBelowParent = [...resource.relations.values()].some(
      ({ owning, ownFields }) => owning && ownFields.every(endpoint.path.provides),
    );
    return routes
      .filter(({ isGenerated }) => isGenerated)
      .map((route) => {
        const text = `${requestOf(route)} serves ${resource.label}`;
        return { resource, text, route, isBelowParent, isRelation: false };
      });
  });
  const related = ways
    .filter(({ isRuled }) => !isRuled)
    .map(({ kind, target, path, hops, routes: [route] }) => {
      const { owning, junction } = hops[hops.length - 1];
      const text = `${requestOf(route)} ${VERBS[kind]} ${target.label} through "${path}"`;
      return { resource: target, text, route, isBelowParent: !owning && !junction, isRelation: true };
    });
  return [...direct, ...related];
}

/** Through a relation, only the resource without a name applies. */
function namedOnly({ resources }: Survey, { resource, text, isRelation }: Entrance): Finding | undefined {
  const own = resources.map((each) => each.resource).filter(({ metadata }) => metadata === resource.metadata);
  if (!isRelation || own.includes(resource)) return undefined;
  for (const { name, settings } of own) {
    const adds = (option: 'hidden' | 'writeOnly'): boolean =>
      settings[option]?.some((each) => !resource.settings[option]?.includes(each)) ?? false;
    const lost = [
      ...(settings.scope && settings.scope !== resource.settings.scope ? ['scope'] : []),
      ...(['hidden', 'writeOnly'] as const).filter(adds),
      ...(settings.fieldAccess && !resource.settings.fieldAccess ? ['fieldAccess'] : []),
    ];
    if (lost.length === 0) continue;
    return {
      id: `named:${resource.label}`,
      text: `${text}, where the "${lost.join('" and "')}" of its resource named "${name}" won't hold. List ${resource.label} once more, with those options, "routes: []" and no "name".`,
    };
  }
  return undefined;
}

function isWritable(resource: Resource, property: string): boolean {
  const field = resource.fields.get(property) ?? resource.relations.get(property)?.ownFields[0];
  const access = field && writeAccess(resource, field);
  return !!access && (access.creatable || access.updatable);
}

/** An entity's own scope replaces the app-wide one, and with it the tenant. */
function droppedAppScope({ defaults }: Survey, resource: Resource): string | undefined {
  if (!defaults.scope || resource.settings.scope === defaults.scope) return undefined;
  const own = scopeProperties(resource);
  const dropped = scopeProperties(resource, defaults.scope).find((name) => !own.includes(name));
  return dropped && (isDeclaredShared(resource) || isWritable(resource, dropped))
    ? `whose own scope replaces the app-wide one and leaves "${dropped}" out. Add "${dropped}" to it.`
    : undefined;
}

function sharedColumn(resource: Resource, scoped: readonly Resource[]): string | undefined {
  const links = (from: Resource, to: Resource): boolean =>
    [...from.relations.values()].some(({ target }) => target.metadata === to.metadata);
  for (const other of scoped.filter(({ metadata }) => metadata !== resource.metadata)) {
    const isNeighbour = links(resource, other) || links(other, resource);
    const shared = scopeProperties(other).find(
      (name) =>
        (resource.fields.has(name) || resource.relations.has(name)) &&
        !(other.key.length === 1 && other.key[0].name === name) &&
        (isNeighbour || TENANT.test(name)),
    );
    if (shared)
      return `which has no scope, though it has the "${shared}" that ${other.label}'s scope uses. Give it a scope on "${shared}".`;
  }
  return undefined;
}

function scopedParent({ resource, isBelowParent }: Entrance): string | undefined {
  const parents = [...resource.relations.values()].filter(
    ({ owning, target }) => owning && target.metadata !== resource.metadata,
  );
  if (isBelowParent || parents.length !== 1 || !isScoped(parents[0].target)) return undefined;
  const [{ name, target }] = parents;
  return `which has no scope, though its only parent, ${target.label}, has. Give it a scope through the parent: { ${name}: { … } }.`;
}

/** Why an entity looks as if it should be scoped, and the remedy. */
function missingScope(survey: Survey, entrance: Entrance, scoped: readonly Resource[]): string | undefined {
  const { resource, route } = entrance;
  const first = survey.resources.find(
    (each) => each.resource.metadata === resource.metadata && each.resource.name === undefined,
  );
  // A second resource behind stricter guards is how administrators get to see every row.
  const isSecond = resource.name !== undefined && first !== undefined && isScoped(first.resource);
  if (isSecond && asksMore(route, first.routes)) return undefined;
  if (isScoped(resource) || isDeclaredShared(resource)) return droppedAppScope(survey, resource);
  if (isSecond)
    return `without a scope: the resource named "${resource.name}" doesn't share the first one's. Repeat the "scope".`;
  return sharedColumn(resource, scoped) ?? scopedParent(entrance);
}

/** The entities that are served or reached without the scope that they seem to need. */
export function unscopedEntities(survey: Survey, ways: readonly Way[]): Finding[] {
  const declared = survey.resources.map(({ resource }) => resource);
  const related = declared.flatMap(({ relations }) => [...relations.values()].map(({ target }) => target));
  const scoped = [...new Set([...declared, ...related])].filter(isScoped);
  const found = new Map<Resource, Finding>();
  for (const entrance of entrancesOf(survey, ways)) {
    const { resource, text } = entrance;
    if (found.has(resource)) continue;
    const lost = namedOnly(survey, entrance);
    const reason = !lost && missingScope(survey, entrance, scoped);
    if (lost) found.set(resource, lost);
    else if (reason) found.set(resource, { id: `unscoped:${idOf(resource)}`, text: `${text}, ${reason}` });
  }
  return [...found.values()];
}

/** The scoped entities whose rows the database deletes with one of `from`, each with the foreign key that does it. */
function cascadesFrom(from: Resource, seen = new Set<EntityMetadata>()): { target: Resource; key: string }[] {
  seen.add(from.metadata);
  const keys = from.dataSource.entityMetadatas
    .flatMap(({ relationsWithJoinColumns }) => relationsWithJoinColumns)
    .filter((each) => each.onDelete === 'CASCADE' && each.createForeignKeyConstraints)
    .filter((each) => each.inverseEntityMetadata === from.metadata);
  return keys.flatMap(({ entityMetadata, propertyPath }) => {
    if (seen.has(entityMetadata)) return [];
    const target = from.resourceSet.resource(entityMetadata);
    return isScoped(target) ? { target, key: `${target.label}.${propertyPath}` } : cascadesFrom(target, seen);
  });
}

/** The database's own cascade knows no scope. */
export function cascadesIntoScopes(survey: Survey): Finding[] {
  return survey.resources.flatMap(({ resource, routes }) => {
    const erasing = named(routes, resource.deletedAt ? ['purge'] : ['delete', 'deleteMany']);
    if (erasing.length === 0 || isScoped(resource)) return [];
    return cascadesFrom(resource).flatMap(({ target, key }) => {
      const route = erasing.find((each) => !asksMore(each, routesOfEntity(survey, target)));
      if (!route) return [];
      return {
        id: `cascade:${idOf(resource)}>${key}`,
        text: `${requestOf(route)} has no scope, and ON DELETE CASCADE on ${key} makes it delete everyone's ${target.label} rows. Scope ${resource.label}, guard its "anyDelete", or make that onDelete 'RESTRICT'.`,
      };
    });
  });
}
