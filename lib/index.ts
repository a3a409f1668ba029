export * from './abortable';
export * from './crud';
export * from './i18n';
export * from './paginate';
export * from './protocols';
export * from './route-binding';
export * from './soft-delete';

export type { HttpRequest } from './core/context';
export { ConfigurationError } from './core/errors/configuration.error';
export type { ErrorBody } from './core/errors/problem';
export type { Page } from './query/checked-query';
export type { Comparison, Condition, Operator, Query } from './query/query';
export type { FullTextOptions } from './resource/filters/full-text.options';
export type { CustomFilter, FilterRow } from './resource/options/custom-filter';
export type { ListConfig, Where } from './resource/options/list-config';
export type { ColumnPath, EntityType, RelationPath } from './resource/options/paths';
export type { Action, Scope, ScopeContext } from './resource/options/resource-config';
export { unscoped } from './resource/scope';
export { abortableQuery } from './store/abortable-query';
export type {
  CreateContext,
  DeleteContext,
  HookContext,
  Hooks,
  ReadContext,
  UpdateContext,
} from './store/hooks';
export { currentManager, transaction, type TransactionOptions } from './store/transaction';
