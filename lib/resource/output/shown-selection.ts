import { memo } from '../../core/memo';
import type { Closure } from '../../query/check/closure';
import { fieldRulesOf } from '../field-rules';
import { instantiate } from '../fields/instance';
import type { ColumnField, Include, Resource, Selection } from '../model';
import { type Member, rowShapeOf } from '../row-shape';
import type { Entity } from '../typeorm';
import { maskOf } from './mask';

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

/** A stand-in for each field that can be loaded as it is answered. A transformer may give any object. */
const shownFieldsOf = memo((resource: Resource): ReadonlyMap<ColumnField, ColumnField> => {
  const { concealed, encoders } = maskOf(resource);
  const shown = new Map<ColumnField, ColumnField>();
  for (const member of rowShapeOf(resource).members.values()) {
    if (member.kind !== 'field' || member.relation || member.field.column.transformer) continue;
    const { field, property } = member;
    const encode = encoders.get(property);
    shown.set(field, concealed.has(property) ? concealing(field) : encode ? encoding(field, encode) : field);
  }
  return shown;
});

function shownInclude(include: Include, closure: Closure): Include | undefined {
  const { relation } = include;
  const isOpen = relation.readable && !closure.unqueryable.has(relation);
  // A filter function and cases are asked about whole rows.
  if (!isOpen || relation.settings.filter || include.cases) return undefined;
  const selection = shownSelection(relation.target, include.selection, closure);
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
): Selection | undefined {
  // The others are closed on some rows only.
  if (closure.unqueryable.size > closure.unreadable.size || !isPlain(resource)) return undefined;
  const standIns = shownFieldsOf(resource);
  const fields = (selection.fields ?? resource.loadedFields)
    .filter((field) => !closure.unreadable.has(field))
    .map((field) => standIns.get(field));
  const includes = selection.includes.map((include) => shownInclude(include, closure));
  if (fields.includes(undefined) || includes.includes(undefined)) return undefined;
  return { ...selection, fields: fields as ColumnField[], includes: includes as Include[], isShown: true };
}
