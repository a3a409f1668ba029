import { memo } from '../../core/memo';
import type { Closure } from '../../query/check/closure';
import type { AnswerForm } from '../../query/checked-query';
import { fieldRulesOf } from '../field-rules';
import { instantiate } from '../fields/instance';
import type { ColumnField, Include, Resource, Selection } from '../model';
import { type Member, rowShapeOf } from '../row-shape';
import type { Entity } from '../typeorm';
import { type Mask, maskOf } from './mask';

// `Redaction` and `Pass` make an answer by walking loaded rows and copying them. Where a row is nothing but its
// columns and relations, the same answer can be worked out once for a selection, and loaded as it is.

function isColumnOrRelation(member: Member): boolean {
  return member.kind === 'relation' || (member.kind === 'field' && !member.relation);
}

/** Whether an instance holds only what is loaded into it, and none of the class's code has a say in its JSON. */
const isPlain = memo((resource: Resource): boolean => {
  const { metadata } = resource;
  const mask = maskOf(resource);
  if (mask.serialized || mask.embedded.size + mask.internal.size > 0) return false;
  if (metadata.childEntityMetadatas.length + resource.relationIds.length > 0) return false;
  const sample = instantiate(metadata);
  const names = [...rowShapeOf(resource).members.keys(), ...mask.concealed.keys(), 'toJSON'];
  return (
    Object.values(Object.getOwnPropertyDescriptors(sample)).every(
      ({ value, writable }) => writable && value === undefined,
    ) &&
    !names.some((name) => name in Object.getPrototypeOf(sample)) &&
    fieldRulesOf(resource).read.every(({ members }) => members.every(isColumnOrRelation))
  );
});

/** Not enumerable rather than absent: the class's getters and the application's interceptors may read it. */
function concealing(field: ColumnField): ColumnField {
  const set = (entity: Entity, value: unknown): void =>
    void Object.defineProperty(entity, field.name, {
      value,
      enumerable: false,
      writable: true,
      configurable: true,
    });
  return { ...field, set };
}

function encoding(field: ColumnField, encode: (value: unknown) => unknown): ColumnField {
  const set = (entity: Entity, value: unknown): void =>
    field.set(entity, value === null || value === undefined ? value : encode(value));
  return { ...field, set };
}

function standInFor(field: ColumnField, { concealed, encoders }: Mask, form: AnswerForm): ColumnField {
  if (concealed.has(field.name)) return concealing(field);
  const encode = encoders.get(field.name);
  if (encode) return encoding(field, encode);
  return form === 'json' && field.jsonFromDatabase
    ? { ...field, fromDatabase: field.jsonFromDatabase }
    : field;
}

/** The stand-ins of the fields that can be loaded as they are answered. A transformer may give any object. */
const standInsOf = memo((resource: Resource): Record<AnswerForm, ReadonlyMap<ColumnField, ColumnField>> => {
  const fields = [...rowShapeOf(resource).members.values()].flatMap((member) =>
    member.kind === 'field' && !member.relation && !member.field.column.transformer ? member.field : [],
  );
  const inForm = (form: AnswerForm): Map<ColumnField, ColumnField> =>
    new Map(fields.map((field) => [field, standInFor(field, maskOf(resource), form)]));
  return { entities: inForm('entities'), json: inForm('json') };
});

function shownInclude(include: Include, closure: Closure, form: AnswerForm): Include | undefined {
  const { relation } = include;
  const isOpen = relation.readable && !closure.unqueryable.has(relation);
  // A filter function and cases are asked about whole rows.
  if (!isOpen || relation.settings.filter || include.cases) return undefined;
  const selection = shownSelection(relation.target, include.selection, closure, form);
  return selection && { ...include, selection };
}

/**
 * The selection whose rows are a caller's answer as soon as they are loaded: without what is closed to it, with
 * hidden values out of sight, and the others in their wire form. Nothing if that takes a look at the rows.
 */
export function shownSelection(
  resource: Resource,
  selection: Selection,
  closure: Closure,
  form: AnswerForm,
): Selection | undefined {
  // The others are closed on some rows only.
  if (closure.unqueryable.size > closure.unreadable.size || !isPlain(resource)) return undefined;
  const standIns = standInsOf(resource)[form];
  const fields = (selection.fields ?? resource.loadedFields)
    .filter((field) => !closure.unreadable.has(field))
    .map((field) => standIns.get(field));
  const includes = selection.includes.map((include) => shownInclude(include, closure, form));
  if (fields.includes(undefined) || includes.includes(undefined)) return undefined;
  return { shownAs: form, ...selection, fields: fields as ColumnField[], includes: includes as Include[] };
}
