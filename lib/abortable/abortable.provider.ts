import { type InjectionToken, type OnModuleInit, type Provider, Scope, type Type } from '@nestjs/common';
import { ContextIdFactory, ModuleRef, ModulesContainer, REQUEST } from '@nestjs/core';
import { assertKnownOptions, ConfigurationError } from '../core/errors/configuration.error';
import { cached } from '../core/memo';
import { processWide } from '../core/process-wide';
import type { AbortableFeatureOptions } from './abortable.options';
import { standIn } from './stand-in';

// Shared through the global object, as the ESM and CommonJS builds may both be loaded.
const tokens = processWide('abortable-tokens', new Map<InjectionToken, symbol>());
const ANYWHERE = { strict: false };

function nameOf(token: InjectionToken): string {
  return typeof token === 'function' ? token.name : String(token);
}

function originOf(token: InjectionToken): string {
  return `AbortableModule.forFeature([${nameOf(token)}])`;
}

/** The token of a provider's wrapper, for a factory's `inject` or `overrideProvider`. */
export function abortableToken(token: InjectionToken): symbol {
  return cached(tokens, token, () => Symbol(originOf(token)));
}

/** Checks at start-up what would otherwise fail at the first call. */
function checkOf(token: InjectionToken, scope: Scope): Provider {
  const origin = originOf(token);
  return {
    provide: Symbol(`${origin} check`),
    inject: [ModulesContainer, ModuleRef],
    useFactory(modules: ModulesContainer, moduleRef: ModuleRef): OnModuleInit {
      if (![...modules.values()].some((module) => module.providers.has(token))) {
        throw new ConfigurationError(
          origin,
          `no module provides ${nameOf(token)}. Import the one that does.`,
        );
      }
      return {
        // A scope that comes from a dependency is known only once every provider is loaded.
        onModuleInit() {
          if (scope === Scope.REQUEST || moduleRef.introspect(token as Type).scope === Scope.DEFAULT) return;
          throw new ConfigurationError(origin, 'this is not a singleton. Add { scope: Scope.REQUEST }.');
        },
      };
    },
  };
}

export function abortableProviders(token: InjectionToken, options: AbortableFeatureOptions): Provider[] {
  const { abortableOptions = {}, scope = Scope.DEFAULT } = options;
  assertKnownOptions(originOf(token), options, ['abortableOptions', 'scope']);
  assertKnownOptions(originOf(token), abortableOptions, ['noRecursive']);
  const provide = abortableToken(token);
  const shared: Provider = {
    provide,
    inject: [ModuleRef],
    useFactory: (moduleRef: ModuleRef) => standIn(() => moduleRef.get(token, ANYWHERE), abortableOptions),
  };
  const perRequest: Provider = {
    provide,
    scope,
    inject: [ModuleRef, REQUEST],
    async useFactory(moduleRef: ModuleRef, request: object) {
      const real = await moduleRef.resolve<unknown, object>(
        token,
        ContextIdFactory.getByRequest(request),
        ANYWHERE,
      );
      return standIn(() => real, abortableOptions);
    },
  };
  return [checkOf(token, scope), scope === Scope.REQUEST ? perRequest : shared];
}
