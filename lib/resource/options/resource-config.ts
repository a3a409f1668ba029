import type { EntityManager } from 'typeorm';
import type { HttpRequest } from '../../core/context';
import type { Schema } from '../../core/openapi/schema';
import type { Direction } from '../../query/query';
import { LIST_OPTIONS, type ListConfig, type Where } from './list-config';
import type { ColumnPath, EntityType, PropertyPath, Related, RelationPath } from './paths';

/** `list` covers reports and exports; `read` covers one row, a binding, and a row reached through a relation. */
export type Action = 'list' | 'read' | 'create' | 'update' | 'delete' | 'restore' | 'purge';

/** What a `scope` function is given. */
export interface ScopeContext {
  readonly request: HttpRequest;
  readonly entity: EntityType;
  /** The resource's `name`, if it has one. */
  readonly name?: string;
  readonly action: Action;
  /** Whether the entity has a column or relation, for a scope that serves many entities. */
  readonly has: (property: string) => boolean;
  /** For lookups. Inside a transaction it is the transaction's, so it needs no second connection. */
  readonly manager: EntityManager;
}

/** The rows that a request may touch. `{}` is all of them and `[]` none. */
export type Scope<T> = (context: ScopeContext) => Where<T> | Promise<Where<T>>;

/** What a `fieldAccess` rule is given. */
export interface FieldRuleContext extends ScopeContext {
  /** The property that is asked about, for a rule that serves many. */
  readonly property: string;
}

/** Whether a caller may use a property: on every row, on none, or on the rows that meet a `where`. */
export type FieldRule<T> = (
  context: FieldRuleContext,
) => boolean | undefined | Where<T> | Promise<boolean | undefined | Where<T>>;

/** The rules of each property. Those under `'*'` hold on all of them but the key and the version. */
export type FieldAccess<T> = {
  readonly [Property in PropertyPath<T> | '*']?: {
    readonly read?: FieldRule<T>;
    readonly write?: FieldRule<T>;
  };
};

/** Which of a relation's rows are loaded, and in what order. */
export interface RelationConfig<T> {
  /** Shows related rows that are soft-deleted. Default: false. */
  withDeleted?: boolean;
  /** Narrows what is loaded. Filters still see every related row. Default: none. */
  where?: Where<T> | ((request: HttpRequest | undefined) => Where<T>);
  /** The order of a to-many relation. Default: its primary key. */
  sortBy?: readonly (readonly [ColumnPath<T>, Direction])[];
  /** The most rows loaded for each parent. Default: all. */
  limit?: number;
}

/** What an entity is to clients, wherever the library reaches it. */
export interface ResourceConfig<T> extends ListConfig<T> {
  /** Never answered, written, filtered, sorted or documented. Adds to `select: false` and `@Exclude()` columns. */
  hidden?: readonly PropertyPath<T>[];
  /** Accepted in bodies and never answered. May name a property that is no column, for a hook to use. */
  writeOnly?: readonly PropertyPath<T>[];
  /** Ignored in bodies. Adds to generated, version and date-stamp columns. */
  readOnly?: readonly PropertyPath<T>[];
  /** Ignored in updates. Adds to the primary key. */
  createOnly?: readonly PropertyPath<T>[];
  /** Ignored when creating. Default: none. */
  updateOnly?: readonly PropertyPath<T>[];
  /** Who may read and write a property, by caller and by row. Adds to the app-wide rules. Default: everyone. */
  fieldAccess?: FieldAccess<T>;
  /** Properties that are no columns but appear in answers, with their OpenAPI schemas. Default: none. */
  computed?: { readonly [K in keyof T]?: Schema };
  /** The columns that identify a row of a view. Default: the primary key. */
  key?: readonly PropertyPath<T>[];
  /** Holds on everything that the library does with the entity. Replaces the app-wide one. Default: none. */
  scope?: Scope<T>;
  /** How each relation loads. Default: every live row, by primary key. */
  relationOptions?: { readonly [K in keyof T]?: RelationConfig<Related<T, K>> };
  /** Owned children that a body creates, changes and removes with their parent. Default: none. */
  nestedWrites?: readonly RelationPath<T>[];
  /** Lets PostgreSQL keep frequent statements prepared. Default: true. */
  preparedStatements?: boolean;
}

export const RESOURCE_OPTIONS = [
  ...LIST_OPTIONS,
  'hidden',
  'writeOnly',
  'readOnly',
  'createOnly',
  'updateOnly',
  'fieldAccess',
  'computed',
  'key',
  'scope',
  'relationOptions',
  'nestedWrites',
  'preparedStatements',
] as const satisfies readonly (keyof ResourceConfig<object>)[];

/** Stands for the entity in options that serve many: any path compiles. */
export type AnyEntity = Record<string, unknown>;
