export * from './abortable';
export * from './crud';
export * from './envelope';
export * from './i18n';
export * from './paginate';
export * from './protocols';
export * from './route-binding';
export * from './soft-delete';

export type { HttpRequest } from './core/context';
export { ConfigurationError } from './core/errors/configuration.error';
export type { ErrorBody } from './core/errors/problem';
export type { Page } from './query/checked-query';
export type { Limits } from './query/limits';
export type { Comparison, Condition, CountMode, Direction, Operator, Query, Sort } from './query/query';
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
