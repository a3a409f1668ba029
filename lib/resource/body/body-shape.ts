import { memo } from '../../core/memo';
import { followRelations } from '../../query/path';
import { lists } from '../fields/access';
import type { EntityRelation, Resource } from '../model';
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
