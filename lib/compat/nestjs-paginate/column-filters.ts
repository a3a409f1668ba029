import { excerpt } from '../../core/errors/fault';
import { invalidQuery } from '../../core/errors/refusals';
import { type Filter, splitList, valuesOf } from '../../protocols/default/filter';
import { Checking } from '../../query/check/checking';
import { sharingRows } from '../../query/check/conditions';
import { nameOfHops } from '../../query/path';
import { and, exists, not, or } from '../../query/predicate';
import type { Quantifier } from '../../query/query';
import type { ListRules, RowCondition } from '../../resource/model';
import { refusalOf, withBareQuantifier } from './allowance';
import { isExact } from './exact';
import { logIgnored } from './log';
import { forAll, type Term, termOf } from './term';
import { type FilterToken, isQuantifier, parseFilterToken } from './tokens';
import type { FilterConfig, PaginateQuery } from './types';

/** The repeated filters of one column, together. */
interface Column extends Term {
  readonly quantifier?: Quantifier;
}

function readList(text: string): string[] {
  const [items, pieces] = [splitList(text), text.split(',')];
  return items.some((item, at) => item !== pieces[at]) && isExact('quotes') ? pieces : items;
}

/** Reads the text of one filter. */
export function filterOf(path: string, text: string, rules?: ListRules): Filter {
  const { comparator, quantifier, suffix, operator, value = text } = parseFilterToken(text) as FilterToken;
  const comparison = {
    kind: 'compare',
    path,
    operator,
    values: valuesOf(operator, value, readList),
    negated: suffix !== undefined,
    quantifier: quantifier === '$any' || isQuantifier(text) ? undefined : quantifier,
    source: excerpt(`filter.${path}`),
  } as const;
  return { joiner: comparator, comparison: withBareQuantifier(comparison, rules) };
}

/** The allowed filters of each column that has any. */
export function allowedFilters(
  { filter }: PaginateQuery,
  config: FilterConfig,
  rules?: ListRules,
): Filter[][] {
  function allowed(path: string, text: string): Filter | [] {
    const read = filterOf(path, text, rules);
    const refusal = refusalOf(read.comparison, config, rules);
    if (!refusal) return read;
    if (config.throwOnInvalidFilter) throw invalidQuery(refusal);
    const part = refusal.code === 'unknown_field' ? 'column' : 'operator';
    logIgnored(`filter.${path}=${text}`, `its ${part} isn't filterable`);
    return [];
  }
  return Object.entries(filter ?? {})
    .map(([path, texts]) => [texts ?? []].flat().flatMap((text) => allowed(path, String(text))))
    .filter((filters) => filters.length > 0);
}

/** As in SQL, AND binds more tightly than `$or:`. */
function columnOf(filters: readonly Filter[], checking: Checking): Column {
  const terms = filters.map(({ comparison }) => termOf(comparison, checking));
  const depth = Math.min(...terms.map(({ hops }) => hops.length));
  const runs: RowCondition[][] = [];
  terms.forEach(({ hops, where }, at) => {
    if (at === 0 || filters[at].joiner === '$or') runs.push([]);
    runs[runs.length - 1].push(exists(hops.slice(depth), where));
  });
  return {
    hops: terms[0].hops.slice(0, depth),
    where: or(...runs.map((run) => and(...run))),
    quantifier: filters
      .map(({ comparison }) => comparison.quantifier)
      .find((word) => word && word !== '$any'),
  };
}

/** All filters on one relation describe one related row, and a quantifier on any of them covers all. */
function whereOfRelation(columns: readonly Column[]): RowCondition {
  const quantifier = columns.find((column) => column.quantifier)?.quantifier;
  if (quantifier === '$all') return and(...columns.map(forAll));
  const some = sharingRows(
    'and',
    columns.map(({ hops, where }) => exists(hops, where)),
  ) as RowCondition;
  return quantifier === '$none' ? not(some) : some;
}

/** The `filter.<column>` parameters. One that isn't allowed is ignored. */
export function whereOfColumns(query: PaginateQuery, config: FilterConfig, rules: ListRules): RowCondition {
  const checking = new Checking(rules, {});
  const own: RowCondition[] = [];
  const byRelation = new Map<string, Column[]>();
  for (const filters of allowedFilters(query, config, rules)) {
    const column = columnOf(filters, checking);
    // The first to-many relation, or else the first.
    const name = nameOfHops(column.hops.slice(0, column.hops.findIndex((hop) => hop.many) + 1 || 1));
    if (name === '') own.push(column.where);
    else byRelation.set(name, [...(byRelation.get(name) ?? []), column]);
  }
  if (checking.faults.length > 0 && config.throwOnInvalidFilter) throw invalidQuery(...checking.faults);
  return and(...own, ...[...byRelation.values()].map(whereOfRelation));
}
