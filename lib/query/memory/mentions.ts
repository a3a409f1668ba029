import { type ListOptions, relationPaths } from '../check/list-options';
import { normalizePath } from '../path';

/** What the options say of one name, and of the names below it. */
export class Mention {
  readonly below = new Map<string, Mention>();
  /** Filtered, sorted or searched as a whole. */
  isColumn = false;
  isRelation = false;

  /** The mentions along a dotted name. */
  follow(name: string): Mention[] {
    const way: Mention[] = [];
    for (const key of normalizePath(name).split('.')) {
      if (key === '*') break;
      const { below } = way.at(-1) ?? this;
      if (!below.has(key)) below.set(key, new Mention());
      way.push(below.get(key) as Mention);
    }
    return way;
  }
}

export function mentionsIn(options: ListOptions): Mention {
  const root = new Mention();
  const columns = [
    ...(options.sortableColumns ?? []),
    ...(options.searchableColumns ?? []),
    ...(options.defaultSortBy ?? []).map(([name]) => name),
    ...Object.keys(options.filterableColumns ?? {}).filter((name) => !options.namedFilters?.has(name)),
  ];
  for (const name of columns.flatMap((each) => each.split('~'))) {
    const last = root.follow(name).at(-1);
    if (last) last.isColumn = true;
  }
  for (const name of options.select ?? []) root.follow(name);
  for (const name of [...relationPaths(options.relations), ...relationPaths(options.includable)]) {
    for (const mention of root.follow(name)) mention.isRelation = true;
  }
  return root;
}
