import { applyDecorators, SetMetadata } from '@nestjs/common';
import { ConfigurationError } from '../../core/errors/configuration.error';
import { PAGINATED_ROUTE } from '../../core/routes/metadata-keys';
import { RequiresModule } from '../../core/start-up';
import type { EntityType } from '../../resource/options/paths';
import { isTypeOrm } from '../../resource/typeorm';
import { APP_OPTIONS, type RouteSettings } from '../app-options';
import type { PaginatedRouteConfig } from '../paginate.options';

export interface PaginatedRouteMetadata {
  readonly entity?: EntityType;
  readonly config: RouteSettings;
}

/**
 * Pages what the handler returns: a repository, a `SelectQueryBuilder`, an array, or a promise of one.
 * For an array the class may be no entity, or left out.
 *
 * @example
 * @Get() @PaginatedRoute(Post, { searchableColumns: ['title'] })
 * list() { return this.posts; }
 */
export function PaginatedRoute<T extends object>(
  entity: EntityType<T>,
  config?: PaginatedRouteConfig<NoInfer<T>>,
): MethodDecorator;
export function PaginatedRoute<T extends object = Record<string, unknown>>(
  config?: PaginatedRouteConfig<NoInfer<T>>,
): MethodDecorator;
export function PaginatedRoute(...given: (object | undefined)[]): MethodDecorator {
  const [first, second] = given;
  if (given.length > 0 && !first)
    throw new ConfigurationError('@PaginatedRoute()', 'the entity is undefined. Look for a circular import.');
  const hasEntity = typeof first === 'function' || isTypeOrm(first, 'EntitySchema');
  const metadata: PaginatedRouteMetadata = hasEntity
    ? { entity: first as EntityType, config: second ?? {} }
    : { config: first ?? {} };
  return applyDecorators(
    SetMetadata(PAGINATED_ROUTE, metadata),
    RequiresModule('@PaginatedRoute()', APP_OPTIONS, 'PaginateModule.forRoot()'),
  );
}
