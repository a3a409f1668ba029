import type { ModuleRef } from '@nestjs/core';
import type { HttpRequest } from '../core/context';
import { ParamResolverBase, type TypeFromParamResolver } from './base.resolver';
import type { Documentation } from './documentation';
import { toResolver } from './param.resolver';

/** The value of each combined resolver, by name. */
export type Values<Parts> = { [Name in keyof Parts]: TypeFromParamResolver<Parts[Name]> };

/** Runs several resolvers at once, and gives their values under the same names. */
export class CombinedParamResolver<
  Parts extends Record<string, ParamResolverBase<unknown>>,
> extends ParamResolverBase<Values<Parts>> {
  private readonly parts: [string, ParamResolverBase<unknown>][];

  constructor(parts: Parts) {
    super();
    this.parts = Object.entries(parts).map(([name, part]) => [name, toResolver(part)]);
  }

  async resolve(request: HttpRequest, moduleRef: ModuleRef): Promise<Values<Parts>> {
    const entries = this.parts.map(async ([name, part]) => [name, await part.resolve(request, moduleRef)]);
    return Object.fromEntries(await Promise.all(entries)) as Values<Parts>;
  }

  protected override sources(): Documentation[] {
    return this.parts.map(([, part]) => part.documentation());
  }
}
