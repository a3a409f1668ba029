import { ANNOTATIONS } from '../../../query/annotations';
import { isLinkable, nestedBelow } from '../../../resource/body/body-shape';
import { isObject } from '../../../resource/body/read-reference';
import type { ColumnField, Include, Resource, Selection } from '../../../resource/model';
import type { Entity } from '../../../resource/typeorm';
import { jsonOf } from './entity-tag';

/** Which properties of an answer a write could overwrite, and what counts of each. */
export interface StatePlan {
  readonly parts: ReadonlyMap<string, (value: unknown) => unknown>;
  /** What can't be overwritten: related rows that are only shown, and computed columns. */
  readonly ignored: ReadonlySet<string>;
  /** False if the version says all that is needed. */
  readonly isNeeded: boolean;
}

const asItIs = (value: unknown): unknown => value;
const propertyOf = ({ name }: { name: string }): string => name.split('.')[0];

/** The order of related rows is not theirs to keep. */
function unordered(each: (item: unknown) => unknown): (value: unknown) => unknown {
  return (value) => (Array.isArray(value) ? value.map((item) => jsonOf(each(item))).sort() : each(value));
}

function keyIn(fields: readonly ColumnField[]): (row: unknown) => unknown {
  const names = fields.map(propertyOf);
  return (row) =>
    isObject(row) && names.every((name) => name in row) ? names.map((name) => row[name]) : row;
}

function hasLoadListeners({ metadata, dataSource }: Resource): boolean {
  return (
    [metadata, ...metadata.childEntityMetadatas].some((each) => each.afterLoadListeners.length > 0) ||
    dataSource.subscribers.some((subscriber) => subscriber.afterLoad)
  );
}

/** The included relations whose rows a body writes, each with what it writes below them. */
export function writtenChildren(
  { includes }: Selection,
  nestedWrites: readonly string[] | undefined,
): (Include & { readonly below: string[] })[] {
  return includes.flatMap((include) => {
    const below = nestedBelow(nestedWrites, include.relation);
    return below ? { ...include, below } : [];
  });
}

/**
 * @param isReworked The application's code may change values on their way out, perhaps differently each
 * time, as in a signed URL. A row that has a version is then judged by that alone.
 * @param nestedWrites For a child: what is written below it.
 */
export function planState(
  resource: Resource,
  selection: Selection,
  isReworked: boolean,
  nestedWrites?: readonly string[],
): StatePlan {
  const fields = (selection.fields ?? resource.loadedFields).filter((field) => field.readable);
  const { version } = resource;
  const isRoot = nestedWrites === undefined;
  const byVersion =
    version && (isRoot || fields.includes(version)) && (isReworked || hasLoadListeners(resource));
  const counts = (field: ColumnField): boolean =>
    byVersion ? field === version || resource.key.includes(field) : !field.virtual;

  const parts = new Map(fields.filter(counts).map((field) => [propertyOf(field), asItIs]));
  const own = parts.size;
  const ownIds = byVersion ? [] : resource.metadata.relationIds;
  for (const { propertyName, relation } of ownIds)
    if (relation.isOwning || relation.isManyToMany) parts.set(propertyName, unordered(asItIs));

  const children = writtenChildren(selection, nestedWrites ?? resource.settings.nestedWrites);
  for (const { relation, selection: inner } of selection.includes) {
    const below = children.find((child) => child.relation === relation)?.below;
    const isLink = relation.owning ? !byVersion : isLinkable(relation);
    const plan = below && planState(relation.target, inner, isReworked, below);
    // Inside an embedded object, the relation counts whole.
    if ((plan ?? isLink) && relation.name.includes('.')) parts.set(propertyOf(relation), asItIs);
    else if (plan)
      parts.set(
        relation.name,
        unordered((child) => stateOf(plan, child)),
      );
    else if (isLink) parts.set(relation.name, unordered(keyIn(relation.targetFields)));
  }

  const shown = [...fields, ...selection.includes.map(({ relation }) => relation)];
  return {
    parts,
    ignored: new Set([...shown.map(propertyOf), ...ANNOTATIONS]),
    isNeeded: !byVersion || parts.size > own,
  };
}

/**
 * What a write could overwrite of an answered row. It is taken from the answer, so that its digest can't
 * be used to guess a value that the caller wasn't shown.
 */
export function stateOf({ parts, ignored }: StatePlan, answer: unknown): unknown {
  const row = isObject(answer) && typeof answer.toJSON === 'function' ? (answer.toJSON() as unknown) : answer;
  if (!isObject(row)) return row;
  const state: unknown[] = [];
  let isReshaped = false;
  for (const [name, part] of parts) {
    if (isShown(row, name)) state.push(name, part(row[name]));
    else isReshaped = true;
  }
  if (!isReshaped) return state;
  // A result DTO may show the missing values under other names.
  const others = Object.keys(row).filter((name) => !parts.has(name) && !ignored.has(name));
  return [state, others.sort().map((name) => [name, row[name]])];
}

function isShown(row: Entity, name: string): boolean {
  return Object.prototype.propertyIsEnumerable.call(row, name) && row[name] !== undefined;
}
