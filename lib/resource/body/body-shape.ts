import { memo } from '../../core/memo';
import { followRelations } from '../../query/path';
import { lists } from '../fields/access';
import type { ColumnField, EntityRelation, Resource } from '../model';
import { type Member, type RowShape, rowShapeOf } from '../row-shape';

/** The keys that a body may have: the members that aren't hidden, under the names that answers give them. */
export type BodyShape = ReadonlyMap<string, Member>;

function isOffered(member: Member): boolean {
  if (member.hidden || member.kind !== 'embedded') return !member.hidden;
  const inner = [...member.shape.members.values()];
  return inner.length === 0 || inner.some(isOffered);
}

export const keysOf = memo(
  ({ members }: RowShape): BodyShape =>
    new Map([...members.values()].filter(isOffered).map((member) => [member.name, member])),
);

export function bodyShapeOf(resource: Resource): BodyShape {
  return keysOf(rowShapeOf(resource));
}

/** The `nestedWrites` that hold below a relation, or nothing if the relation isn't among them. */
export function nestedBelow(
  nestedWrites: readonly string[] | undefined,
  relation: EntityRelation,
): string[] | undefined {
  const paths = (nestedWrites ?? []).filter((path) => lists([relation.name], path));
  if (paths.length === 0) return undefined;
  return paths.flatMap((path) => path.slice(relation.name.length + 1) || []);
}

/** The relations among `nestedWrites` whose keys the resource's own table holds. */
export function heldRelations(
  { relations }: Resource,
  nestedWrites: readonly string[] | undefined,
): EntityRelation[] {
  if (!nestedWrites?.length) return [];
  return [...relations.values()].filter((relation) => relation.owning && nestedBelow(nestedWrites, relation));
}

/** The relation among `nestedWrites` whose child gives a column its value. */
export function childGiving(
  resource: Resource,
  nestedWrites: readonly string[] | undefined,
  field: ColumnField,
): EntityRelation | undefined {
  return heldRelations(resource, nestedWrites).find((each) =>
    emptiedBy(each).includes(field.aliasOf ?? field),
  );
}

/** The columns that cutting a link empties. One that it shares, such as a tenant's, stays if it can. */
export function emptiedBy(relation: EntityRelation): readonly ColumnField[] {
  const others = [...relation.source.relations.values()].filter((each) => each.owning && each !== relation);
  const nullable = relation.ownFields.filter((field) => field.nullable);
  const unshared = nullable.filter((field) => !others.some(({ ownFields }) => ownFields.includes(field)));
  const choices = [unshared.filter((field) => field.implicit), unshared, nullable];
  return choices.find((fields) => fields.length > 0) ?? relation.ownFields;
}

/** A resource, and those of the children that its bodies can write. */
export const writtenWith = memo((resource: Resource): Resource[] => {
  const hops = (resource.settings.nestedWrites ?? []).flatMap((path) => followRelations(resource, path).hops);
  return [...new Set([resource, ...hops.map(({ target }) => target as Resource)])];
});

/** Whether a body may set the links of a many-to-many: it must be listed, and be loaded whole. */
export function isLinkable(relation: EntityRelation): boolean {
  const listed = !relation.readable || relation.source.rules.allowList.relations.has(relation.name);
  return relation.junction !== undefined && listed && relation.settings.limit === undefined;
}
