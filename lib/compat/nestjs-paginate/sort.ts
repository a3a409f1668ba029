import { invalidQuery } from '../../core/errors/refusals';
import { Checking } from '../../query/check/checking';
import { checkOrder } from '../../query/check/order';
import { normalizePath } from '../../query/path';
import type { Direction, Sort } from '../../query/query';
import type { ListRules } from '../../resource/model';
import { isClosed } from './allowance';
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

/** The terms for the engine. One that is allowed and can't be carried out is refused. */
export function sortByOf(sorts: readonly Sort[], config: Config, rules: ListRules): readonly Sort[] {
  const checking = new Checking(rules, { sortBy: sorts });
  checkOrder(checking);
  if (checking.faults.length > 0) throw invalidQuery(...checking.faults);
  if (config.paginationType === PaginationType.CURSOR) return sorts;
  // A column named twice keeps its first place and takes its last direction.
  return [...new Map(sorts.map((sort) => [sort.path, sort])).values()];
}
