import { copyAnnotations } from '../../query/annotations';
import { isRow } from '../fields/accessor';
import type { Resource } from '../model';
import { rowShapeOf } from '../row-shape';

/** What answers call a relation. */
function nameOf(resource: Resource, relation: string): string {
  return rowShapeOf(resource).members.get(relation)?.name ?? relation;
}

/**
 * Puts annotations back on what a serializer or a DTO has made of a row, at any depth. Those don't know them,
 * and a list that has lost its `$partial` would pass for a whole one.
 * @param shows Whether the answer may tell of the relation at a path. Default: of all.
 */
export function restoreAnnotations(
  resource: Resource,
  row: unknown,
  answer: unknown,
  shows: (path: string) => boolean = () => true,
): void {
  if (!isRow(row) || !isRow(answer) || row === answer) return;
  if (Array.isArray(row) || Array.isArray(answer)) {
    // A `@Transform()` that changes a list's length leaves no telling which item is which.
    if (Array.isArray(row) && Array.isArray(answer) && row.length === answer.length)
      row.forEach((item, at) => restoreAnnotations(resource, item, answer[at], shows));
    return;
  }
  copyAnnotations(row, answer, (relation) => shows(nameOf(resource, relation)));
  for (const relation of resource.relations.values()) {
    const name = nameOf(resource, relation.name);
    const shown = name === relation.name ? relation.get(answer) : answer[name];
    if (!shown) continue;
    restoreAnnotations(relation.target, relation.get(row) ?? row[name], shown, (path) =>
      shows(`${name}.${path}`),
    );
  }
}
