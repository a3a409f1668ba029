import type { RouteName } from '../../protocols/protocol';
import { isLinkable } from '../../resource/body/body-shape';
import { lists } from '../../resource/fields/access';
import type { EntityRelation, Resource } from '../../resource/model';
import { ownEntry, SIBLINGS } from '../routes/route-groups';
import { type Check, listChecks, shortfall } from './checks';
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
import { hasRule, isReading, isRuled, VERBS, type Way, writingRoutes } from './ways';

const READS: readonly RouteName[] = [...SIBLINGS.anyList, 'read'];

const REMEDIES: Readonly<Record<Way['kind'], string>> = {
  include: 'a "read" rule in "fieldAccess", or take it out of "relations" and "includable"',
  list: 'a "read" rule in "fieldAccess", or take it out of "linkRoutes"',
  filter: 'a "read" rule in "fieldAccess", or stop listing its columns',
  link: 'a "write" rule in "fieldAccess", or list it in "readOnly"',
  nested: 'a "write" rule in "fieldAccess", or take it out of "nestedWrites"',
};

/** What a route lacks, if each of the front doors asks for more. */
function lacking(route: SurveyedRoute, frontDoors: readonly SurveyedRoute[]): Check[] {
  const shortfalls = frontDoors.map(({ checks }) => shortfall(route.checks, checks));
  return shortfalls.sort((a, b) => a.length - b.length)[0] ?? [];
}

/** What a route does to the far entity, as groups of that entity's own routes. */
function powersOf({ kind }: Way, { name }: SurveyedRoute): (readonly RouteName[])[] {
  if (kind !== 'nested') return [READS];
  const changes = (SIBLINGS.anyUpdate as readonly RouteName[]).includes(name);
  return changes ? [SIBLINGS.anyCreate, SIBLINGS.anyUpdate, ['delete', 'deleteMany']] : [SIBLINGS.anyCreate];
}

function rulesEveryField(target: Resource): boolean {
  const shown = [...target.fields.values()].filter((field) => field.readable && !target.key.includes(field));
  return shown.length > 0 && shown.every(({ name }) => hasRule(target, name, 'read'));
}

/** Guards belong to routes, so an entity's don't hold where another resource reaches it. */
export function unguardedWay(survey: Survey, way: Way): Finding[] {
  const { kind, source, target, path } = way;
  if (way.isRuled || (isReading(kind) && rulesEveryField(target))) return [];
  const frontDoors = routesOfEntity(survey, target);
  for (const route of way.routes) {
    const missing = powersOf(way, route)
      .map((names) => lacking(route, named(frontDoors, names)))
      .find(({ length }) => length > 0);
    if (!missing) continue;
    const door = `${requestOf(route)} ${VERBS[kind]} ${target.label} through "${path}", without the ${listChecks(missing)} of ${target.label}'s own routes.`;
    const remedy = `Guard ${source.label} in the same way, give "${way.hops[0].name}" ${REMEDIES[kind]}.`;
    return [{ id: `${kind}:${idOf(source)}.${path}`, text: `${door} ${remedy}` }];
  }
  return [];
}

/** A relation's list has the decorators of `read`, so a `@Public()` there opens rows that may have no other route. */
export function openedList(survey: Survey, way: Way, ways: readonly Way[]): Finding[] {
  const { kind, source, target, path, routes } = way;
  if (kind !== 'list' || way.isRuled || rulesEveryField(target)) return [];
  const route = routes.find(({ guards, checks }) => guards.length > 0 && checks.length === 0);
  const isOpen = ({ checks }: SurveyedRoute): boolean => checks.length === 0;
  const own = survey.resources.find(({ resource }) => resource === source);
  if (!route || !ownEntry(own?.endpoint.options.decorators, 'read')?.length) return [];
  const isIncluded = ways.some(
    (each) =>
      each.kind === 'include' && each.source === source && each.path === path && each.routes.some(isOpen),
  );
  // `unguardedWay` compares it with those.
  if (isIncluded || named(routesOfEntity(survey, target), READS).length > 0) return [];
  return [
    {
      id: `list:${idOf(source)}.${path}`,
      text: `${requestOf(route)} lists ${target.label} to anyone, as it has the decorators of "read". Give "${path}" ${REMEDIES.list}.`,
    },
  ];
}

/** Whether options close a relation to some or all callers, rather than its kind or its not being listed. */
function isClosed(relation: EntityRelation): boolean {
  const { readOnly = [], createOnly = [], hidden = [] } = relation.source.settings;
  const closing = relation.junction ? [...readOnly, ...createOnly, ...hidden] : readOnly;
  return lists(closing, relation.name) || isRuled(relation, 'write');
}

/** `User.roles` and `Role.members` are the same rows of one junction table. */
export function oneSidedLink(survey: Survey, way: Way): Finding[] {
  const { source, target, path, hops } = way;
  const inverse = hops[hops.length - 1].metadata.inverseRelation?.propertyPath;
  if (way.kind !== 'link' || way.isRuled || inverse === undefined) return [];

  const own = survey.resources.filter(({ resource }) => resource.metadata === target.metadata);
  const sides = [target, ...own.map(({ resource }) => resource)];
  const isClosedThere = sides.flatMap(({ relations }) => relations.get(inverse) ?? []).some(isClosed);
  const frontDoors = own.flatMap(({ resource, routes }) => {
    const side = resource.relations.get(inverse);
    if (!side || isClosed(side)) return [];
    return [
      ...(isLinkable(side) ? named(routes, writingRoutes(side)) : []),
      ...named(routes, ['update'], side),
    ];
  });
  const route = way.routes.find((each) =>
    frontDoors.length > 0 ? lacking(each, frontDoors).length > 0 : isClosedThere && !asksMore(each),
  );
  if (!route) return [];
  const state =
    frontDoors.length > 0 ? `needs ${listChecks(lacking(route, frontDoors))}` : 'is closed to writes';
  return [
    {
      id: `other-side:${idOf(source)}.${path}`,
      text: `${target.label}.${inverse} ${state}, but ${requestOf(route)} changes the same links through "${path}". Guard ${source.label}'s writes, give "${hops[0].name}" ${REMEDIES.link}.`,
    },
  ];
}
