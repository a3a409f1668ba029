import { memo } from '../../core/memo';
import { configuredOrder, endingInKey } from '../../query/check/order';
import type { EntityRelation, Include, SortTerm } from '../../resource/model';
import type { Batch } from './layout';

const orderOfRelation = memo(({ target, settings }: EntityRelation): SortTerm[] => {
  const configured = configuredOrder(target, settings.sortBy, target.settings.nullSort);
  return endingInKey(configured, target.key) as SortTerm[];
});

/** A relation with a `limit` keeps its own order, as that decides which of its rows are shown. */
export function orderOfInclude({ relation, order }: Omit<Include, 'selection'>): SortTerm[] {
  const own = orderOfRelation(relation);
  return order && relation.settings.limit === undefined ? [...order, ...own] : own;
}

/** What this request wants of a plan's batch. */
export function includeOf({ relation, selection, path = [] }: Batch, includes: readonly Include[]): Include {
  let found: Include | undefined;
  for (const name of path)
    found = (found?.selection.includes ?? includes).find((each) => each.relation.name === name);
  return { selection, ...found, relation };
}
