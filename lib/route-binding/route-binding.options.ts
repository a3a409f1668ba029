import type { HttpRequest } from '../core/context';
import type { DataSourceChoice } from '../resource/options/declaration';
import type { EntityType, PropertyPath, RelationPath, RelationTree } from '../resource/options/paths';
import type { AnyEntity, ResourceConfig } from '../resource/options/resource-config';

/** What a resolver, `load` and `onMissing` are told of a parameter. */
export interface ResolverContext {
  /** The binding's name, such as `post`. */
  readonly name: string;
  /** The path's text, unchecked. Several segments are joined by `/`. */
  readonly id: string;
  /** Its `routeModels` has the models that come earlier in the path. */
  readonly req: HttpRequest;
}

/** Gives the where object of the row that a parameter means. `null` in it is IS NULL, and `undefined` is an error. */
export type ResolverFunction = (context: ResolverContext) => object | Promise<object>;

/** The options of `RouteBindingModule.forRoot()`. */
export interface RouteBindingModuleOptions {
  /** Finds the row of each parameter that has no resolver of its own. Default: by its key. */
  defaultResolver?: ResolverFunction;
  /** Resolvers by the binding's name. Default: none. */
  paramResolvers?: Readonly<Record<string, ResolverFunction>>;
  /** Models come with their eager relations. Default: false, with a warning for each entity that goes without one. */
  eager?: boolean;
}

/** Without an `entity` to infer it from, any path compiles and is checked at start-up. */
export type Known<T> = NoInfer<unknown extends T ? AnyEntity : T>;

/** How one parameter becomes a model. */
export interface RouteModelOptions<T = AnyEntity> {
  /** Default: the handler parameter's type, or else the entity that is named like the binding. */
  entity?: EntityType<T>;
  /** The path parameter, or one for each column of the key. Default: for `post`, `:post`, `:postId` or `posts/:id`. */
  from?: string | readonly string[];
  /** The column that the path holds, such as a slug. Default: the primary key. */
  key?: PropertyPath<Known<T>> | readonly PropertyPath<Known<T>>[];
  /** Loaded with the model. Default: none. */
  relations?: readonly RelationPath<Known<T>>[] | RelationTree<Known<T>>;
  /** The relation to the parent in the path, or `false` for no scoping. Default: the only one between them. */
  parent?: string | false;
  /** Gives `null` in place of a 404. Default: false. */
  optional?: boolean;
  /** Finds soft-deleted rows too. Default: false. */
  withDeleted?: boolean | ((request: HttpRequest) => boolean | Promise<boolean>);
  /** Throws its own error, or gives a model to use instead. Default: a 404, as when it gives nothing. */
  onMissing?: (context: ResolverContext) => unknown;
  /** Default: the one that the entity's `forFeature` names, or else the one that has the entity. */
  dataSource?: DataSourceChoice;
  /** Fetches the model from a store that isn't TypeORM; `null` or `undefined` is a miss. Default: none. */
  load?: (context: ResolverContext) => unknown;
}

/** An entry of `forFeature`. `scope` and `hidden` describe the entity wherever the library reaches it. */
export interface RouteBindingOptions<T = AnyEntity>
  extends RouteModelOptions<T>, Pick<ResourceConfig<T>, 'scope' | 'hidden'> {
  /** The binding that these options are for, such as `post`. Default: every binding of `entity`. */
  param?: string;
}

export const ROOT_OPTIONS = [
  'defaultResolver',
  'paramResolvers',
  'eager',
] as const satisfies readonly (keyof RouteBindingModuleOptions)[];

/** The options that mean nothing beside `load`. */
export const QUERY_OPTIONS = ['key', 'relations', 'withDeleted', 'dataSource'] as const;

export const MODEL_OPTIONS = [
  ...QUERY_OPTIONS,
  'entity',
  'from',
  'parent',
  'optional',
  'onMissing',
  'load',
] as const satisfies readonly (keyof RouteModelOptions)[];
