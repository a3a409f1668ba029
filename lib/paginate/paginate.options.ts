import type { ProtocolChoice } from '../protocols/protocol-of';
import { LIST_OPTIONS, type ListConfig } from '../resource/options/list-config';
import type { EntityType } from '../resource/options/paths';
import type { AnyEntity, ResourceConfig } from '../resource/options/resource-config';

/** What one list allows and assumes. It is laid over the options that the modules have for its entity. */
export type PaginateConfig<T = AnyEntity> = ListConfig<T>;

/** The options of `@PaginatedRoute()`. */
export interface PaginatedRouteConfig<T = AnyEntity> extends ListConfig<T> {
  /** The wire format. Default: `'default'`. */
  protocol?: ProtocolChoice;
}

const COLUMN_OPTIONS = [
  'relations',
  'includable',
  'select',
  'sortableColumns',
  'filterableColumns',
  'filters',
  'searchableColumns',
  'fullText',
  'defaultSortBy',
  'where',
  'joinMethods',
] as const;

const ENTITY_OPTIONS = ['hidden', 'scope', 'key', 'computed', 'relationOptions'] as const;

/** `PaginateModule.forRoot()`: defaults for every list, of any entity or none. */
export type PaginateModuleOptions = Omit<PaginatedRouteConfig, (typeof COLUMN_OPTIONS)[number]>;

/** One entry of `PaginateModule.forFeature()`. */
export interface PaginateOptions<T = AnyEntity>
  extends
    PaginatedRouteConfig<NoInfer<T>>,
    Pick<ResourceConfig<NoInfer<T>>, (typeof ENTITY_OPTIONS)[number]> {
  entity: EntityType<T>;
  /** The name of its data source. Default: the default one. */
  dataSource?: string;
}

export const ROUTE_OPTIONS: readonly string[] = [...LIST_OPTIONS, 'protocol'];
export const FEATURE_OPTIONS = [...ROUTE_OPTIONS, ...ENTITY_OPTIONS, 'entity', 'dataSource'];
export const MODULE_OPTIONS = ROUTE_OPTIONS.filter((name) => !COLUMN_OPTIONS.some((each) => each === name));
