import { createParamDecorator, type ExecutionContext } from '@nestjs/common';
import { type HttpRequest, urlOf } from '../../core/context';
import { ConfigurationError } from '../../core/errors/configuration.error';
import { documentParameters } from '../../core/openapi/patch';
import type { Route } from '../../core/routes/route';
import { parseQueryString, type QueryString } from '../query-string';
import { filterParameters } from './document';
import type { TypedFilterReading } from './exact';
import { FieldList, type FilterFields } from './field-list';
import { type FilterType, type Term } from './filter';
import { toMongo } from './mongo';
import { toTypeOrmWhere } from './typeorm-where';

function filterDecorator(list: FieldList, shape: (parameters: QueryString) => unknown): ParameterDecorator {
  const read = (_data: unknown, execution: ExecutionContext): unknown =>
    shape(parseQueryString(urlOf(execution.switchToHttp().getRequest<HttpRequest>())));
  const document: ParameterDecorator = (prototype, method) => {
    const route = {
      controller: prototype.constructor,
      handler: Reflect.get(prototype, method ?? '') as unknown,
    };
    documentParameters(route as Route, filterParameters(list.rules));
  };
  return createParamDecorator(read, [document])();
}

function objectDecorator(list: FieldList, shape: (terms: Term[]) => unknown): ParameterDecorator {
  return filterDecorator(list, (parameters) => {
    const terms = list.terms(parameters);
    return terms.length === 0 && list.isExact('noFilter') ? null : shape(terms);
  });
}

/**
 * Gives a handler the request's typed filters as a predicate.
 *
 * @example list(@TypedPredicate({ name: 'string', age: 'number' }) matches: (user: User) => boolean) {}
 */
export function TypedPredicate(fields: FilterFields, options: TypedFilterReading = {}): ParameterDecorator {
  const list = new FieldList(fields, '@TypedPredicate()', options);
  return filterDecorator(list, (parameters) => list.predicate(parameters));
}

/** Gives a handler the request's typed filters as a Mongo-style object: `{ age: { $gte: 21 } }`. */
export function TypedMongo(fields: FilterFields, options: TypedFilterReading = {}): ParameterDecorator {
  const list = new FieldList(fields, '@TypedMongo()', options);
  return objectDecorator(list, toMongo);
}

/** Gives a handler the request's typed filters as a TypeORM where object: `{ age: MoreThanOrEqual(21) }`. */
export function TypedWhere(
  fields: Readonly<Record<string, FilterType>>,
  options: TypedFilterReading = {},
): ParameterDecorator {
  const origin = '@TypedWhere()';
  const list = new FieldList(fields, origin, options);
  if (Object.values<string>(fields).includes('regex'))
    throw new ConfigurationError(
      origin,
      "a where object has no regex. Serve the list with protocol: 'typed-filter'.",
    );
  return objectDecorator(list, (terms) => toTypeOrmWhere(terms, list.isExact));
}
