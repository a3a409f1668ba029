export * from './abortable';
export * from './crud';
export * from './envelope';
export * from './i18n';
export * from './paginate';
export * from './route-binding';
export * from './soft-delete';

// The engine's own types, which only a protocol of your own meets, are in `nest-restkit/protocols` alone.
export {
  aethonProtocol,
  type AllowedOperators,
  type CheckedQuery,
  type Components,
  defaultProtocol,
  type Exchange,
  type Fault,
  type FieldPath,
  type FieldSelection,
  type FilterFields,
  type ListOptions,
  type MessageKey,
  type ModelField,
  type ModelRelation,
  type MongoFilter,
  type NestjsxOptions,
  nestjsxProtocol,
  type NicotOptions,
  nicotProtocol,
  type Parameter,
  ParameterReader,
  type Protocol,
  type ProtocolRules,
  type QueryModel,
  type QueryPart,
  type QueryPredicate,
  type QueryString,
  type QueryUse,
  type RouteConventions,
  type RouteName,
  type RouteShape,
  type Schema,
  type SortTerm,
  type TypedFilterOptions,
  type TypedFilterReading,
  typedFilterProtocol,
  TypedMongo,
  TypedPredicate,
  TypedWhere,
} from './protocols';

export type { HttpRequest } from './core/context';
export { ConfigurationError } from './core/errors/configuration.error';
export type { ErrorBody } from './core/errors/problem';
export type { Page } from './query/checked-query';
export type { Limits } from './query/limits';
export type {
  Comparison,
  Condition,
  CountMode,
  Direction,
  IncludeShape,
  Operator,
  Query,
  Sort,
} from './query/query';
export type { FullTextOptions } from './resource/filters/full-text.options';
export type { CustomFilter, FilterRow } from './resource/options/custom-filter';
export type { ListConfig, Where } from './resource/options/list-config';
export type {
  ColumnPath,
  EntityType,
  PropertyPath,
  RelationPath,
  RelationTree,
  SelectPath,
} from './resource/options/paths';
export type {
  Action,
  AnyEntity,
  FieldAccess,
  FieldRule,
  FieldRuleContext,
  RelationConfig,
  ResourceConfig,
  Scope,
  ScopeContext,
} from './resource/options/resource-config';
export { unscoped } from './resource/scope';
export type { DatabaseSession, DatabaseSessionContext } from './sql/run/connection.options';
export { abortableQuery } from './store/abortable-query';
export { afterCommit, type AfterCommitOptions } from './store/after-commit';
export type {
  ChangeAction,
  ChangeContext,
  CreateContext,
  DeleteContext,
  HookContext,
  Hooks,
  ReadContext,
  UpdateContext,
} from './store/hooks';
export { runAs } from './store/run-as';
export { currentManager, transaction, type TransactionOptions } from './store/transaction';

// The types that the signatures above name.
export type { Awaitable } from './core/awaitable';
export type { InjectDecorator } from './core/decorators';
export type {
  Issue as SchemaIssue,
  Side as SchemaSide,
  StandardSchema,
  Verdict as SchemaVerdict,
} from './resource/body/dto/standard-schema';
export type { Id as RowId } from './resource/keys';
export type { FilterValues, TypedFilter as TypedCustomFilter } from './resource/options/custom-filter';
export type { DataSourceChoice } from './resource/options/declaration';
export type { AllowedOperator } from './resource/options/list-config';
export type { Related as RelatedEntity } from './resource/options/paths';
export type { Entity as EntityRow } from './resource/typeorm';
export type { ConnectionOptions as CrudConnectionOptions, Managers } from './sql/run/connection.options';
export type { IsolationLevel } from './sql/run/levels';
export type { ByField as ValuesByField } from './store/report/aggregate';
