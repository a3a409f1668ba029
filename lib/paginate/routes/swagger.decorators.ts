import { applyDecorators, type Type } from '@nestjs/common';
import { ApiOkResponse, getSchemaPath } from '@nestjs/swagger';
import { Components } from '../../core/openapi/named-schema';
import { documentParameters } from '../../core/openapi/patch';
import type { Handler, Route } from '../../core/routes/route';
import { defaultProtocol } from '../../protocols/default/protocol';
import type { ListSettings } from '../../resource/options/settings';
import type { PaginateConfig } from '../paginate.options';
import { arrayRules } from '../sources/array';
import { inferredParameters } from './document';

/** One that is typed for an entity, or a literal, which has none to be checked against. */
export type AnyConfig<T> = PaginateConfig<T> | PaginateConfig;

const DOCUMENTED_CONFIG = Symbol.for('nest-restkit:documented-pagination');

/** Lists the parameters of a handler that has `@ApiPaginationQuery()`; again once the defaults are known. */
export function documentQuery(route: Pick<Route, 'controller' | 'handler'>, defaults?: ListSettings): void {
  const config = Reflect.getMetadata(DOCUMENTED_CONFIG, route.handler) as ListSettings | undefined;
  if (config)
    documentParameters(route, inferredParameters(defaultProtocol, arrayRules([], config, defaults)));
}

/** Documents the query parameters of a handler that calls `paginate()` with this configuration. */
export function ApiPaginationQuery<T>(config: AnyConfig<T>): MethodDecorator {
  return (prototype, _, { value }) => {
    const handler = value as Handler;
    Reflect.defineMetadata(DOCUMENTED_CONFIG, config, handler);
    documentQuery({ controller: prototype.constructor as Type, handler });
  };
}

/** Documents the answer as a page of `row`: a class, or the name of a schema. */
export function ApiOkPaginatedResponse<T>(row: Type | string, config: AnyConfig<T> = {}): MethodDecorator {
  return (prototype, name, descriptor) => {
    const components = new Components(prototype.constructor as Type);
    const item = typeof row === 'string' ? { $ref: getSchemaPath(row) } : components.model(row);
    const schema = defaultProtocol.pageSchema(item, arrayRules([], config as ListSettings), components);
    ApiOkResponse({ description: 'One page.', schema })(prototype, name, descriptor);
  };
}

/** `@ApiOkPaginatedResponse()` and `@ApiPaginationQuery()` in one. */
export function PaginatedSwaggerDocs<T>(row: Type | string, config: AnyConfig<T>): MethodDecorator {
  return applyDecorators(ApiOkPaginatedResponse(row, config), ApiPaginationQuery(config));
}
