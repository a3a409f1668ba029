export {
  NotChangeable,
  NotColumn,
  NotCreatable,
  NotInResult,
  NotQueryable,
  NotWritable,
  QueryColumn,
  RelationComputed,
} from './access.decorators';
export type { EntityColumnOptions } from './columns/column';
export { JsonColumn, type JsonShape, SimpleJsonColumn, StringJsonColumn } from './columns/json.decorators';
export {
  FloatColumn,
  type FloatColumnOptions,
  type FloatType,
  IntColumn,
  type IntType,
  type NumberColumnOptions,
} from './columns/number.decorators';
export {
  BoolColumn,
  DateColumn,
  EnumColumn,
  StringColumn,
  TextColumn,
  UuidColumn,
} from './columns/scalar.decorators';
export { IdBase, type IdOptions, StringIdBase, type StringIdOptions } from './id-base';
export {
  GetMutator,
  GetMutatorBool,
  GetMutatorFloat,
  GetMutatorFloatSeparated,
  GetMutatorInt,
  GetMutatorIntSeparated,
  GetMutatorJson,
  GetMutatorStringSeparated,
  type MutatorOptions,
} from './query/mutator.decorators';
export {
  QueryAnd,
  QueryCondition,
  type QueryDecorator,
  QueryEqual,
  QueryEqualZeroNullable,
  QueryFullText,
  QueryGreater,
  QueryGreaterEqual,
  QueryIn,
  QueryJsonbHas,
  QueryLess,
  QueryLessEqual,
  QueryLike,
  QueryMatchBoolean,
  QueryNotEqual,
  QueryNotIn,
  QueryOperator,
  QueryOr,
  QuerySearch,
  QueryWrap,
} from './query/query.decorators';
export type { FullTextOptions } from '../resource/filters/full-text.options';
export type { QueryCallback, QueryWrapper } from '../resource/filters/query-field';

// The types that the signatures above name.
export type { PropertyOptions as QueryColumnOptions } from './access.decorators';
export type { Class } from './columns/json.decorators';
