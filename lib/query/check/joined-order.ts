import type { CheckedQuery, Include, RelatedCase, Selection, SortTerm } from '../checked-query';
import type { Relation } from '../model';
import { ALWAYS, and, exists } from '../predicate';

/** The terms that go through these relations, as their rows know them. */
function termsBelow(order: readonly SortTerm[], hops: readonly Relation[]): SortTerm[] {
  return order.flatMap((term) => {
    const [path] = term.paths;
    if (term.paths.length !== 1 || hops.some((hop, at) => path.hops[at] !== hop)) return [];
    const name = path.name.slice(hops.reduce((length, hop) => length + hop.name.length + 1, 0));
    return { ...term, name, paths: [{ ...path, name, hops: path.hops.slice(hops.length) }] };
  });
}

function includeAt(
  selection: Selection | undefined,
  [hop, ...rest]: readonly Relation[],
): Include | undefined {
  const include = selection?.includes.find(({ relation }) => relation === hop);
  return rest.length === 0 ? include : includeAt(include?.selection, rest);
}

/** What must hold of the sorted row and of the one at the end of `hops`, besides that one's own `where`. */
function casesAlong(
  hops: readonly Relation[],
  includes: readonly (Include | undefined)[],
): RelatedCase[] | undefined {
  const onTheWay = includes
    .slice(0, -1)
    .map((each, at) => each?.where && exists(hops.slice(0, at + 1), each.where));
  const cases = includes[0]?.cases ?? (onTheWay.some(Boolean) ? [{ parent: ALWAYS }] : undefined);
  return cases?.map(({ parent }, at) => ({
    parent: and(parent, ...onTheWay),
    related: includes.at(-1)?.cases?.[at].related ?? ALWAYS,
  }));
}

function byFirstRows(
  order: readonly SortTerm[],
  selection: Selection | undefined,
  atAnyCost: boolean,
): SortTerm[] {
  return order.map((term, index) => {
    const all = term.paths.length === 1 ? term.paths[0].hops : [];
    const along = all.map((_, at) => includeAt(selection, all.slice(0, at + 1)));
    // Up to the first to-many relation, or else to the last that a condition can leave empty.
    const depth = all.findIndex((hop) => hop.many) + 1 || along.findLastIndex((each) => each?.where) + 1;
    if (depth === 0) return term;
    const [hops, include] = [all.slice(0, depth), along[depth - 1]];
    const below = byFirstRows(termsBelow(order.slice(0, index + 1), hops), include?.selection, atAnyCost);
    const cases = casesAlong(hops, along.slice(0, depth));
    return { ...term, firstRow: { depth, where: include?.where, cases, order: below, atAnyCost } };
  });
}

function withOrders(selection: Selection, order: readonly SortTerm[], atAnyCost: boolean): Selection {
  const includes = selection.includes.map((include) => {
    const below = termsBelow(order, [include.relation]);
    if (below.length === 0) return include;
    const ordered = { ...include, selection: withOrders(include.selection, below, atAnyCost) };
    return include.relation.many
      ? { ...ordered, order: byFirstRows(below, include.selection, atAnyCost) }
      : ordered;
  });
  return { ...selection, includes };
}

/**
 * Sorts as one ORDER BY over joined tables does. `toys.name` then orders each row's included toys as well,
 * and the rows by their first toy. It reads each `Include.where`, so set those first.
 * @param atAnyCost Also on a path whose rows multiply, such as `tags.posts`.
 * @param joined Gives the joined relations, where some of them may not be loaded. Default: the selection.
 */
export function sortedAsJoined<Q extends Pick<CheckedQuery, 'order' | 'selection'>>(
  query: Q,
  atAnyCost: boolean,
  joined?: () => Selection,
): Q {
  const { order, selection } = query;
  const hops = order.flatMap(({ paths }) => paths[0]?.hops ?? []);
  const isMany = hops.some((hop) => hop.many);
  if (!isMany && !(joined && hops.length > 0)) return query;
  return {
    ...query,
    order: byFirstRows(order, joined?.() ?? selection, atAnyCost),
    selection: isMany ? withOrders(selection, order, atAnyCost) : selection,
  };
}
