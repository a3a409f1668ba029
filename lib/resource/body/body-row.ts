import { fault, type Fault, joinPath } from '../../core/errors/fault';
import { invalidBody } from '../../core/errors/refusals';
import { Invalid } from '../../query/codecs/codec';
import { idOf } from '../fields/relation-ids';
import { isSameValue } from '../fields/values';
import { isComplete, keyOf } from '../keys';
import type { ColumnField, EntityRelation, RelationIds, Resource } from '../model';
import type { Member } from '../row-shape';
import type { Entity } from '../typeorm';
import { type BodyMode, type BodyOptions, isReset, permits, writeAccess } from './body-access';
import { keysOf } from './body-shape';
import { isObject, readReference } from './read-reference';
import { type Stored, storedInside } from './stored';
import { withholdField } from './withheld';

export interface RowSetting {
  readonly resource: Resource;
  readonly options: BodyOptions;
  /** What errors call this row. */
  readonly path: string;
  readonly nestedWrites: readonly string[] | undefined;
  readonly depth: number;
}

/** A DTO may give a value in the entity's own form, where a client gives text. */
function asJson({ codec }: ColumnField, given: unknown): unknown {
  if (given instanceof Date) return codec.kind === 'date' ? given.toJSON()?.slice(0, 10) : given.toJSON();
  return typeof given === 'bigint' ? String(given) : given;
}

/** One row of a body, as its values are read into the entity's own. */
export class BodyRow {
  readonly resource: Resource;
  readonly options: BodyOptions;
  readonly mode: BodyMode;
  readonly path: string;
  readonly nestedWrites: readonly string[] | undefined;
  readonly depth: number;
  readonly data: Entity = {};
  /** Columns that were sent in any spelling, even if with a bad value. */
  readonly sent = new Set<ColumnField>();
  /** Members that came back as they were answered. */
  kept?: Set<Member>;
  /** The row that those were answered of. */
  stored?: Entity;

  constructor(
    { resource, options, path, nestedWrites, depth }: RowSetting,
    private readonly faults: Fault[],
  ) {
    this.resource = resource;
    this.options = options;
    this.mode = options.mode;
    this.path = path;
    this.nestedWrites = nestedWrites;
    this.depth = depth;
  }

  refuse(invalid: Invalid, path: string): undefined {
    this.faults.push(invalid.at(path));
    return undefined;
  }

  /** Takes a member's value from the stored row. */
  keep(member: Member, stored: Entity): void {
    (this.kept ??= new Set()).add(member);
    this.stored = stored;
    if (member.kind === 'embedded')
      for (const inner of member.shape.members.values()) this.keep(inner, stored);
    else if (member.kind === 'field') this.keepField(member.field, stored);
    else if (member.kind === 'relation') {
      const { relation } = member;
      if (relation.get(this.data) !== undefined) relation.set(this.data, undefined);
      if (relation.owning) for (const field of relation.ownFields) this.withhold(field);
    }
  }

  /** For a member that the body leaves out: keeps a PUT from resetting what of it the answer lacks too. */
  spareUnanswered(member: Member, stored: Stored): void {
    if (member.kind === 'embedded') {
      const inside = storedInside(stored, member.name) ?? { row: stored.row, answer: {} };
      for (const inner of keysOf(member.shape).values()) this.spareUnanswered(inner, inside);
    }
    if (Object.hasOwn(stored.answer, member.name)) return;
    if (member.kind === 'field' && !member.field.aliasOf) this.withhold(member.field);
    if (member.kind === 'relation' && member.relation.owning && member.relation.get(stored.row) !== undefined)
      for (const field of member.relation.ownFields) if (field.implicit) this.withhold(field);
  }

  /** @param path Of the object that holds it. */
  readField({ field, relation, name }: Member & { kind: 'field' }, given: unknown, path: string): void {
    const identifies = this.options.identity?.includes(field) && given !== null;
    if (!identifies && !this.isOpen(field)) return;
    this.sent.add(field.aliasOf ?? field);
    if (relation && isObject(given)) {
      const row = this.reference(relation, given, joinPath(path, name));
      return row && field.set(this.data, relation.targetFields[relation.ownFields.indexOf(field)]?.get(row));
    }
    const nothing = field.nullable ? null : new Invalid('not_nullable');
    const value = given === null ? nothing : field.codec.fromJson(asJson(field, given));
    if (value instanceof Invalid) this.refuse(value, joinPath(path, name));
    else field.set(this.data, value);
  }

  /** Where spellings of a link differ, each is passed on: only the stored row tells which one changed. */
  readLink(relation: EntityRelation, value: unknown, path: string, ids?: RelationIds): void {
    const { data, sent } = this;
    const { ownFields, targetFields } = relation;
    const fields = ownFields.filter((field) => this.isOpen(field));
    if (fields.length === 0) return;
    const isFirst = !fields.some((field) => sent.has(field));
    for (const field of fields) sent.add(field);
    // An answer shows a link to a row that the caller can't see as null, beside its foreign key.
    if (value === null && isFirst && !fields.some((field) => field.nullable))
      return this.refuse(new Invalid('not_nullable'), path);
    const row = value === null ? null : this.reference(relation, value, path, fields);
    if (row === undefined) return;

    const partOf = (field: ColumnField): unknown => row && targetFields[ownFields.indexOf(field)].get(row);
    if (fields.every((field) => isSameValue(field.get(data), partOf(field)))) return;
    const isOwnProperties =
      isFirst && !fields.some((field) => field.implicit) && (row || fields.length === 1);
    if (isOwnProperties || (!row && fields.length < ownFields.length)) {
      for (const field of fields) if (row || field.nullable) field.set(data, partOf(field));
    } else (ids ?? relation).set(data, row);
  }

  readLinks(relation: EntityRelation, value: unknown, path: string, max: number, ids?: RelationIds): void {
    if (!Array.isArray(value)) return this.refuse(new Invalid('invalid_value.array'), path);
    if (value.length > max) throw invalidBody([fault(path, 'limit_exceeded.values', { max })]);
    const rows = value.map(
      (item: unknown, index) => this.reference(relation, item, `${path}[${index}]`) ?? {},
    );
    if (!ids || relation.get(this.data) === undefined) relation.set(this.data, rows);
    else if (rows.every((row) => isComplete(keyOf(relation.targetFields, row))))
      ids.set(
        this.data,
        rows.map((row) => idOf(relation.targetFields, row)),
      );
  }

  private isOpen(field: ColumnField): boolean {
    return permits(writeAccess(this.resource, field), this.mode);
  }

  private withhold(field: ColumnField): void {
    if (!isReset(this.resource, field)) return;
    this.sent.add(field);
    withholdField(this.data, field);
  }

  private keepField(field: ColumnField, stored: Entity): void {
    const value = field.get(stored);
    if (value === undefined || !(this.isOpen(field) || this.options.identity?.includes(field))) return;
    this.sent.add(field.aliasOf ?? field);
    field.set(this.data, value);
  }

  private reference(
    relation: EntityRelation,
    value: unknown,
    path: string,
    open?: readonly ColumnField[],
  ): Entity | undefined {
    const read = readReference(relation, value, open && ((part) => open.includes(relation.ownFields[part])));
    if (!Array.isArray(read)) return read;
    for (const invalid of read) this.refuse(invalid, path);
    return undefined;
  }
}
