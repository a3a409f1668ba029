import { unknownName } from '../../core/errors/nearest';
import type { SortTerm } from '../checked-query';
import type { Field, Model } from '../model';
import { type Path, pathTo, resolvePath } from '../path';
import type { Direction, Sort } from '../query';
import type { Checking } from './checking';

function termOf(paths: readonly Path[], direction: Direction, nulls?: 'first' | 'last'): SortTerm {
  return { name: paths.map((path) => path.name).join('~'), paths, direction, nulls };
}

/** Terms from the application's own configuration, which was checked at start-up. */
export function configuredOrder(
  model: Model,
  sortBy: readonly (readonly [string, Direction])[] = [],
  nulls?: 'first' | 'last',
): SortTerm[] {
  return sortBy.flatMap(([name, direction]) => {
    const paths = name.split('~').flatMap((part) => resolvePath(model, part) ?? []);
    return paths.length === 0 ? [] : termOf(paths, direction, nulls);
  });
}

function checkSort({ path: name, direction }: Sort, checking: Checking): SortTerm | undefined {
  const { allowList, options } = checking.rules;
  const source = checking.nameOf('sortBy');
  const paths: Path[] = [];
  for (const part of checking.partsOf(name, source)) {
    const path = allowList.sortable(part, name);
    if (!path) return checking.refuse(unknownName('field', source, part, allowList.sortableNames()));
    paths.push(path);
  }
  return checking.fitTogether(paths, name, source) ? termOf(paths, direction, options.nullSort) : undefined;
}

/** The client's valid terms. A field named twice sorts by its first mention. */
export function checkOrder(checking: Checking): SortTerm[] {
  const { sortBy = [] } = checking.query;
  checking.within(
    sortBy.length,
    checking.rules.limits.maxConditions,
    checking.nameOf('sortBy'),
    'limit_exceeded.conditions',
  );
  const terms = sortBy.flatMap((sort) => checkSort(sort, checking) ?? []);
  return terms.filter((term, index) => terms.findIndex((each) => each.name === term.name) === index);
}

/** Ends an order in the key, which makes it total. It follows the last term, so that one index serves both. */
export function endingInKey(terms: readonly SortTerm[], key: readonly Field[]): SortTerm[] {
  const direction = terms.at(-1)?.direction ?? 'ASC';
  const missing = key.filter((field) => !terms.some((term) => term.name === field.name));
  return [...terms, ...missing.map((field) => termOf([pathTo(field)], direction))];
}
