import { excerpt, fault, type Fault, joinPath } from '../../core/errors/fault';
import { unknownName } from '../../core/errors/nearest';
import { invalidBody } from '../../core/errors/refusals';
import { Invalid } from '../../query/codecs/codec';
import { jsonCodec } from '../../query/codecs/structures';
import type { Limits } from '../../query/limits';
import { allMembers, isRuled } from '../field-rules';
import { hashOfKey, isComplete, keyOf } from '../keys';
import type { ColumnField, EntityRelation, Resource } from '../model';
import { type Member, rowShapeOf } from '../row-shape';
import type { Entity } from '../typeorm';
import { type BodyOptions, isRequired, markUndecided, nameInBody, permits } from './body-access';
import {
  type BodyShape,
  bodyShapeOf,
  childGiving,
  emptiedBy,
  isLinkable,
  keysOf,
  nestedBelow,
} from './body-shape';
import { BodyRow, type RowSetting } from './body-row';
import { childOptionsOf } from './child-options';
import { isObject } from './read-reference';
import { checkRules, hasRules } from './rules/row-rules';
import { settleLinks } from './settle-links';
import { extrasOf, isEcho, type Stored, storedChildren, storedInside, unansweredRows } from './stored';
import { identityOf, withholdRelated } from './withheld';

export const MOST_FAULTS = 1000;

/** Whether a body treats a member as unknown, as the caller can't read it. One with a rule for writing is left to that rule. */
export function isAsHidden(resource: Resource, member: Member, unreadable?: ReadonlySet<Member>): boolean {
  if (!unreadable?.has(member)) return false;
  const inner = member.kind === 'embedded' ? allMembers(member.shape) : [];
  return ![member, ...inner].some((each) => isRuled(resource, each, 'write'));
}

/** Checks a request's bodies against the row's shape, and gives them as the entity's own values. */
export class BodyReader {
  readonly faults: Fault[] = [];
  /** The fields that were needed but absent, by their fault. */
  readonly missing = new Map<Fault, { resource: Resource; field: ColumnField }>();
  /** The rows whose entities have class-validator rules. */
  readonly ruled: BodyRow[] = [];
  /** How many rows have been read, nested ones included. */
  rows = 0;
  /** Whether spellings of a link differ. Only the stored row tells which one changed. */
  isAmbiguous = false;

  /** @param unreadable The members that `fieldAccess` keeps from this caller on every row. */
  constructor(
    private readonly limits: Limits,
    private readonly unreadable?: ReadonlySet<Member>,
  ) {}

  read(resource: Resource, body: unknown, options: BodyOptions, path = '', stored?: Stored): Entity {
    const { nestedWrites } = resource.settings;
    return this.readRow(body, { resource, options, path, nestedWrites, depth: 0 }, stored);
  }

  /** After `read`, as rules may be asynchronous. A field that is already at fault isn't blamed again. */
  async checkRules(): Promise<void> {
    const blamed = new Set(this.faults.map(({ path }) => path));
    for (const row of this.ruled) {
      if (this.hasEnoughFaults) return;
      await checkRules(row, (found, field) => {
        if (blamed.has(found.path)) return;
        this.faults.push(found);
        if (field) this.missing.set(found, { resource: row.resource, field });
      });
    }
  }

  /** A missing field doesn't count, as a scope may yet fill it. */
  private get hasEnoughFaults(): boolean {
    return this.faults.length - this.missing.size >= MOST_FAULTS;
  }

  private readRow(body: unknown, setting: RowSetting, stored: Stored | undefined): Entity {
    const { maxBulkRows, maxNesting } = this.limits;
    const { resource, path, depth } = setting;
    if (++this.rows > maxBulkRows)
      throw invalidBody([fault(path, 'limit_exceeded.bulk', { max: maxBulkRows })]);
    if (depth > maxNesting) throw invalidBody([fault(path, 'limit_exceeded.nesting', { max: maxNesting })]);
    const row = new BodyRow(setting, this.faults);
    if (!this.readObject(bodyShapeOf(resource), body, path, row, stored)) return row.data;
    if (settleLinks(row, row.mode === 'create' ? undefined : stored)) this.isAmbiguous = true;
    this.checkRequired(row);
    if (hasRules(resource)) this.ruled.push(row);
    return row.data;
  }

  private readObject(shape: BodyShape, body: unknown, path: string, row: BodyRow, stored?: Stored): boolean {
    if (!isObject(body)) return row.refuse(new Invalid('invalid_value.object'), path) ?? false;
    // A body that creates a row can echo only another's, which tells its extra properties and no more.
    const own = row.mode === 'create' ? undefined : stored;
    let links: Member[] | undefined;
    for (const key of Object.keys(body)) {
      const [member, value] = [shape.get(key), body[key]];
      if (this.hasEnoughFaults) throw invalidBody(this.faults.filter((found) => !this.missing.has(found)));
      if (value === undefined) continue;
      if (!member || isAsHidden(row.resource, member, this.unreadable))
        this.readUnknown(shape, key, path, row, stored);
      else if (member.kind === 'relation' || member.kind === 'ids') (links ??= []).push(member);
      else if (member.kind === 'embedded' && isObject(value))
        this.readObject(keysOf(member.shape), value, joinPath(path, key), row, storedInside(stored, key));
      else if (isEcho(own, key, value)) row.keep(member, own.row);
      else this.readValue(member, value, path, row);
    }
    // After the columns, as a link may only repeat what its foreign key says; a relation before its ids.
    for (const member of links?.sort((a, b) => b.kind.localeCompare(a.kind)) ?? [])
      this.readRelated(member, body[member.name], joinPath(path, member.name), row, own);
    if (own && row.mode !== 'update')
      for (const [key, member] of shape) if (body[key] === undefined) row.spareUnanswered(member, own);
    return true;
  }

  /** A listener's or a hook's property is in no shape, and may still be sent back. */
  private readUnknown(shape: BodyShape, key: string, path: string, row: BodyRow, stored?: Stored): void {
    const isNoted = path === row.path && extrasOf(row.resource).has(key);
    if (isNoted || (stored && Object.hasOwn(stored.answer, key))) return;
    const names = [...shape].flatMap(([name, member]) => (this.unreadable?.has(member) ? [] : name));
    this.faults.push(unknownName('field', joinPath(path, excerpt(key)), key, names));
  }

  private readValue(member: Member, value: unknown, path: string, row: BodyRow): void {
    if (member.kind === 'field') return row.readField(member, value, path);
    const at = joinPath(path, member.name);
    if (member.kind === 'embedded') return row.refuse(new Invalid('invalid_value.object'), at);
    if (member.kind !== 'input' || !permits(member, row.mode)) return;
    const input = jsonCodec.fromJson(value);
    row.data[member.property] = input instanceof Invalid ? row.refuse(input, at) : input;
  }

  private readRelated(member: Member, value: unknown, path: string, row: BodyRow, stored?: Stored): void {
    if (!permits(member, row.mode)) return;
    const ids = member.kind === 'ids' ? member.ids : undefined;
    const relation = ids?.link ?? (member as Member & { relation: EntityRelation }).relation;
    const nestedWrites = nestedBelow(row.nestedWrites, relation);
    if (stored && row.mode !== 'update') {
      // A related row that a hook has answered as null.
      if (!ids && value === null && isEcho(stored, member.name, value) && relation.get(stored.row))
        return row.keep(member, stored.row);
      const { name } = rowShapeOf(row.resource).members.get(relation.name) ?? member;
      withholdRelated(row.data, relation, unansweredRows(stored, name, relation));
    }

    const [start, ruled, given] = [this.faults.length, this.ruled.length, relation.get(row.data)];
    if (nestedWrites && !(ids && relation.owning))
      this.readChildren(member, relation, value, path, row, stored);
    else if (relation.owning) row.readLink(relation, value, path, ids);
    else if (isLinkable(relation)) row.readLinks(relation, value, path, this.limits.maxListValues, ids);
    else if (!ids && row.depth === 0 && !relation.source.rules.allowList.relations.has(relation.name))
      this.faults.push(fault(path, 'not_permitted'));

    // An answer may show related rows without their keys, or in any form that a `@Transform()` gives them.
    if (this.faults.length > start && isEcho(stored, member.name, value)) {
      this.faults.length = start;
      this.ruled.length = ruled;
      if (relation.get(row.data) !== given) relation.set(row.data, given);
      row.keep(member, stored.row);
    }
  }

  private readChildren(
    { name }: Member,
    relation: EntityRelation,
    value: unknown,
    path: string,
    parent: BodyRow,
    stored: Stored | undefined,
  ): void {
    const resource = relation.target;
    const nestedWrites = nestedBelow(parent.nestedWrites, relation);
    const identity = identityOf(relation);
    const storedChild = storedChildren(stored, name, relation);
    const seen = new Set<string>();
    const readChild = (body: unknown, at: string): Entity => {
      const options = childOptionsOf(relation, parent.options, body, stored?.row);
      const setting = { resource, options, path: at, nestedWrites, depth: parent.depth + 1 };
      const child = markUndecided(this.readRow(body, setting, storedChild(body)));
      const key = keyOf(identity, child);
      if (identity.length === 0 || !isComplete(key)) return child;
      if (seen.has(hashOfKey(key))) this.faults.push(fault(at, 'repeated_key'));
      seen.add(hashOfKey(key));
      return child;
    };
    if (relation.owning) {
      const fields = emptiedBy(relation);
      for (const field of fields) parent.sent.add(field);
      if (value === null && !fields.some((field) => field.nullable))
        return parent.refuse(new Invalid('not_nullable'), path);
    }
    if (!relation.many) return relation.set(parent.data, value === null ? null : readChild(value, path));
    if (!Array.isArray(value)) return parent.refuse(new Invalid('invalid_value.array'), path);
    relation.set(
      parent.data,
      value.map((item: unknown, index) => readChild(item, `${path}[${index}]`)),
    );
  }

  private checkRequired({ resource, sent, options, path, nestedWrites }: BodyRow): void {
    for (const field of resource.columns) {
      if (sent.has(field) || !isRequired(resource, field, options)) continue;
      const child = childGiving(resource, nestedWrites, field);
      // A stored row keeps the child that its body leaves out.
      if (child && options.mode !== 'create') continue;
      const found = fault(joinPath(path, child?.name ?? nameInBody(field)), 'required');
      this.missing.set(found, { resource, field });
      this.faults.push(found);
    }
  }
}
