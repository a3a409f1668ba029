import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { GetMutator, type MutatorOptions } from '../../entity/query/mutator.decorators';
import {
  comparing,
  declaring,
  type QueryDecorator,
  QueryOperator,
} from '../../entity/query/query.decorators';
import { Invalid } from '../../query/codecs/codec';
import { MANUAL } from './implied-settings';
import { asFlag } from './spellings';

/** One use of a `@QueryWrap()`. */
export interface QueryWrapInfo<Value = unknown> {
  /** The entity with the list's parameters. */
  readonly obj: ObjectLiteral;
  readonly key: string;
  readonly field: string;
  readonly value: Value;
  /** Binds another value in place of the client's. */
  mutateValue(next: Value): void;
}

/** Makes SQL of a column and of the value's placeholder, or nothing to filter nothing. */
export type QueryWrapper = (column: string, parameter: string, info: QueryWrapInfo) => string | undefined;

/** Starts with the text, in which `%` and `_` are wildcards. */
export const QueryLike: QueryDecorator = comparing({ operator: '$sw', wildcards: true });

/** Contains the text, in which `%` and `_` are wildcards. */
export const QuerySearch: QueryDecorator = comparing({ operator: '$ilike', wildcards: true });

/** A parameter for `beforeGet()` and `applyQuery()` to read. */
export function QueryManual(): PropertyDecorator {
  return declaring(MANUAL);
}

/** Lets the property's query parameter filter by the SQL that `wrapper` writes. */
export function QueryWrap(wrapper: QueryWrapper, field?: string): PropertyDecorator {
  const callback = (
    obj: ObjectLiteral,
    builder: SelectQueryBuilder<ObjectLiteral>,
    alias: string,
    key: string,
  ): void => {
    const info = {
      obj,
      key,
      field: field ?? key,
      value: obj[key] as unknown,
      mutateValue: (next: unknown) => void (info.value = next),
    };
    const sql = info.value == null ? undefined : wrapper(`${alias}.${info.field}`, ':value', info);
    if (sql) builder.andWhere(sql, { value: info.value });
  };
  return declaring({ kind: 'callback', callback, reads: field });
}

/** Makes a decorator that filters by the SQL that `wrapper` writes. */
export function createQueryWrap(wrapper: QueryWrapper): QueryDecorator {
  return (field) => QueryWrap(wrapper, field);
}

/** Makes a decorator that filters with an SQL operator. */
export function createQueryOperator(operator: string): QueryDecorator {
  return (field) => QueryOperator(operator, field);
}

/** Makes a decorator that reads a query parameter with `mutator`. */
export function createGetMutator(
  mutator: (text: string) => unknown,
  defaults?: MutatorOptions,
): (options?: MutatorOptions) => PropertyDecorator {
  return (options) => GetMutator(mutator, { ...defaults, ...options });
}

/** Also takes `yes`, `no`, `on` and `off`. */
export const GetMutatorBool = createGetMutator(
  (text) => {
    const flag = asFlag(text);
    return typeof flag === 'boolean' ? flag : new Invalid('invalid_value.boolean');
  },
  { enum: ['0', '1', 'true', 'false'] },
);
