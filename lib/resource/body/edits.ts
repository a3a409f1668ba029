import { joinPath } from '../../core/errors/fault';
import { Invalid } from '../../query/codecs/codec';
import { jsonCodec } from '../../query/codecs/structures';
import type { ColumnField, EntityRelation, Resource } from '../model';
import type { Member } from '../row-shape';
import type { Entity } from '../typeorm';
import { writeAccess } from './body-access';
import { type BodyShape, bodyShapeOf, keysOf, nestedBelow } from './body-shape';
import { isIncrement, jsonOfValue, sumOf } from './increment';
import { mergePatch } from './merge-patch';
import { isObject } from './read-reference';

/** A value in the body of a PATCH that has a meaning only together with the stored one. */
export interface Edit {
  readonly member: Member;
  readonly field: ColumnField;
  /** What errors call it. */
  readonly path: string;
  /** The nested children that lead from the body's row to the one that has the field. */
  readonly via: readonly EntityRelation[];
  readonly isIncrement: boolean;
  /** The field's new value as a client would write it, or an `Invalid`. */
  resultOn(stored: unknown): unknown;
  /** Puts a value into the body in the edit's place. */
  replaceWith(value: unknown): void;
}

/** An object of a body. */
interface Place {
  readonly resource: Resource;
  readonly shape: BodyShape;
  readonly path: string;
  readonly via: readonly EntityRelation[];
  readonly nestedWrites: readonly string[] | undefined;
}

/** A merge patch removes with null, and to remove an embedded object is to empty what answers show of it. */
function emptied(shape: BodyShape, unreadable: ReadonlySet<Member>): Entity {
  const isColumn = (member: Member): boolean =>
    member.kind === 'field' ||
    member.kind === 'embedded' ||
    (member.kind === 'relation' && member.relation.owning);
  const shown = [...shape].filter(
    ([, member]) => member.readable && !unreadable.has(member) && isColumn(member),
  );
  return Object.fromEntries(shown.map(([key]) => [key, null]));
}

/** An object for a number or a text is simply a wrong value. */
function mayHoldObject({ codec }: ColumnField): boolean {
  return codec.kind === 'json' || (codec.schema.type ?? 'object') === 'object';
}

class EditFinder {
  readonly edits: Edit[] = [];

  constructor(
    private readonly isMergePatch: boolean,
    private readonly unreadable: ReadonlySet<Member>,
  ) {}

  /** Gives a copy of the object, which the edits that are found in it write to. */
  visit(object: Entity, place: Place): Entity {
    const copy = { ...object };
    for (const [key, value] of Object.entries(object)) {
      const member = place.shape.get(key);
      const path = joinPath(place.path, key);
      if (member?.kind === 'embedded') {
        const shape = keysOf(member.shape);
        const inner = value === null && this.isMergePatch ? emptied(shape, this.unreadable) : value;
        if (isObject(inner)) copy[key] = this.visit(inner, { ...place, shape, path });
      } else if (member?.kind === 'relation' && isObject(value)) {
        copy[key] = this.visitChild(member.relation, value, { ...place, path });
      } else if (member?.kind === 'field' && !member.relation && isObject(value)) {
        const edit = this.editOf(member.field, value, place);
        const replaceWith = (result: unknown): void => void (copy[key] = result);
        if (edit)
          this.edits.push({ ...edit, member, field: member.field, path, via: place.via, replaceWith });
      }
    }
    return copy;
  }

  /** A merge patch replaces arrays whole, so only a single child has values to merge. */
  private visitChild(relation: EntityRelation, child: Entity, { path, via, nestedWrites }: Place): Entity {
    const below = nestedBelow(nestedWrites, relation);
    if (!below || relation.many || !this.isMergePatch) return child;
    const resource = relation.target;
    const shape = bodyShapeOf(resource);
    return this.visit(child, { resource, shape, path, via: [...via, relation], nestedWrites: below });
  }

  private editOf(
    field: ColumnField,
    value: Entity,
    { resource, via }: Place,
  ): Pick<Edit, 'isIncrement' | 'resultOn'> | undefined {
    if (isIncrement(value) && via.length === 0 && resource.settings.incrementable?.includes(field.name))
      return { isIncrement: true, resultOn: (stored) => sumOf(field, stored, value) };
    if (!this.isMergePatch || !mayHoldObject(field) || !writeAccess(resource, field).updatable)
      return undefined;
    const resultOn = (stored: unknown): unknown => {
      // First, so that a patch is never followed deeper than a column may be.
      const patch = jsonCodec.fromJson(value);
      return patch instanceof Invalid ? patch : mergePatch(jsonOfValue(field, stored), patch);
    };
    return { isIncrement: false, resultOn };
  }
}

/** The increments and merges in the body of a PATCH, and a copy of the body that takes their results. */
export function editsIn(
  resource: Resource,
  { value, path }: { readonly value: unknown; readonly path: string },
  isMergePatch: boolean,
  unreadable: ReadonlySet<Member>,
): { value: unknown; path: string; edits: readonly Edit[] } {
  const finder = new EditFinder(isMergePatch, unreadable);
  const { nestedWrites } = resource.settings;
  const place = { resource, shape: bodyShapeOf(resource), path, via: [], nestedWrites };
  return { value: isObject(value) ? finder.visit(value, place) : value, path, edits: finder.edits };
}
