import type { ModuleRef } from '@nestjs/core';
import type { HttpRequest } from '../core/context';
import { ParamResolverBase } from './base.resolver';
import type { Documentation } from './documentation';
import {
  assertNamedParameter,
  describeParameter,
  type NamedParameter,
  readParameter,
} from './named-parameter';

/** Takes a value from a request. */
export type ResolverFunction<T = unknown> = (request: HttpRequest, moduleRef: ModuleRef) => T | Promise<T>;

/** A resolver, or what a `ParamResolver` is made from. */
export type ParamResolverInput<T = unknown> = ParamResolverBase<T> | ResolverFunction<T> | NamedParameter;

/** The value that a parameter resolver's source gives. */
export type Resolved<Source> = Source extends (...args: never[]) => infer T
  ? Awaited<T>
  : Source extends { required: true }
    ? string
    : string | undefined;

/**
 * Reads a header or a query parameter, or calls a function of the request.
 *
 * @example
 * const tenant = new ParamResolver({ paramType: 'header', paramName: 'x-tenant', required: true });
 * const Tenant = tenant.toParamDecorator();
 */
export class ParamResolver<
  const Source extends NamedParameter | ResolverFunction = NamedParameter,
> extends ParamResolverBase<Resolved<Source>> {
  private readonly source: NamedParameter | ResolverFunction;

  // The compiler first tries `(request) => …` with `Source` at its default, which takes no function.
  constructor(source: Source | ResolverFunction<never>) {
    super();
    this.source = source;
    if (typeof this.source !== 'function') assertNamedParameter(this.source);
  }

  resolve(request: HttpRequest, moduleRef: ModuleRef): Resolved<Source> | Promise<Resolved<Source>> {
    const { source } = this;
    const value = typeof source === 'function' ? source(request, moduleRef) : readParameter(source, request);
    return value as Resolved<Source>;
  }

  protected override sources(): Documentation[] {
    const { source } = this;
    return typeof source === 'function' ? [] : [{ parameters: [describeParameter(source)], decorators: [] }];
  }
}

export function toResolver(input: ParamResolverInput): ParamResolverBase<unknown> {
  // Not `instanceof`: the resolver may come from the other of the ESM and CommonJS builds.
  const isResolver =
    typeof (input as Partial<ParamResolverBase<unknown>> | undefined)?.resolve === 'function';
  return isResolver ? (input as ParamResolverBase<unknown>) : new ParamResolver(input as NamedParameter);
}
