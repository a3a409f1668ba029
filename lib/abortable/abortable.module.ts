import { type DynamicModule, Global, type InjectionToken, Module, Scope } from '@nestjs/common';
import { REQUEST } from '@nestjs/core';
import { contextOf } from '../core/context';
import { RestkitCoreModule } from '../core/core.module';
import { ConfigurationError } from '../core/errors/configuration.error';
import { AbortSteps } from './abort-steps';
import {
  ABORT_SIGNAL,
  ABORTABLE_PRESENT,
  type AbortableFeatureOptions,
  type AbortableModuleOptions,
  ConfigurableModuleClass,
} from './abortable.options';
import { abortableProviders, abortableToken } from './abortable.provider';
import { currentSignal } from './current-signal';
import { Deadlines } from './deadlines';

/** Nest's `REQUEST` is something else under GraphQL, in a microservice or in a context made by hand. */
function signalOf(request: object | undefined): AbortSignal {
  return (request && contextOf(request)?.abort?.signal) ?? currentSignal() ?? new AbortController().signal;
}

/** Being static, it exists once, however many of `forRoot` and `forFeature` an application has. */
@Global()
@Module({
  imports: [RestkitCoreModule],
  providers: [
    AbortSteps,
    Deadlines,
    { provide: ABORTABLE_PRESENT, useValue: true },
    { provide: ABORT_SIGNAL, scope: Scope.REQUEST, inject: [REQUEST], useFactory: signalOf },
  ],
  exports: [ABORTABLE_PRESENT, ABORT_SIGNAL],
})
class AbortableCoreModule {}

/** Stops the work of a request when its client leaves or its deadline passes. */
@Module({ imports: [AbortableCoreModule] })
export class AbortableModule extends ConfigurableModuleClass {
  static override forRoot(options: AbortableModuleOptions = {}): DynamicModule {
    return super.forRoot(options);
  }

  /** Wraps providers of any module for `@InjectAbortable()`. */
  static forFeature(tokens: readonly InjectionToken[], options: AbortableFeatureOptions = {}): DynamicModule {
    const missing = tokens.findIndex((token) => token == null);
    if (missing !== -1) {
      throw new ConfigurationError(
        'AbortableModule.forFeature()',
        `token ${missing + 1} is undefined. Look for a circular import.`,
      );
    }
    return {
      module: AbortableModule,
      providers: tokens.flatMap((token) => abortableProviders(token, options)),
      exports: tokens.map(abortableToken),
    };
  }
}
