import type { CheckedQuery, Include, Selection, SortTerm } from '../checked-query';
import type { Relation } from '../model';
import { ALWAYS } from '../predicate';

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

function byFirstRows(order: readonly SortTerm[], selection: Selection | undefined): SortTerm[] {
  return order.map((term, index) => {
    const all = term.paths.length === 1 ? term.paths[0].hops : [];
    const hops = all.slice(0, all.findIndex((hop) => hop.many) + 1);
    if (hops.length === 0) return term;
    const include = includeAt(selection, hops);
    const below = byFirstRows(termsBelow(order.slice(0, index + 1), hops), include?.selection);
    const cases = includeAt(selection, hops.slice(0, 1))?.cases?.map(({ parent }, at) => ({
      parent,
      related: include?.cases?.[at].related ?? ALWAYS,
    }));
    return { ...term, firstRow: { where: include?.where, cases, order: below } };
  });
}

function withOrders(selection: Selection, order: readonly SortTerm[]): Selection {
  const includes = selection.includes.map((include) => {
    const below = termsBelow(order, [include.relation]);
    if (below.length === 0) return include;
    const ordered = { ...include, selection: withOrders(include.selection, below) };
    return include.relation.many ? { ...ordered, order: byFirstRows(below, include.selection) } : ordered;
  });
  return { ...selection, includes };
}

/**
 * Sorts as one ORDER BY over joined tables does. `toys.name` then orders each row's included toys as well,
 * and the rows by their first toy. It reads each `Include.where`, so set those first.
 * @param joined Gives the joined relations, where some of them may not be loaded. Default: the selection.
 */
export function sortedAsJoined<Q extends Pick<CheckedQuery, 'order' | 'selection'>>(
  query: Q,
  joined?: () => Selection,
): Q {
  const { order, selection } = query;
  if (!order.some(({ paths }) => paths[0]?.hops.some((hop) => hop.many))) return query;
  return {
    ...query,
    order: byFirstRows(order, joined?.() ?? selection),
    selection: withOrders(selection, order),
  };
}
