import { type Fault, fault, joinPath } from '../../../core/errors/fault';
import { memo } from '../../../core/memo';
import { allMembers, columnsOf, ruledColumnsOf } from '../../field-rules';
import { holderOf } from '../../fields/accessor';
import { isSameValue } from '../../fields/values';
import type { ColumnField, Resource } from '../../model';
import { type Member, rowShapeOf } from '../../row-shape';
import type { Entity } from '../../typeorm';
import { isReset, permits, writeAccess } from '../body-access';
import type { BodyRow } from '../body-row';
import { type BodyShape, bodyShapeOf, isLinkable, keysOf, nestedBelow } from '../body-shape';
import { instanceOf, nestedTypeOf, outlineOf } from '../dto/class-outline';
import { straysIn } from '../dto/outline';
import { CONDITIONAL, demandsIn, NESTED, type Rule, rulesBeyondColumn, rulesOf } from './rule-storage';
import { checkProperty, type Subject } from './run-rules';

/** Takes each broken rule, and the field if it was broken by the field's absence. */
type Report = (fault: Fault, absent?: ColumnField) => void;

const NUMBER_RULE = /^(isInt|isNumber|min|max|isPositive|isNegative|isDivisibleBy)$/;
const DATE_RULE = /^(isDate|minDate|maxDate)$/;
const DATE_TEXT_RULE = /^(isDateString|isIso8601|isRFC3339|isString)$/;

export const hasRules = memo(({ metadata }: Resource) =>
  [metadata.target, ...metadata.allEmbeddeds.map(({ type }) => type)].some((owner) =>
    [...rulesOf(owner).keys()].some((property) => rulesBeyondColumn(owner, property).length > 0),
  ),
);

/** A decimal is held as text and a timestamp as a `Date`, whichever the rule's author had in mind. */
function formFor(rule = '', { codec: { kind } }: ColumnField, value: unknown): unknown {
  if (value instanceof Date) return DATE_TEXT_RULE.test(rule) ? value.toJSON() : value;
  if (typeof value !== 'string') return value;
  if ((kind === 'decimal' || kind === 'bigint') && NUMBER_RULE.test(rule)) return Number(value);
  return kind === 'date' && DATE_RULE.test(rule) ? new Date(value) : value;
}

/** Whether the row is left without a value. A required field that is absent is already a fault. */
function staysEmpty(field: ColumnField, row: BodyRow): boolean {
  if (field.aliasOf || row.sent.has(field) || row.options.provided?.(field) || !field.nullable) return false;
  if (ruledColumnsOf(row.resource).has(field)) return false;
  const isOpen = row.mode === 'create' || (row.mode !== 'update' && isReset(row.resource, field));
  return isOpen && (field.column.default ?? null) === null;
}

function isDue(entry: Member, value: unknown, row: BodyRow): boolean {
  const isGiven = value !== undefined;
  const isNew = row.mode === 'create';
  switch (entry.kind) {
    case 'field':
      return (
        permits(writeAccess(row.resource, entry.field), row.mode) && (isGiven || staysEmpty(entry.field, row))
      );
    case 'input':
      return permits(entry, row.mode) && (isGiven || isNew);
    case 'relation': {
      const { relation } = entry;
      const isList = isLinkable(relation) || nestedBelow(row.nestedWrites, relation) !== undefined;
      return permits(relation, row.mode) && (isGiven || (isNew && isList));
    }
    default:
      return entry.kind === 'embedded' ? isGiven || isNew : entry.kind === 'ids' && isGiven;
  }
}

/** Whether a body lacks a member that it could have had. */
function isLeftOut(entry: Member, value: unknown, { resource, mode, options, sent }: BodyRow): boolean {
  if (value !== undefined || entry.kind === 'ids' || entry.kind === 'computed') return false;
  const isOpen = (field: ColumnField): boolean =>
    !sent.has(field.aliasOf ?? field) && !options.provided?.(field) && !ruledColumnsOf(resource).has(field);
  const access = entry.kind === 'field' ? writeAccess(resource, entry.field) : entry;
  return permits(access, mode) && columnsOf(entry).every(isOpen);
}

/** JSON is stored as it was sent; only its rules see it as the class that `@Type()` names. */
async function checkField(field: ColumnField, rules: readonly Rule[], subject: Subject): Promise<Fault[]> {
  const { object, property, value, path } = subject;
  const type = rules.some((rule) => rule.type === NESTED) && nestedTypeOf(object.constructor, property);
  if (!type || typeof value !== 'object' || value === null)
    return checkProperty(rules, { ...subject, formFor: (rule) => formFor(rule, field, value) });
  const instance = instanceOf(type, value);
  if (!instance) return [fault(path, 'invalid_value')];
  return straysIn(outlineOf(type), value, path).concat(
    await checkProperty(rules, { ...subject, value: instance }),
  );
}

/** The rules that the stored row breaks already. A change to another field may make an old value break more. */
async function brokenBefore(
  field: ColumnField,
  rules: readonly Rule[],
  subject: Subject,
  { stored = {} }: BodyRow,
): Promise<string[]> {
  // Another spelling of a link may have changed it after all.
  if (!isSameValue(subject.value, field.get(stored))) return [];
  const object = holderOf(stored, field.column.embeddedMetadata) ?? {};
  const faults = await checkField(field, rules, { ...subject, object, value: field.get(stored) });
  return faults.map(({ code }) => code);
}

async function checkObject(
  shape: BodyShape,
  object: Entity,
  data: Entity,
  path: string,
  row: BodyRow,
  report: Report,
): Promise<void> {
  const { group } = row.options;
  for (const [key, entry] of shape) {
    const isKept = row.kept?.has(entry);
    if (isKept && entry.kind !== 'field') continue;
    // A link's rules hold however it is spelt.
    const property = entry.kind === 'ids' ? entry.ids.link.metadata.propertyName : entry.property;
    // No column stands behind an input, so all its rules count.
    const all =
      entry.kind === 'input'
        ? (rulesOf(object.constructor, group).get(property) ?? [])
        : rulesBeyondColumn(object.constructor, property, group);
    if (all.length === 0 && entry.kind !== 'embedded') continue;
    const value = entry.kind === 'relation' ? entry.relation.get(row.data) : data[entry.property];
    let rules = all;
    if (!isDue(entry, value, row)) {
      if (!all.some((rule) => demandsIn(group, rule)) || !isLeftOut(entry, value, row)) continue;
      rules = all.filter((rule) => rule.type === CONDITIONAL || demandsIn(group, rule));
    }

    const subject = { object, property, value, path: joinPath(path, key), group };
    if (entry.kind === 'field') {
      const absent = value === undefined ? entry.field : undefined;
      const faults = await checkField(entry.field, rules, subject);
      const old = isKept && faults.length > 0 ? await brokenBefore(entry.field, rules, subject, row) : [];
      for (const found of faults) if (!old.includes(found.code)) report(found, absent);
      continue;
    }
    // An embedded object's columns and a child's row are checked as such, with or without `@ValidateNested()`.
    const own = entry.kind === 'input' ? rules : rules.filter(({ type }) => type !== NESTED);
    for (const found of await checkProperty(own, subject)) report(found);
    if (entry.kind === 'embedded' && value)
      await checkObject(
        keysOf(entry.shape),
        viewOf(entry.shape.owners[0], value as Entity),
        value as Entity,
        subject.path,
        row,
        report,
      );
  }
}

/** The values as an instance, for rules that look at other properties. No constructor or setter runs. */
function viewOf(owner: unknown, data: Entity): Entity {
  const prototype = (typeof owner === 'function' ? owner : Object).prototype as object;
  return Object.create(prototype, Object.getOwnPropertyDescriptors(data)) as Entity;
}

/** Runs an entity's class-validator rules on what a client may write of a row. */
export function checkRules(row: BodyRow, report: Report): Promise<void> {
  const { resource, data, path } = row;
  return checkObject(bodyShapeOf(resource), viewOf(resource.metadata.target, data), data, path, row, report);
}

function memberAt(resource: Resource, name: string): Member {
  return allMembers(rowShapeOf(resource)).find(({ path }) => path === name) as Member;
}

/** Whether a column or a relation has rules of its own. */
export function hasRulesOn(resource: Resource, name: string): boolean {
  const { owner, property } = memberAt(resource, name);
  return rulesBeyondColumn(owner, property).length > 0;
}

/** Runs the rules of one column or relation on a whole row, for a value that no body has spelt out. */
export async function brokenRulesOf(resource: Resource, entity: Entity, name: string): Promise<Fault[]> {
  const member = memberAt(resource, name);
  const { owner, property } = member;
  const embeddings = name.split('.').slice(0, -1);
  const object = embeddings.reduce((holder, each) => holder[each] as Entity, entity);
  const subject = { object, property, value: object[property], path: [...embeddings, member.name].join('.') };
  // A link names its row by the key alone, so there is nothing inside it to check.
  const rules = rulesBeyondColumn(owner, property).filter(({ type }) => type !== NESTED);
  return member.kind === 'field' ? checkField(member.field, rules, subject) : checkProperty(rules, subject);
}
