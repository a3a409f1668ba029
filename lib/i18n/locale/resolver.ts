import type { ModuleRef } from '@nestjs/core';
import type { HttpRequest } from '../../core/context';
import { ConfigurationError } from '../../core/errors/configuration.error';
import type { Parameter } from '../../core/openapi/schema';

/** A query parameter, header or cookie that names the locale. */
export interface LocaleParameter {
  readonly paramType: 'query' | 'header' | 'cookie';
  readonly paramName: string;
}

/**
 * Where a request's locale comes from: a parameter, a function, or anything with a `resolve` method,
 * such as a `ParamResolver`. It gives a tag or an `Accept-Language` value, or a promise of one.
 */
export type LocaleResolver =
  | LocaleParameter
  | ((request: HttpRequest, moduleRef: ModuleRef) => unknown)
  | { resolve(request: HttpRequest, moduleRef: ModuleRef): unknown };

export interface Resolver {
  readonly read: (request: HttpRequest, moduleRef: ModuleRef) => unknown;
  /** Whether the application's own code decides, which may have to wait. */
  readonly isCustom: boolean;
  /** What it is known to read. */
  readonly parameters: readonly Pick<Parameter, 'name' | 'in'>[];
}

/** How the resolvers of `nest-restkit/params` tell what they read. */
interface Documented {
  documentation?(): Pick<Resolver, 'parameters'>;
}

function cookieOf(request: HttpRequest, name: string): string | undefined {
  for (const pair of request.headers.cookie?.split(';') ?? []) {
    const [key, value = ''] = pair.split('=', 2);
    if (key.trim() === name) return value.trim().replaceAll('"', '');
  }
  return undefined;
}

function queryValueOf(request: HttpRequest, name: string): unknown {
  // Fastify has not parsed the query when it refuses a URL or a route early.
  return request.query?.[name] ?? new URLSearchParams(/\?(.*)/.exec(request.url)?.[1]).get(name);
}

const READERS = {
  query: queryValueOf,
  header: (request: HttpRequest, name: string): unknown => request.headers[name.toLowerCase()],
  cookie: cookieOf,
};

export function toResolver(origin: string, given: LocaleResolver): Resolver {
  if (typeof given === 'function') return { read: given, isCustom: true, parameters: [] };
  if (typeof given === 'object' && given !== null) {
    if ('resolve' in given) {
      const parameters = (given as Documented).documentation?.().parameters ?? [];
      return { read: (request, moduleRef) => given.resolve(request, moduleRef), isCustom: true, parameters };
    }
    if (Object.hasOwn(READERS, given.paramType) && typeof given.paramName === 'string' && given.paramName) {
      const { paramType, paramName } = given;
      const parameters = [{ name: paramName, in: paramType }];
      return { read: (request) => READERS[paramType](request, paramName), isCustom: false, parameters };
    }
  }
  throw new ConfigurationError(
    origin,
    `${JSON.stringify(given)} is not a resolver. Give { paramType: 'query' | 'header' | 'cookie', paramName }, ` +
      'a function, or an object with a resolve method.',
  );
}

/** The request headers that a resolver is known to read. */
export function headersOf({ parameters }: Resolver): string[] {
  return parameters.flatMap(({ name, in: place }) => {
    if (place === 'cookie') return 'Cookie';
    return place === 'header' && name ? name : [];
  });
}
