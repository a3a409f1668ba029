import type { ObjectLiteral } from 'typeorm';
import { ConfigurationError } from '../../core/errors/configuration.error';
import type { FullTextOptions } from '../../resource/filters/full-text.options';
import type {
  FieldComparison,
  FieldCondition,
  QueryCallback,
  QueryWrapper,
} from '../../resource/filters/query-field';
import { decoratedSettings } from '../../resource/options/declaration';
import { composed, setting } from '../property';

type Test = Omit<FieldComparison, 'kind' | 'field'>;

/** `field` is the column to test, or a path through relations. Default: the decorated property. */
export type QueryDecorator = (field?: string) => PropertyDecorator;

export function declaring(condition: FieldCondition): PropertyDecorator {
  return setting((name) => ({ queryFields: { [name]: { condition } } }));
}

export function comparing(test: Test): QueryDecorator {
  return (field) => declaring({ kind: 'compare', ...test, field });
}

/** Lets the property's query parameter filter for equal values. */
export const QueryEqual = comparing({ operator: '$eq' });
/** Lets the property's query parameter filter for other values. */
export const QueryNotEqual = comparing({ operator: '$eq', negated: true });
/** Lets the property's query parameter filter for greater values. */
export const QueryGreater = comparing({ operator: '$gt' });
/** Lets the property's query parameter filter for greater or equal values. */
export const QueryGreaterEqual = comparing({ operator: '$gte' });
/** Lets the property's query parameter filter for lesser values. */
export const QueryLess = comparing({ operator: '$lt' });
/** Lets the property's query parameter filter for lesser or equal values. */
export const QueryLessEqual = comparing({ operator: '$lte' });
/** Starts with the text, in which `%` and `_` are ordinary characters. */
export const QueryLike = comparing({ operator: '$sw' });
/** Contains the text, in which `%` and `_` are ordinary characters. */
export const QuerySearch = comparing({ operator: '$ilike' });
/** `?id=1,2` or `?id=1&id=2`. */
export const QueryIn = comparing({ operator: '$in' });
/** Lets the property's query parameter filter for values outside a list. */
export const QueryNotIn = comparing({ operator: '$in', negated: true });
/** Takes `true`, `false`, `1` and `0`. */
export const QueryMatchBoolean = comparing({ operator: '$eq', asBoolean: true });
/** Equals the value, except that 0 finds NULL. */
export const QueryEqualZeroNullable = comparing({ operator: '$eq', zeroIsNull: true });
/** A JSON object has the key, or a JSON array has the text: PostgreSQL's `?`, on every database. */
export const QueryJsonbHas: QueryDecorator = (field) =>
  declaring({
    kind: 'or',
    conditions: [
      { kind: 'compare', operator: '$hasKey', field },
      { kind: 'compare', operator: '$contains', field },
    ],
  });

const OPERATORS = new Map([
  ['=', QueryEqual],
  ['!=', QueryNotEqual],
  ['<>', QueryNotEqual],
  ['>', QueryGreater],
  ['>=', QueryGreaterEqual],
  ['<', QueryLess],
  ['<=', QueryLessEqual],
  ['IN', QueryIn],
  ['NOT IN', QueryNotIn],
]);

/**
 * A condition in SQL, of the column and the placeholder of the client's value.
 * @example QueryWrap((column, value) => `LOWER(${column}) = LOWER(${value})`)
 */
export function QueryWrap(wrapper: QueryWrapper, field?: string): PropertyDecorator {
  return declaring({ kind: 'wrap', wrapper, field });
}

/** Compares with any operator of the database, such as `@>`. */
export function QueryOperator(operator: string, field?: string): PropertyDecorator {
  return (
    OPERATORS.get(operator.toUpperCase())?.(field) ??
    QueryWrap((column, value) => `${column} ${operator} ${value}`, field)
  );
}

/**
 * Narrows or orders a list with a query builder. It runs when the client gives the parameter.
 * @example QueryCondition((dto, builder, alias, key) => builder.andWhere(`${alias}.age > :age`, { age: dto[key] }))
 */
export function QueryCondition<T extends ObjectLiteral = ObjectLiteral>(
  callback: QueryCallback<T>,
): PropertyDecorator {
  return declaring({ kind: 'callback', callback: callback as QueryCallback });
}

/** Full-text search of a text column, with an index that is created at start-up. PostgreSQL only. */
export function QueryFullText(options: FullTextOptions = {}, field?: string): PropertyDecorator {
  return declaring({ kind: 'fullText', options, field });
}

function joining(kind: 'and' | 'or', decorators: readonly PropertyDecorator[]): PropertyDecorator {
  return composed(({ name, label }) => {
    const conditions = decorators.map((decorator) => {
      // Trying it on a class of its own also finds the condition in an application's composed decorator.
      class Trial {}
      decorator(Trial.prototype, name);
      const condition = decoratedSettings(Trial).findLast((each) => each.queryFields?.[name]?.condition)
        ?.queryFields?.[name].condition;
      if (condition) return condition;
      throw new ConfigurationError(label, '@QueryAnd() and @QueryOr() take @Query… decorators only.');
    });
    return [declaring({ kind, conditions })];
  });
}

/** All of the conditions hold for the one value. */
export function QueryAnd(...decorators: PropertyDecorator[]): PropertyDecorator {
  return joining('and', decorators);
}

/**
 * Lets the property's query parameter match by any of several decorators.
 * @example QueryOr(QuerySearch('title'), QuerySearch('body'))
 */
export function QueryOr(...decorators: PropertyDecorator[]): PropertyDecorator {
  return joining('or', decorators);
}
