import type { Model } from '../../query/model';
import type { Direction, Sort } from '../../query/query';

/** MongoDB's name for the key, which a table may spell otherwise. */
function pathOf(name: string, { fields, key }: Model): string {
  const isKey = name === '_id' && !fields.has(name) && key.length === 1 && key[0].readable;
  return isKey ? key[0].name : name;
}

/** `-views title`, as Mongoose takes it. */
export function parseSort(texts: readonly string[], model: Model): Sort[] {
  return texts
    .flatMap((text) => text.split(/[\s,]+/))
    .filter(Boolean)
    .map((term) => ({
      path: pathOf(term.replace(/^[+-]/, ''), model),
      direction: term.startsWith('-') ? 'DESC' : 'ASC',
    }));
}

export function formatSort(sortBy: readonly (readonly [string, Direction])[]): string {
  return sortBy.map(([path, direction]) => (direction === 'DESC' ? `-${path}` : path)).join(' ');
}
