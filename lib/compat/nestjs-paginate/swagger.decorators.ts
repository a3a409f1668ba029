import { applyDecorators, type Type } from '@nestjs/common';
import {
  ApiExtraModels,
  ApiOkResponse,
  ApiQuery,
  type ApiQueryOptions,
  getSchemaPath,
} from '@nestjs/swagger';
import { arrayRules } from '../../paginate/sources/array';
import { defaultProtocol } from '../../protocols/default/protocol';
import { PaginatedDocumented } from './documented';
import { listSettingsOf } from './rules';
import { FilterOperator } from './tokens';
import { type Config, type Order, type PaginateConfig, PaginationType } from './types';

/** A decorator for a handler or its controller. */
export type Decorator = MethodDecorator & ClassDecorator;
/** A config that is typed for its entity, or not. */
export type AnyConfig<T> = PaginateConfig<T> | Config;

function operatorsOf({ filterableColumns = {} }: Config): Record<string, string[]> {
  const all = [...Object.values(FilterOperator), '$not'];
  return Object.fromEntries(
    Object.entries(filterableColumns).map(([name, listed = []]) => [
      name,
      listed === true ? all : ['$eq', ...listed],
    ]),
  );
}

/** Documents the default protocol's parameters whose names match. */
function documenting(names: RegExp): <T>(config: AnyConfig<T>) => Decorator {
  return (given) => {
    const config = given as unknown as Config;
    const rules = arrayRules([], { ...listSettingsOf(config), filterableColumns: operatorsOf(config) });
    const parameters = defaultProtocol.parameters('list', rules).filter(({ name = '' }) => names.test(name));
    return applyDecorators(...parameters.map((each) => ApiQuery(each as ApiQueryOptions)));
  };
}

function textParameter(name: string, description: string): Decorator {
  return ApiQuery({ name, description, required: false, type: 'string' });
}

/** The order of a list. As a decorator, it documents the `sortBy` parameter. */
export type SortBy<T> = Order<T>[];
export const SortBy = documenting(/^sortBy$/);
/** Documents the `limit` parameter. */
export const Limit = documenting(/^limit$/);
/** Documents the `filter.` parameters. */
export const Where = documenting(/^filter(\.|$)/);
/** Documents the `search` parameter. */
export const Search = documenting(/^search$/);
/** Documents the `searchBy` parameter. */
export const SearchBy = documenting(/^searchBy$/);
/** Documents the `withDeleted` parameter. */
export const WithDeleted = documenting(/^withDeleted$/);

/** Documents the `page` parameter. */
export function Page(): Decorator {
  return ApiQuery({ name: 'page', description: 'The page, from 1.', required: false, type: 'integer' });
}

/** Documents the `select` parameter. */
export function Select<T>({ select, ignoreSelectInQueryParam }: AnyConfig<T>): Decorator {
  if (!select || ignoreSelectInQueryParam) return applyDecorators();
  return textParameter(
    'select',
    `Answers with some of these fields only, separated by commas: ${select.join(', ')}.`,
  );
}

/** Documents the query parameters that this configuration takes. */
export function ApiPaginationQuery<T>(config: AnyConfig<T>): Decorator {
  const byCursor = config.paginationType === PaginationType.CURSOR;
  return applyDecorators(
    byCursor ? textParameter('cursor', 'From `links.next` or `links.previous` of an earlier page.') : Page(),
    ...[Limit, Where, SortBy, Search, SearchBy, Select, WithDeleted].map((part) => part(config)),
  );
}

/** Documents the answer as a page of `row`: a class, or the name of a schema. */
export function ApiOkPaginatedResponse<T>(row: Type | string, _config: AnyConfig<T>): Decorator {
  const data = { type: 'array', items: { $ref: getSchemaPath(row) } };
  return applyDecorators(
    ApiExtraModels(PaginatedDocumented, ...(typeof row === 'string' ? [] : [row])),
    ApiOkResponse({
      schema: { allOf: [{ $ref: getSchemaPath(PaginatedDocumented) }, { properties: { data } }] },
    }),
  );
}

/** Documents a paginated route's parameters and answer. */
export function PaginatedSwaggerDocs<T>(row: Type | string, config: AnyConfig<T>): Decorator {
  return applyDecorators(ApiOkPaginatedResponse(row, config), ApiPaginationQuery(config));
}
