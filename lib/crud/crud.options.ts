import type { CanActivate, Type } from '@nestjs/common';
import type { RouteName } from '../protocols/protocol';
import type { ProtocolChoice } from '../protocols/protocol-of';
import type { Dtos } from '../resource/body/dto/dto';
import type { DataSourceChoice } from '../resource/options/declaration';
import type { EntityType, PropertyPath, RelationPath } from '../resource/options/paths';
import { type AnyEntity, RESOURCE_OPTIONS, type ResourceConfig } from '../resource/options/resource-config';
import { CONNECTION_OPTIONS, type ConnectionOptions } from '../sql/run/connection.options';
import type { Hooks } from '../store/hooks';
import type { AccessReviewLevel, AccessReviewOptions } from './access/review.options';
import type { CrudContract } from './crud.service';
import type { PerRoute } from './routes/route-groups';

/** A guard's class or instance. */
export type Guard = Type<CanActivate> | CanActivate;

/** A method decorator, such as `SetMetadata(…)`, `UseInterceptors(…)` or `ApiBearerAuth()`. */
export type RouteDecorator = MethodDecorator | (ClassDecorator & MethodDecorator);

/** The options that both `forRoot()` and a `forFeature()` entry take. */
export interface CrudConfig<T> extends ResourceConfig<T> {
  /** `'all'` is every route that the entity supports; `[]` describes it without serving it. Default: list, read, create, update, replace, delete. */
  routes?: readonly RouteName[] | 'all';
  /** Run after the app-wide ones. Those of `list`, `create`, `update` and `delete` also hold on their siblings. Default: none. */
  guards?: PerRoute<Guard>;
  /** Applied after the app-wide ones, and only where they are listed: name a group such as `anyUpdate`. Default: none. */
  decorators?: PerRoute<RouteDecorator>;
  /** Functions, or an injectable class. Run after the app-wide ones. Default: none. */
  hooks?: Hooks<T> | Type<Hooks<T>>;
  /** How URLs are read and answers are shaped. Default: `'default'`. */
  protocol?: ProtocolChoice;
  /** Default: the default data source. */
  dataSource?: DataSourceChoice;
}

/** `CrudModule.forRoot()`: defaults for every resource. Column names apply to the entities that have them. */
export type CrudModuleOptions = Omit<CrudConfig<AnyEntity>, 'key' | 'dataSource'> &
  ConnectionOptions & {
    /** What to do about the side doors that the start finds around guards and scopes. Default: `'warn'`. */
    accessReview?: AccessReviewLevel | AccessReviewOptions;
    /** Picks a data source for each request. Default: the default data source. */
    dataSource?: Exclude<DataSourceChoice, string>;
  };

/** One entry of `CrudModule.forFeature()`. */
export type CrudOptions<T extends object = AnyEntity> = { entity: EntityType<T> } & NoInfer<OwnOptions<T>>;

/** The options of one `forFeature()` entry. */
export interface OwnOptions<T extends object> extends CrudConfig<T> {
  /** May nest: `authors/:authorId/posts` scopes and fills `authorId`. Default: the kebab-case plural of the class name. */
  path?: string;
  /** Tells a second resource of one entity apart. It shares none of the first one's options. Default: none. */
  name?: string;
  /** A subclass of `CrudService`, or any class with the methods that the routes call. Default: `CrudService`. */
  service?: Type<CrudContract<T>>;
  /** Classes or Standard Schemas for bodies and answers. Default: derived from the columns. */
  dto?: Dtos;
  /** The unique columns that `upsert` goes by. Default: the primary key. */
  upsertKey?: readonly PropertyPath<T>[];
  /** To-many relations that get a list, `GET /posts/1/tags`. A many-to-many also gets `PUT` and `DELETE /posts/1/tags/7`. Default: none. */
  linkRoutes?: readonly RelationPath<T>[];
  /** Numeric columns that a PATCH may add to, as in `{ "stock": { "$inc": -1 } }`. Default: none. */
  incrementable?: readonly PropertyPath<T>[];
}

const SHARED = [...RESOURCE_OPTIONS, 'routes', 'guards', 'decorators', 'hooks', 'protocol', 'dataSource'];

export const ROOT_OPTIONS: readonly string[] = [
  ...SHARED.filter((option) => option !== 'key'),
  ...CONNECTION_OPTIONS,
  'accessReview',
];
export const FEATURE_OPTIONS: readonly string[] = [
  ...SHARED,
  'entity',
  'path',
  'name',
  'service',
  'dto',
  'upsertKey',
  'linkRoutes',
  'incrementable',
];
