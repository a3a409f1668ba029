import type { FindOptionsWhere } from 'typeorm';
import { ConfigurationError } from '../../core/errors/configuration.error';
import { notFound, refusal } from '../../core/errors/refusals';
import { warnOnceOf } from '../../core/warn-once';
import { isAlways } from '../../query/predicate';
import { describeId, hashOfKey, type Key, keyOf, readKey } from '../../resource/keys';
import type { Resource, RowCondition } from '../../resource/model';
import { type Entity, isTypeOrm } from '../../resource/typeorm';
import { whereOf } from '../../resource/where';
import { keyBatches } from '../../store/removal/key-batches';

type One<T> = string | number | bigint | Date | Uint8Array | FindOptionsWhere<T> | T;

/** An id, a where object or an entity, or a list of them. */
export type SoftDeleteCriteria<T> = One<T> | readonly One<T>[];

export interface Target {
  readonly match: RowCondition[];
  /** Throws a 404 unless every id, and at least one row, is among these. */
  readonly assertFound: (rows: readonly Entity[]) => void;
}

function isRecord(value: unknown): value is Entity {
  const isValue =
    value instanceof Date ||
    ArrayBuffer.isView(value) ||
    isTypeOrm(value, 'FindOperator') ||
    isTypeOrm(value, 'EqualOperator');
  return typeof value === 'object' && value !== null && !isValue;
}

function isLiteral(value: unknown): value is Entity {
  return isRecord(value) && Object.getPrototypeOf(Object.getPrototypeOf(value) ?? value) === null;
}

/** `{ author: {} }` is as good as no condition. */
function hasEmptyPart(where: unknown): boolean {
  if (!isRecord(where)) return false;
  const parts = Object.values(where);
  if (Array.isArray(where)) return parts.some(hasEmptyPart);
  return isLiteral(where) && (parts.length === 0 || parts.some(hasEmptyPart));
}

/** The property paths whose value is a bare null. */
function nullsIn(where: unknown, path = ''): string[] {
  if (where === null) return [path];
  if (Array.isArray(where)) return where.flatMap((each) => nullsIn(each, path));
  if (!isLiteral(where)) return [];
  return Object.entries(where).flatMap(([name, value]) => nullsIn(value, path ? `${path}.${name}` : name));
}

/** A null is often a value that went missing. TypeORM's own option says whether it is meant. */
function reviewNulls(resource: Resource, where: unknown, origin: string): void {
  const choice = resource.dataSource.options.invalidWhereValuesBehavior?.null;
  for (const name of choice === 'sql-null' ? [] : nullsIn(where)) {
    const problem = `"${name}" is null, which matches every ${resource.label} without one. Write IsNull() to mean that.`;
    if (choice === 'throw') throw new ConfigurationError(origin, problem);
    const warning = `${origin}: ${problem} To have a null refused, give the data source invalidWhereValuesBehavior: { null: 'throw' }.`;
    warnOnceOf(resource, warning);
  }
}

/** An entity stands for its key, and so does an object with the key's values and nothing else. */
function isId({ key, metadata }: Resource, item: unknown): boolean {
  if (!isRecord(item) || (typeof metadata.target === 'function' && item instanceof metadata.target))
    return true;
  const isValue = (value: unknown): boolean => ['string', 'number', 'bigint'].includes(typeof value);
  return (
    Object.keys(item).length === key.length &&
    key.every((field) => !field.column.transformer && isValue(item[field.name]))
  );
}

/** @param origin The function that was called, for errors. */
export function readCriteria(resource: Resource, criteria: unknown, origin: string): Target {
  const refuse = (problem: string): never => {
    throw new ConfigurationError(
      origin,
      `${problem} Give an id, a list of ids or a where object with a condition.`,
    );
  };
  const items: unknown[] = Array.isArray(criteria) ? criteria : [criteria];
  if (items.length === 0) refuse('the list of criteria is empty.');

  const ids: { given: unknown; key: Key | undefined }[] = [];
  const conditions: RowCondition[] = [];
  for (const item of items) {
    if (item === undefined || item === null || item === '')
      refuse(`the criteria hold ${JSON.stringify(item)}.`);
    if (isTypeOrm(item, 'FindOperator')) refuse('an operator needs a property, as in { id: In(ids) }.');
    if (!isId(resource, item)) {
      const where = whereOf(resource, item, origin);
      if (isAlways(where) || hasEmptyPart(item))
        refuse(`an empty where object would match every ${resource.label}.`);
      reviewNulls(resource, item, origin);
      conditions.push(where);
      continue;
    }
    if (isRecord(item) ? keyOf(resource.key, item).includes(undefined) : resource.key.length > 1)
      refuse(`a ${resource.label} is known by { ${resource.key.map(({ name }) => name).join(', ')} }.`);
    ids.push({ given: item, key: readKey(resource.key, item) });
  }

  const keys = ids.flatMap(({ key }) => (key ? [key] : []));
  return {
    match: [...keyBatches(resource.key, keys), ...conditions],
    assertFound(rows) {
      const found = new Set(rows.map((row) => hashOfKey(keyOf(resource.key, row))));
      // A collation may match a key that is spelt otherwise; then only the numbers can be compared.
      const allMatched =
        conditions.length === 0 &&
        keys.length === ids.length &&
        found.size === new Set(keys.map(hashOfKey)).size;
      const missing = allMatched ? undefined : ids.find(({ key }) => !key || !found.has(hashOfKey(key)));
      if (missing) throw notFound(resource.label, describeId(resource, missing.given));
      if (rows.length === 0) throw refusal(404, 'not_found.criteria', { entity: resource.label });
    },
  };
}
