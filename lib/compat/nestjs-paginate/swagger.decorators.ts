import { applyDecorators, type Type } from '@nestjs/common';
import { ApiExtraModels, ApiOkResponse, ApiQuery, getSchemaPath } from '@nestjs/swagger';
import { arrayRules } from '../../paginate/sources/array';
import { defaultProtocol } from '../../protocols/default/protocol';
import { PaginatedDocumented } from './documented';
import { listSettingsOf } from './rules';
import { type Config, type Order, type PaginateConfig, PaginationType } from './types';

type Decorator = MethodDecorator & ClassDecorator;

/** Documents the default protocol's parameters whose names match. */
function documenting(names: RegExp): <T>(config: PaginateConfig<T>) => Decorator {
  return (config) => {
    const rules = arrayRules([], listSettingsOf(config as unknown as Config));
    const parameters = defaultProtocol.parameters('list', rules).filter(({ name = '' }) => names.test(name));
    return applyDecorators(...parameters.map(({ name = '', ...rest }) => ApiQuery({ name, ...rest })));
  };
}

function textParameter(name: string, description: string): Decorator {
  return ApiQuery({ name, description, required: false, type: 'string' });
}

export type SortBy<T> = Order<T>[];
export const SortBy = documenting(/^sortBy$/);
export const Limit = documenting(/^limit$/);
export const Where = documenting(/^filter(\.|$)/);
export const Search = documenting(/^search$/);
export const SearchBy = documenting(/^searchBy$/);
export const WithDeleted = documenting(/^withDeleted$/);

export function Page(): Decorator {
  return ApiQuery({ name: 'page', description: 'The page, from 1.', required: false, type: 'integer' });
}

export function Select<T>({ select, ignoreSelectInQueryParam }: PaginateConfig<T>): Decorator {
  if (!select || ignoreSelectInQueryParam) return applyDecorators();
  return textParameter(
    'select',
    `Answers with some of these fields only, separated by commas: ${select.join(', ')}.`,
  );
}

/** Documents the query parameters that this configuration takes. */
export function ApiPaginationQuery<T>(config: PaginateConfig<T>): Decorator {
  const byCursor = config.paginationType === PaginationType.CURSOR;
  return applyDecorators(
    byCursor ? textParameter('cursor', 'From `links.next` or `links.previous` of an earlier page.') : Page(),
    ...[Limit, Where, SortBy, Search, SearchBy, Select, WithDeleted].map((part) => part(config)),
  );
}

/** Documents the answer as a page of `row`: a class, or the name of a schema. */
export function ApiOkPaginatedResponse<T>(row: Type | string, _config: PaginateConfig<T>): Decorator {
  const data = { type: 'array', items: { $ref: getSchemaPath(row) } };
  return applyDecorators(
    ApiExtraModels(PaginatedDocumented, ...(typeof row === 'string' ? [] : [row])),
    ApiOkResponse({
      schema: { allOf: [{ $ref: getSchemaPath(PaginatedDocumented) }, { properties: { data } }] },
    }),
  );
}

export function PaginatedSwaggerDocs<T>(row: Type | string, config: PaginateConfig<T>): Decorator {
  return applyDecorators(ApiOkPaginatedResponse(row, config), ApiPaginationQuery(config));
}
