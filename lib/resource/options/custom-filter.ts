import type { HttpRequest } from '../../core/context';
import type { PropertyPath } from './paths';
import type { Where } from './where-object';

/** What a filter's function is given, by the filter's `type`. */
export interface FilterValues {
  string: string;
  integer: number;
  number: number;
  boolean: boolean;
  date: Date;
  uuid: string;
  'string[]': string[];
  'integer[]': number[];
  'number[]': number[];
  'date[]': Date[];
  'uuid[]': string[];
}

/** The row that a filter's SQL tests. */
export interface FilterRow<T> {
  readonly alias: string;
  /** A property's column, quoted and with the alias. */
  column(property: PropertyPath<T>): string;
}

/** A named filter whose value has one type. */
export interface TypedFilter<T, Type extends keyof FilterValues> {
  /** A value of another type is a 400. A list is written with commas, or with `$in`. */
  type: Type;
  /** The only values that are accepted. Default: any. */
  enum?: readonly (string | number)[];
  /** For OpenAPI. Default: none. */
  description?: string;
  /** The rows that match, or nothing to filter nothing. The scopes of related entities hold in it. */
  where?: (value: FilterValues[Type], request: HttpRequest | undefined) => Where<T> | undefined;
  /** In place of `where`: a condition in SQL, with `:value` for the value, or `:...value` for a list. */
  sql?: (row: FilterRow<T>) => string;
  /** More parameters for `sql`. Default: none. */
  parameters?: (value: FilterValues[Type], request: HttpRequest | undefined) => Record<string, unknown>;
}

/**
 * One entry of the `filters` option.
 * @example { type: 'string', where: (name) => ({ tags: { name } }) }
 */
export type CustomFilter<T> = { [Type in keyof FilterValues]: TypedFilter<T, Type> }[keyof FilterValues];
