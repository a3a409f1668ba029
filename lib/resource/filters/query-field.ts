import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import type { Schema } from '../../core/openapi/schema';
import type { Operator } from '../../query/query';
import type { FullTextOptions } from './full-text.options';

/** Makes SQL of a column and of the placeholder of the client's value. */
export type QueryWrapper = (column: string, parameter: string) => string;

/** Adds conditions, joins or an order to a builder of the entity. `dto[key]` is the client's value. */
export type QueryCallback<T extends ObjectLiteral = ObjectLiteral> = (
  dto: T,
  builder: SelectQueryBuilder<T>,
  alias: string,
  key: keyof T & string,
) => unknown;

export interface FieldComparison {
  readonly kind: 'compare';
  readonly operator: Operator;
  readonly negated?: boolean;
  readonly zeroIsNull?: boolean;
  /** Reads the value as true or false, whatever the column's type. */
  readonly asBoolean?: boolean;
  /** `%` and `_` in the value are those of LIKE. */
  readonly wildcards?: boolean;
  readonly field?: string;
}

/** What a `@Query…` decorator makes of a value. `field` is the path to test, by default the property itself. */
export type FieldCondition =
  | FieldComparison
  | { readonly kind: 'wrap'; readonly wrapper: QueryWrapper; readonly field?: string }
  | { readonly kind: 'callback'; readonly callback: QueryCallback; readonly reads?: string }
  | { readonly kind: 'fullText'; readonly options: FullTextOptions; readonly field?: string }
  | { readonly kind: 'and' | 'or'; readonly conditions: readonly FieldCondition[] };

/** What decorators say of a property as a query parameter. */
export interface QueryField {
  readonly condition?: FieldCondition;
  readonly mutator?: (text: string) => unknown;
  /** Of the text that the mutator reads. */
  readonly schema?: Schema;
  readonly description?: string;
}

export function leavesOf(condition: FieldCondition): FieldCondition[] {
  return 'conditions' in condition ? condition.conditions.flatMap(leavesOf) : [condition];
}

export function hasCallback(condition: FieldCondition): boolean {
  return leavesOf(condition).some(({ kind }) => kind === 'callback');
}
