import { excerpt } from '../../core/errors/fault';
import { invalidQuery } from '../../core/errors/refusals';
import { combineFilters, type Filter, valuesOf } from '../../protocols/default/filter';
import { Checking } from '../../query/check/checking';
import { checkCondition } from '../../query/check/conditions';
import { ALWAYS, and, exists, NEVER } from '../../query/predicate';
import type { Condition, Quantifier } from '../../query/query';
import type { EntityRelation, ListRules, Where } from '../../resource/model';
import { hopsOf, refusalOf } from './allowance';
import { type FilterToken, parseFilterToken } from './tokens';
import type { FilterConfig, PaginateQuery } from './types';

function filterOf(path: string, text: string): Filter {
  const { comparator, quantifier, suffix, operator, value } = parseFilterToken(text) as FilterToken;
  return {
    joiner: comparator,
    comparison: {
      kind: 'compare',
      path,
      operator,
      values: valuesOf(operator, value),
      negated: suffix !== undefined,
      quantifier: quantifier === '$any' ? undefined : quantifier,
      source: excerpt(`filter.${path}`),
    },
  };
}

/** The allowed filters of each column that has any. */
export function allowedFilters(
  { filter }: PaginateQuery,
  config: FilterConfig,
  rules?: ListRules,
): Filter[][] {
  const isAllowed = ({ comparison }: Filter): boolean => {
    const refusal = refusalOf(comparison, config, rules);
    if (refusal && config.throwOnInvalidFilter) throw invalidQuery(refusal);
    return !refusal;
  };
  return Object.entries(filter ?? {})
    .map(([path, texts]) =>
      [texts ?? []]
        .flat()
        .map((text) => filterOf(path, String(text)))
        .filter(isAllowed),
    )
    .filter((filters) => filters.length > 0);
}

/** All filters on one to-many relation describe one related row, and a quantifier on any of them covers all. */
function conditionOf(columns: readonly Filter[][], isMany: boolean): Condition {
  const shared = isMany
    ? columns.flat().find(({ comparison }) => comparison.quantifier)?.comparison.quantifier
    : undefined;
  const quantifier: Quantifier | undefined = shared === '$all' ? shared : undefined;
  const conditions = columns.map((filters) =>
    combineFilters(
      filters.map(({ joiner, comparison }) => ({ joiner, comparison: { ...comparison, quantifier } })),
    ),
  );
  const condition: Condition = { kind: 'and', conditions, sameRow: true };
  return shared === '$none' ? { kind: 'not', condition } : condition;
}

/** The `filter.<column>` parameters. One that isn't allowed is ignored; a value that no row can have matches none. */
export function whereOfColumns(
  query: PaginateQuery,
  config: FilterConfig,
  rules: ListRules,
): Where | undefined {
  const byRelation = new Map<EntityRelation | undefined, Filter[][]>();
  const required: Where[] = [];
  for (const filters of allowedFilters(query, config, rules)) {
    const hops = hopsOf(filters[0].comparison.path, rules);
    const many = hops.find((hop) => hop.many);
    byRelation.set(many, [...(byRelation.get(many) ?? []), filters]);
    // There, a column of a missing related row isn't null: it matches nothing.
    if (!many && hops.length > 0 && filters.some(({ comparison }) => comparison.operator === '$null'))
      required.push(exists(hops, ALWAYS));
  }
  const checking = new Checking(rules, {});
  const conditions = [...byRelation].map(([many, columns]) => conditionOf(columns, many !== undefined));
  const where = checkCondition({ kind: 'and', conditions }, checking) as Where | undefined;
  if (checking.faults.length === 0) return and(where, ...required);
  if (config.throwOnInvalidFilter) throw invalidQuery(...checking.faults);
  return NEVER;
}
