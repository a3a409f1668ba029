import {
  createParamDecorator,
  type ExecutionContext,
  type FactoryProvider,
  Inject,
  type PipeTransform,
  Scope,
  type Type,
  UseGuards,
} from '@nestjs/common';
import { ModuleRef, REQUEST } from '@nestjs/core';
import type { HttpRequest } from '../core/context';
import { classOf, type InjectDecorator } from '../core/decorators';
import { guardsOf } from '../core/routes/nest-metadata';
import { type Documentation, type ExtraDecorator, mergeDocumentation } from './documentation';
import { ModuleRefGuard, moduleRefOf } from './module-ref.guard';
import { markProvided, recordUse } from './resolver-documenter';

/** A resolver's value as something to inject. */
export interface ResolverProvider<T> {
  readonly token: symbol;
  /** Goes into a module's `providers`. */
  readonly provider: FactoryProvider<T>;
  /** `@Inject(token)`. */
  readonly inject: () => InjectDecorator;
}

/** The value that a resolver gives: `TypeFromParamResolver<typeof tenant>`. */
export type TypeFromParamResolver<R> = R extends ParamResolverBase<infer T> ? T : never;

/** Takes a value from a request, and knows how to say so in OpenAPI. */
export abstract class ParamResolverBase<T> {
  private readonly decorators: ExtraDecorator[] = [];
  private provided?: ResolverProvider<T>;

  abstract resolve(request: HttpRequest, moduleRef: ModuleRef): T | Promise<T>;

  /** The documentation of what the value is made from. */
  protected sources(): Documentation[] {
    return [];
  }

  /** The parameters that this resolver reads, and its extra decorators. */
  documentation(): Documentation {
    return mergeDocumentation([...this.sources(), { parameters: [], decorators: this.decorators }]);
  }

  /** Adds an OpenAPI decorator to every route that documents this resolver: `() => ApiBearerAuth()`. */
  addExtraDecorator(decorator: ExtraDecorator): this {
    this.decorators.push(decorator);
    return this;
  }

  /** A decorator that gives a handler the value and documents the route. It takes pipes, like `@Query`. */
  toParamDecorator(): (...pipes: (PipeTransform | Type<PipeTransform>)[]) => ParameterDecorator {
    const decorator = createParamDecorator((_data: unknown, execution: ExecutionContext) => {
      const request = execution.switchToHttp().getRequest<HttpRequest>();
      return this.resolve(request, moduleRefOf(request));
    });
    return (...pipes) =>
      (target, methodName, index) => {
        const controller = classOf(target);
        decorator(undefined, ...pipes)(target, methodName, index);
        if (!guardsOf(controller).includes(ModuleRefGuard)) UseGuards(ModuleRefGuard)(controller);
        recordUse(controller, { resolver: this, methodName });
      };
  }

  /** The value as a request-scoped provider. Every call gives the same token. */
  toRequestScopedProvider(): ResolverProvider<T> {
    if (this.provided) return this.provided;
    const names = this.documentation().parameters.map(({ name }) => name);
    // Nest quotes the description when the provider is missing from a module.
    const token = Symbol(`${this.constructor.name}(${names.join(', ')})`);
    const useFactory = (request: HttpRequest, moduleRef: ModuleRef): T | Promise<T> =>
      this.resolve(request, moduleRef);
    markProvided(useFactory, this);
    const provider = { provide: token, scope: Scope.REQUEST, inject: [REQUEST, ModuleRef], useFactory };
    return (this.provided = { token, provider, inject: () => Inject(token) });
  }
}
