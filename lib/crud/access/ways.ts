import type { RouteName } from '../../protocols/protocol';
import { followRelations, nameOfHops, normalizePath } from '../../query/path';
import { writeAccess } from '../../resource/body/body-access';
import { isLinkable } from '../../resource/body/body-shape';
import { fieldRulesOf, type Side } from '../../resource/field-rules';
import { routedRelations } from '../../resource/linked-rows';
import type { EntityRelation, Resource } from '../../resource/model';
import { SIBLINGS } from '../routes/route-groups';
import { scopeProperties } from './scope-source';
import { named, type SurveyedResource, type SurveyedRoute } from './survey';

/** How a resource's generated routes get to another entity. */
export interface Way {
  readonly kind: 'include' | 'list' | 'filter' | 'link' | 'nested';
  readonly source: Resource;
  readonly target: Resource;
  readonly path: string;
  readonly hops: readonly EntityRelation[];
  readonly routes: readonly SurveyedRoute[];
  /** A `fieldAccess` rule decides who may take it. */
  readonly isRuled: boolean;
}

export const VERBS: Readonly<Record<Way['kind'], string>> = {
  include: 'includes',
  list: 'lists',
  filter: 'filters or sorts by',
  link: 'links to',
  nested: 'writes',
};

/** Whether a `fieldAccess` rule covers a property, under any of its spellings. */
export function hasRule(resource: Resource, name: string, side: Side): boolean {
  return fieldRulesOf(resource)[side].some(({ members }) => members.some(({ path }) => path === name));
}

export function isRuled({ source, name }: EntityRelation, side: Side): boolean {
  return hasRule(source, name, side);
}

/** The routes whose bodies may hold a relation: as a link, or as a nested child. */
export function writingRoutes(relation: EntityRelation, isChild = false): RouteName[] {
  const keys = relation.owning ? relation.ownFields.map((field) => writeAccess(relation.source, field)) : [];
  const may = (use: 'creatable' | 'updatable'): boolean =>
    relation.owning && !isChild ? keys.some((key) => key[use]) : relation[use];
  return [...(may('creatable') ? SIBLINGS.anyCreate : []), ...(may('updatable') ? SIBLINGS.anyUpdate : [])];
}

/** Each path's relations, and those of the paths above it. */
function hopsOf(resource: Resource, paths: readonly string[] = []): EntityRelation[][] {
  const all = paths.flatMap((path) => {
    const hops = followRelations(resource, normalizePath(path)).hops as EntityRelation[];
    return hops.map((_, index) => hops.slice(0, index + 1));
  });
  return [...new Map(all.map((hops) => [nameOfHops(hops), hops])).values()];
}

function filteredPaths({ rules: { options } }: Resource): string[] {
  const filterable = Object.entries(options.filterableColumns ?? {}).filter(([, allowed]) => allowed);
  return [
    ...filterable.map(([path]) => path),
    ...(options.sortableColumns ?? []),
    ...(options.searchableColumns ?? []),
  ].flatMap((name) => name.split('~'));
}

function includedBy({ rules }: Resource): EntityRelation[][] {
  return [...rules.allowList.relations.values()] as EntityRelation[][];
}

/** The relations that only filters, sorts and searches go through. */
function filteredBy(resource: Resource): EntityRelation[][] {
  const included = resource.rules.allowList.relations;
  return hopsOf(resource, filteredPaths(resource)).filter((hops) => !included.has(nameOfHops(hops)));
}

/** Whether a way only reads the far entity. */
export function isReading(kind: Way['kind']): boolean {
  return kind !== 'link' && kind !== 'nested';
}

/** The links that a body sets on a row, or on a child below `parents`. */
function linksBelow({ resource, endpoint }: SurveyedResource, parents: EntityRelation[]): EntityRelation[][] {
  const parent = parents.at(-1);
  const owner = parent?.target ?? resource;
  const scoped = scopeProperties(owner);
  const isFilled = ({ name, ownFields, metadata }: EntityRelation): boolean =>
    metadata === parent?.metadata.inverseRelation ||
    scoped.includes(name) ||
    ownFields.every((field) => scoped.includes(field.name) || (!parent && endpoint.path.provides(field)));
  return [...owner.relations.values()]
    .filter((relation) => (relation.owning ? !isFilled(relation) : isLinkable(relation)))
    .map((relation) => [...parents, relation]);
}

export function waysOf(surveyed: SurveyedResource): Way[] {
  const { resource } = surveyed;
  const generated = surveyed.routes.filter(({ isGenerated }) => isGenerated);
  const way = (kind: Way['kind'], hops: readonly EntityRelation[], routes: SurveyedRoute[]): Way => ({
    kind,
    source: resource,
    target: hops[hops.length - 1].target,
    path: nameOfHops(hops),
    hops,
    routes,
    isRuled: hops.some((hop) => isRuled(hop, isReading(kind) ? 'read' : 'write')),
  });
  const children = hopsOf(resource, resource.settings.nestedWrites);
  const isChild = (hops: readonly EntityRelation[]): boolean =>
    children.some((each) => nameOfHops(each) === nameOfHops(hops));
  const writing = (hops: readonly EntityRelation[]): SurveyedRoute[] => {
    const routes = hops.map((hop, index) => writingRoutes(hop, isChild(hops.slice(0, index + 1))));
    return routes.every(({ length }) => length > 0) ? named(generated, routes[0]) : [];
  };

  const routed = (relation: EntityRelation): Way[] => {
    const list = named(generated, ['read'], relation);
    return [
      way('list', [relation], list),
      ...includedBy(relation.target).map((hops) => way('include', [relation, ...hops], list)),
      ...filteredBy(relation.target).map((hops) => way('filter', [relation, ...hops], list)),
      way('link', [relation], named(generated, ['update'], relation)),
    ];
  };

  const answering = generated.filter(
    ({ name, relation }) => !relation && name !== 'delete' && name !== 'purge',
  );
  return [
    ...includedBy(resource).map((hops) => way('include', hops, answering)),
    ...filteredBy(resource).map((hops) =>
      way('filter', hops, named(generated, [...SIBLINGS.anyList, 'deleteMany'])),
    ),
    ...routedRelations(resource).flatMap(routed),
    ...children.map((hops) => way('nested', hops, writing(hops))),
    ...[[], ...children]
      .flatMap((parents) => linksBelow(surveyed, parents))
      .filter((hops) => !isChild(hops))
      .map((hops) => way('link', hops, writing(hops))),
  ].filter(({ routes }) => routes.length > 0);
}
