import type { ColumnField, EntityRelation } from '../model';
import type { Entity } from '../typeorm';

/** What a stored row has and its answer lacks. A client can't have meant to drop it, so a PUT leaves it alone. */
interface Withheld {
  readonly fields: Set<string>;
  /** By relation: the hashes of its rows' identities. */
  readonly related: Map<string, ReadonlySet<string>>;
}

// A symbol, so that it survives `{ ...data }` in a service's override, and hooks don't take it for a value.
const WITHHELD = Symbol.for('nest-restkit:withheld');

type Marked = Entity & { [WITHHELD]?: Withheld };

function markOf(data: Marked): Withheld {
  return (data[WITHHELD] ??= { fields: new Set(), related: new Map() });
}

export function withholdField(data: Entity, field: ColumnField): void {
  markOf(data).fields.add(field.name);
}

export function isWithheld(data: Marked, field: ColumnField): boolean {
  return data[WITHHELD]?.fields.has(field.name) ?? false;
}

export function withholdRelated(data: Entity, relation: EntityRelation, hashes: readonly string[]): void {
  if (hashes.length > 0) markOf(data).related.set(relation.name, new Set(hashes));
}

export function withheldRelated(data: Marked, relation: EntityRelation): ReadonlySet<string> {
  return data[WITHHELD]?.related.get(relation.name) ?? new Set();
}

/** The fields that tell one parent's linked rows or children apart. */
export function identityOf({
  junction,
  owning,
  target,
  targetFields,
}: EntityRelation): readonly ColumnField[] {
  if (owning) return target.key;
  return junction ? targetFields : target.key.filter((field) => !targetFields.includes(field));
}
