import type { Protocol, RouteName } from '../../protocols/protocol';

/** The routes that can do the same thing. The first of each leads its group. */
export const SIBLINGS = {
  anyList: ['list', 'aggregate', 'export'],
  anyCreate: ['create', 'createMany', 'import', 'upsert'],
  anyUpdate: ['update', 'replace', 'updateMany', 'upsert'],
  anyDelete: ['delete', 'deleteMany', 'restore', 'purge'],
} as const satisfies Record<string, readonly RouteName[]>;

export type RouteGroup = keyof typeof SIBLINGS | 'anyWrite';

/** The wider group comes first, so that a narrower one's metadata replaces its own. */
export const GROUPS: Readonly<Record<RouteGroup, readonly RouteName[]>> = {
  anyWrite: [...SIBLINGS.anyCreate, ...SIBLINGS.anyUpdate, ...SIBLINGS.anyDelete],
  ...SIBLINGS,
};

/** The route whose groups this one is in. A PUT that may create does what an upsert does. */
export function groupedAs({ conventions }: Protocol, route: RouteName): RouteName {
  return route === 'replace' && conventions?.putCreates ? 'upsert' : route;
}

type ByName<Item> = { readonly [Name in RouteName | RouteGroup | 'all']?: readonly Item[] };

/** A list for every route, or lists by the name of a route or a group, with `all` for every route. */
export type PerRoute<Item> = readonly Item[] | ByName<Item>;

function byName<Item>(given: PerRoute<Item> = {}): ByName<Item> {
  return Array.isArray(given) ? { all: given } : (given as ByName<Item>);
}

/** The list under the route's own name. */
export function ownEntry<Item>(
  given: PerRoute<Item> | undefined,
  route: RouteName | 'all',
): readonly Item[] | undefined {
  return byName(given)[route];
}

function gather<Item>(
  given: PerRoute<Item> | undefined,
  route: RouteName,
  own: readonly Item[] = [],
): Item[] {
  const lists = byName(given);
  const groups = (Object.keys(GROUPS) as RouteGroup[]).filter((group) => GROUPS[group].includes(route));
  const items = [...(lists.all ?? []), ...groups.flatMap((group) => lists[group] ?? []), ...own];
  // `upsert` is in two groups, which may well name the same thing.
  return [...new Set(items)];
}

/**
 * A route's decorators. They never spread to siblings, as one like `@Public()` would open them. A link
 * change is a sibling of `update`. A relation's list has no group to be closed by, so it is the `read` itself.
 */
export function decoratorsFor<Item>(
  given: PerRoute<Item> | undefined,
  { name, link }: { readonly name: RouteName; readonly link?: object },
  protocol: Protocol,
): Item[] {
  return gather(given, groupedAs(protocol, name), link && name === 'update' ? [] : ownEntry(given, name));
}

/** A route's guards. Without an entry of its own, it takes those of the routes that lead its groups. */
export function guardsFor<Item>(
  given: PerRoute<Item> | undefined,
  route: RouteName,
  protocol: Protocol,
): Item[] {
  const member = groupedAs(protocol, route);
  const inherited = Object.values<readonly RouteName[]>(SIBLINGS)
    .filter((siblings) => siblings.includes(member))
    .flatMap(([leader]) => ownEntry(given, leader) ?? []);
  return gather(given, member, ownEntry(given, route) ?? inherited);
}
