import { isDeepStrictEqual } from 'node:util';
import { memo } from '../../core/memo';
import { serializationOf } from '../fields/serialization';
import { hashOfKey, isComplete, keyOf } from '../keys';
import type { ColumnField, EntityRelation, Resource } from '../model';
import { rowShapeOf } from '../row-shape';
import type { Entity } from '../typeorm';
import { isObject, sentValue } from './read-reference';
import { identityOf } from './withheld';

/**
 * The row that a body is about, and what a GET answers of it. A value that comes back as it was
 * answered stands for the stored one, even if it is a mask or would be refused as a new value.
 */
export interface Stored {
  readonly row: Entity;
  /** As JSON. Inside an embedded object, that object's part. */
  readonly answer: Entity;
}

export function isEcho(stored: Stored | undefined, key: string, value: unknown): stored is Stored {
  return stored !== undefined && Object.hasOwn(stored.answer, key) && isSameJson(stored.answer[key], value);
}

/** Through JSON, as a parser's objects may lack a prototype. */
function isSameJson(answered: unknown, sent: unknown): boolean {
  return isDeepStrictEqual(
    answered,
    isObject(sent) || Array.isArray(sent) ? JSON.parse(JSON.stringify(sent)) : sent,
  );
}

export function storedInside(stored: Stored | undefined, key: string): Stored | undefined {
  const answer = stored?.answer[key];
  return stored && isObject(answer) ? { row: stored.row, answer } : undefined;
}

function hashOfSent(identity: readonly ColumnField[], json: Entity): string {
  return hashOfKey(identity.map((field) => field.codec.fromJson(sentValue(field, json) ?? '')));
}

/** The rows of a to-many relation that the application's code has taken out of its answer. */
export function unansweredRows({ row, answer }: Stored, key: string, relation: EntityRelation): string[] {
  const [rows, answers, identity] = [relation.get(row), answer[key], identityOf(relation)];
  const isNamed = (json: unknown): json is Entity =>
    isObject(json) && isComplete(identity.map((field) => sentValue(field, json)));
  if (!Array.isArray(rows) || !Array.isArray(answers)) return [];
  if (answers.length >= rows.length || !answers.every(isNamed)) return [];
  const answered = new Set(answers.map((json) => hashOfSent(identity, json)));
  return rows.map((each: Entity) => hashOfKey(keyOf(identity, each))).filter((hash) => !answered.has(hash));
}

/** Finds the stored child that a child's body is about. */
export function storedChildren(
  stored: Stored | undefined,
  key: string,
  relation: EntityRelation,
): (body: unknown) => Stored | undefined {
  if (!stored) return () => undefined;
  const identity = identityOf(relation);
  const sentKey = (json: Entity): string => hashOfSent(identity, json);
  const rows = [relation.get(stored.row) ?? []].flat() as Entity[];
  const answers = [stored.answer[key]].flat().filter(isObject);
  const rowByKey = new Map(rows.map((row) => [hashOfKey(keyOf(identity, row)), row]));
  const answerByKey = new Map(answers.map((answer) => [sentKey(answer), answer]));
  return (body) => {
    if (!isObject(body)) return undefined;
    const [row, answer] = relation.many
      ? [rowByKey.get(sentKey(body)), answerByKey.get(sentKey(body))]
      : [rows[0], answers[0]];
    return row && answer && { row, answer };
  };
}

/** The properties that hooks and listeners have put on the answers of a resource's writes. No GET shows them. */
export const extrasOf = memo((_: Resource) => new Set<string>());

/** Hooks may make up names, so there is a bound. */
const MOST_EXTRAS = 100;

/** Lets later bodies send back what this answer has beside the entity's own properties. */
export function noteExtras(resource: Resource, answer: Entity): void {
  const [extras, { members, storage }] = [extrasOf(resource), rowShapeOf(resource)];
  for (const key of Object.keys(answer))
    if (
      extras.size < MOST_EXTRAS &&
      !members.has(key) &&
      !storage.has(key) &&
      serializationOf(answer.constructor, key).shown
    )
      extras.add(key);
}
