import { parseQuery } from '../protocols/default/parse';
import { type Paginated, presentPageAt } from '../protocols/default/present';
import { rebase } from '../protocols/links';
import type { Page } from '../query/checked-query';
import type { ListSettings } from '../resource/options/settings';
import { type PaginateQuery, parametersOf } from './paginate-query';
import type { PaginateConfig } from './paginate.options';
import { listOf, type PaginateSource } from './sources/list';

/**
 * Answers a query with one page of a repository, a query builder or an array. It needs no module;
 * where the application has them, their scopes, hidden fields and defaults hold.
 *
 * @example paginate({ page: 2, filter: { views: '$gte:3' } }, posts, { relations: ['author'] })
 */
export async function paginate<T extends object>(
  query: PaginateQuery,
  source: PaginateSource<T>,
  config: PaginateConfig<NoInfer<T>> = {},
): Promise<Paginated<T>> {
  const { rules, page } = listOf(source, config as ListSettings, 'paginate()');
  const parameters = parametersOf(query);
  const parsed = parseQuery(parameters, rules);
  const found = (await page(parsed)) as Page<T>;
  return presentPageAt(rebase(query.path ?? '', rules.options), found, { parameters, query: parsed });
}
