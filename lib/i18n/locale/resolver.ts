import type { ModuleRef } from '@nestjs/core';
import type { HttpRequest } from '../../core/context';
import { ConfigurationError } from '../../core/errors/configuration.error';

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
  /** Left out when the application's own code decides, which may have to wait. */
  readonly parameter?: LocaleParameter;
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
  if (typeof given === 'function') return { read: given };
  if (typeof given === 'object' && given !== null) {
    if ('resolve' in given) return { read: (request, moduleRef) => given.resolve(request, moduleRef) };
    if (Object.hasOwn(READERS, given.paramType) && typeof given.paramName === 'string' && given.paramName) {
      return { read: (request) => READERS[given.paramType](request, given.paramName), parameter: given };
    }
  }
  throw new ConfigurationError(
    origin,
    `${JSON.stringify(given)} is not a resolver. Give { paramType: 'query' | 'header' | 'cookie', paramName }, ` +
      'a function, or an object with a resolve method.',
  );
}

/** The request headers that a resolver is known to read. */
export function headersOf({ parameter }: Resolver): string[] {
  if (parameter?.paramType === 'cookie') return ['Cookie'];
  return parameter?.paramType === 'header' ? [parameter.paramName] : [];
}
