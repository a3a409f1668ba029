import { invalidQuery } from '../../core/errors/refusals';
import { Checking } from '../../query/check/checking';
import { isSortable } from '../../query/check/operators';
import { checkOrder, configuredOrder, endingInKey } from '../../query/check/order';
import { normalizePath, resolvePath } from '../../query/path';
import type { Direction, Sort } from '../../query/query';
import type { CheckedQuery, FieldPath, ListRules, SortTerm } from '../../resource/model';
import { isClosed } from './allowance';
import { isExact } from './exact';
import { logIgnored } from './log';
import { type Config, type PaginateQuery, PaginationType } from './types';

/** The request's allowed terms, as it repeats them. */
export function allowedSorts({ sortBy = [] }: PaginateQuery, config: Config, rules: ListRules): Sort[] {
  const listed = config.sortableColumns.map(normalizePath);
  const isListed = (name: string): boolean => listed.includes(normalizePath(name));
  return sortBy.flatMap(([columns, direction]) => {
    const path = [columns].flat().join('~');
    const isDirected = direction === 'ASC' || direction === 'DESC';
    const isAllowed = (isListed(path) || path.split('~').every(isListed)) && !isClosed(path, rules);
    if (isDirected && isAllowed) return { path, direction: direction as Direction };
    logIgnored(
      `sortBy=${path}:${direction}`,
      isDirected ? "its column isn't sortable" : 'it needs ASC or DESC',
    );
    return [];
  });
}

/** An array or a whole document, which the database can order though the engine doesn't offer it. */
function isWholeValue({ path: name }: Sort, { model }: ListRules): boolean {
  const path = resolvePath(model, name) as FieldPath | undefined;
  if (!path || isSortable(path)) return false;
  const { isArray, type } = path.field.column;
  return isArray || type === 'jsonb' || type === 'simple-array';
}

/** The terms for the engine. One that is allowed and can't be carried out is refused. */
export function sortByOf(sorts: readonly Sort[], config: Config, rules: ListRules): readonly Sort[] {
  const byCursor = config.paginationType === PaginationType.CURSOR;
  const sortBy = byCursor ? sorts : sorts.filter((sort) => !isWholeValue(sort, rules));
  const checking = new Checking(rules, { sortBy });
  checkOrder(checking);
  if (checking.faults.length > 0) throw invalidQuery(...checking.faults);
  return sortBy;
}

function withExactJson(term: SortTerm): SortTerm {
  return term.paths[0]?.json && isExact('json') ? { ...term, asText: true } : term;
}

/**
 * The order as nestjs-paginate has it, where the engine's differs: whole values count, and a column named
 * twice, also by the builder, keeps its first place and takes its last direction.
 */
export function reordered(query: CheckedQuery, sorts: readonly Sort[], rules: ListRules): CheckedQuery {
  const { order, sortBy, paging } = query;
  if (paging.kind === 'cursor') return query;
  const { model, options } = rules;
  const terms = sorts.map(({ path, direction }) => [path, direction] as const);
  const asked = terms.length > 0 ? configuredOrder(model, terms, options.nullSort) : sortBy;
  const ofBuilder = order.slice(0, Math.max(order.indexOf(sortBy[0]), 0));
  // One that the builder works out can't be told to be the same as another.
  const named = new Map(
    [...ofBuilder, ...(asked as SortTerm[]).map(withExactJson)].map((term) => [term.sql ?? term.name, term]),
  );
  return { ...query, order: endingInKey([...named.values()], model.key) as SortTerm[] };
}
