import { memo } from '../../core/memo';
import { type Accessor, isRow, keyOrRowAccessor } from '../fields/accessor';
import { isSameValue } from '../fields/values';
import type { ColumnField, EntityRelation, Resource } from '../model';
import type { BodyRow } from './body-row';
import { nestedBelow } from './body-shape';
import type { Stored } from './stored';

/** A link over one column that a body can give in several ways. */
interface Link {
  readonly relation: EntityRelation;
  readonly column: ColumnField;
  /** The properties that hold its key. */
  readonly keys: readonly ColumnField[];
  /** The key inside the related row, where that is another property than the column's. */
  readonly inRow?: Accessor;
}

const linksOf = memo(({ relations, fields }: Resource): Link[] =>
  [...relations.values()].flatMap((relation) => {
    const { owning, ownFields, name } = relation;
    if (!owning || ownFields.length > 1) return [];
    const [column] = ownFields;
    const aliases = [...fields.values()].filter(
      (field) => field.aliasOf === column && field.column.transformer === column.column.transformer,
    );
    const isOneProperty = column.implicit || column.name === name;
    if (isOneProperty && aliases.length === 0) return [];
    const inRow = isOneProperty ? undefined : keyOrRowAccessor(relation, relation.targetFields[0]);
    return { relation, column, keys: [column, ...aliases], inRow };
  }),
);

/** Of keys that differ, the one that changes the row. Undefined where the write has to tell. */
function winnerOf({ relation, keys }: Link, given: readonly unknown[], { row }: Stored): unknown {
  // An alias knows the key even where the related row isn't shown.
  const was = keys.map((field) => field.get(row)).findLast((value) => value !== undefined);
  const [first, ...others] = given.filter((value) => !isSameValue(value, was));
  if (was === undefined || others.some((value) => !isSameValue(value, first))) return undefined;
  // Null is also how a related row is answered that the caller can't see.
  return first === null && !isRow(relation.get(row)) ? undefined : first;
}

/**
 * Gives every spelling of a link the key that will be stored, so that a rule, a hook or a service that
 * looks at one of them can't be misled by another.
 * @returns Whether some spellings still differ.
 */
export function settleLinks({ resource, data, nestedWrites }: BodyRow, stored: Stored | undefined): boolean {
  let isOpen = false;
  for (const link of linksOf(resource)) {
    if (nestedBelow(nestedWrites, link.relation)) continue;
    const { column, keys, inRow } = link;
    if (keys.length === 1 && inRow?.get(data) === undefined) continue;
    const given = [...keys, inRow].map((each) => each?.get(data)).filter((value) => value !== undefined);
    if (given.length === 0) continue;
    const agree = given.every((value) => isSameValue(value, given[0]));
    const key = agree ? given[0] : stored && winnerOf(link, given, stored);
    if (key === undefined) {
      isOpen = true;
      continue;
    }
    for (const field of keys) if (field === column || field.get(data) !== undefined) field.set(data, key);
    if (inRow?.get(data) !== undefined) link.relation.set(data, undefined);
  }
  return isOpen;
}
