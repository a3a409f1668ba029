import { Invalid } from '../codecs/codec';
import type { Model } from '../model';
import { resolvePath } from '../path';
import { type Closure, isClosedPath, mentionsClosed } from './closure';
import type { ListOptions, NamedFilter } from './list-options';

type Filters = ReadonlyMap<string, NamedFilter> | undefined;

/** A list's options without what would let a caller infer a closed field: by order, search or a named filter. */
export function withoutClosed(model: Model, options: ListOptions, closure: Closure): ListOptions {
  const isOpen = (name: string): boolean =>
    name.split('~').every((part) => {
      const path = resolvePath(model, part);
      return !path || !isClosedPath(closure, path);
    });
  const guarded = (filter: NamedFilter): NamedFilter => ({
    ...filter,
    toPredicate(comparison, context) {
      const predicate = filter.toPredicate(comparison, context);
      const isClosed = predicate && !(predicate instanceof Invalid) && mentionsClosed(closure, predicate);
      return isClosed ? new Invalid('not_permitted') : predicate;
    },
  });
  const open = (filters: Filters): Filters =>
    filters &&
    new Map(
      [...filters]
        .filter(([, { paths = [] }]) => paths.every(isOpen))
        .map(([name, filter]) => [name, guarded(filter)]),
    );

  const searchableColumns = options.searchableColumns?.filter(isOpen);
  const isWhole = searchableColumns?.length === options.searchableColumns?.length;
  return {
    ...options,
    searchableColumns,
    // A full-text index covers its columns together, so the open ones are searched plainly.
    customSearch: isWhole ? options.customSearch : undefined,
    defaultSortBy: options.defaultSortBy?.filter(([name]) => isOpen(name)),
    namedFilters: open(options.namedFilters),
    declaredFilters: open(options.declaredFilters),
  };
}
