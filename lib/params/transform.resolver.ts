import type { ModuleRef } from '@nestjs/core';
import type { HttpRequest } from '../core/context';
import { ParamResolverBase } from './base.resolver';
import type { Documentation } from './documentation';

/**
 * Turns another resolver's value into something else, and keeps its documentation.
 *
 * @example
 * new TransformParamResolver(apiKey, (key, moduleRef) => moduleRef.get(Accounts).byKey(key));
 */
export class TransformParamResolver<From, To> extends ParamResolverBase<To> {
  constructor(
    private readonly base: ParamResolverBase<From>,
    private readonly transform: (value: From, moduleRef: ModuleRef, request: HttpRequest) => To | Promise<To>,
  ) {
    super();
  }

  async resolve(request: HttpRequest, moduleRef: ModuleRef): Promise<To> {
    return this.transform(await this.base.resolve(request, moduleRef), moduleRef, request);
  }

  protected override sources(): Documentation[] {
    return [this.base.documentation()];
  }
}
