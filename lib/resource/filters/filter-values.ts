import { isDate } from 'node:util/types';
import { limitsOf } from '../../query/limits';
import type { ListOptions } from '../../query/check/list-options';
import { Invalid } from '../../query/codecs/codec';
import { storableText } from '../../query/codecs/text';
import type { Fragment } from '../../query/predicate';
import type { Comparison } from '../../query/query';
import type { ColumnMetadata } from '../typeorm';
import type { Resource } from '../model';

/** The items, or the first of them that was refused. */
export function allValid<T>(items: readonly (T | Invalid)[]): T[] | Invalid {
  return items.find((item) => item instanceof Invalid) ?? (items as T[]);
}

export function textOf(value: unknown): string | Invalid {
  if (isDate(value)) return value.toJSON() ?? new Invalid('invalid_value.timestamp');
  return ['string', 'number', 'boolean', 'bigint'].includes(typeof value)
    ? storableText(String(value))
    : new Invalid('invalid_value');
}

/** What a client gave a filter that chooses its own operator. A list may come as one text with commas. */
export function givenTexts(
  { operator, values, quantifier, ignoreCase }: Comparison,
  isList: boolean,
): string[] | Invalid {
  const allowed = isList ? ['$eq', '$in'] : ['$eq'];
  if (quantifier) return new Invalid('invalid_quantifier');
  if (!allowed.includes(operator))
    return new Invalid('operator_not_allowed', { operator, allowed: allowed.join(', ') });
  if (ignoreCase) return new Invalid('not_permitted');
  if (operator === '$eq' && values.length !== 1) return new Invalid('value_count', { count: 1 });
  const texts = allValid(values.map(textOf));
  return isList && operator === '$eq' && Array.isArray(texts) ? texts[0].split(',') : texts;
}

export function tooMany(value: unknown, options: ListOptions): Invalid | undefined {
  if (!Array.isArray(value)) return undefined;
  const max = limitsOf(options).maxListValues;
  return value.length > max ? new Invalid('limit_exceeded.values', { max }) : undefined;
}

/** The application's SQL, with each value in a form that every driver binds as one parameter. */
export function bindable({ dataSource }: Resource, sql: Fragment): Fragment {
  const prepared = (value: unknown): unknown => {
    if (typeof value === 'boolean' || isDate(value)) {
      const column = { type: typeof value === 'boolean' ? Boolean : Date } as ColumnMetadata;
      return dataSource.driver.preparePersistentValue(value, column);
    }
    // An array is left to the driver, for `= ANY(:value)`. MySQL's would spell an object's keys as columns.
    const isDocument =
      typeof value === 'object' && value !== null && !ArrayBuffer.isView(value) && !Array.isArray(value);
    return isDocument ? JSON.stringify(value) : value;
  };
  return { ...sql, values: sql.values.map(prepared) };
}
