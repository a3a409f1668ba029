import type { Field, Relation } from '../model';
import { type Path, relationsAlong } from '../path';
import type { Predicate } from '../predicate';

/** The fields and relations that one caller may not read, beyond those that nobody may. */
export interface Closure {
  /** The same for equal closures, so that their rules are made once. */
  readonly key: string;
  /** On no row. */
  readonly unreadable: ReadonlySet<Field | Relation>;
  /** Not on every row, so that no filter, sort or search may look at them. Includes `unreadable`. */
  readonly unqueryable: ReadonlySet<Field | Relation>;
  /** The caller may not read the entity at all, which says more than that its fields are unknown. */
  readonly isForbidden?: boolean;
}

export const NOTHING_CLOSED: Closure = { key: '', unreadable: new Set(), unqueryable: new Set() };

export function isClosedPath({ unqueryable }: Closure, path: Path): boolean {
  if (unqueryable.size === 0) return false;
  return unqueryable.has(path.field) || relationsAlong(path).some((relation) => unqueryable.has(relation));
}

/** Whether a condition looks at anything closed. Hand-written SQL can't be looked into. */
export function mentionsClosed(closure: Closure, predicate: Predicate): boolean {
  if (predicate.kind === 'sql') return false;
  if (predicate.kind === 'test') return predicate.paths.some((path) => isClosedPath(closure, path));
  if (predicate.kind === 'exists')
    return closure.unqueryable.has(predicate.relation) || mentionsClosed(closure, predicate.where);
  return ('items' in predicate ? predicate.items : [predicate.item]).some((item) =>
    mentionsClosed(closure, item),
  );
}
