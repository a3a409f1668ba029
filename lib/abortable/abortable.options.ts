import { ConfigurableModuleBuilder, type Scope } from '@nestjs/common';
import { ConfigurationError } from '../core/errors/configuration.error';
import { LONGEST_TIMER } from '../core/timer';

/** The options of `AbortableModule.forRoot()`. */
export interface AbortableModuleOptions {
  /** How long a route may take before it is aborted with a 504. Default: `false`, no deadline. */
  readonly timeoutMs?: number | false;
}

/** How a provider is wrapped so that its calls end with the request. */
export interface AbortableOptions {
  /** Wraps the provider's own methods only, not those of its properties. Default: `false`. */
  readonly noRecursive?: boolean;
}

/** The options of `AbortableModule.forFeature()`. */
export interface AbortableFeatureOptions {
  /** How the providers are wrapped. Default: `{}`. */
  readonly abortableOptions?: AbortableOptions;
  /** `Scope.REQUEST` for providers that aren't singletons. Default: `Scope.DEFAULT`. */
  readonly scope?: Scope.DEFAULT | Scope.REQUEST;
}

export const ABORTABLE_OPTIONS = Symbol.for('nest-restkit:abortable:options');
export const ABORTABLE_PRESENT = Symbol.for('nest-restkit:abortable:present');
export const ABORT_SIGNAL = Symbol.for('nest-restkit:abortable:signal');

export const { ConfigurableModuleClass } = new ConfigurableModuleBuilder<AbortableModuleOptions>({
  optionsInjectionToken: ABORTABLE_OPTIONS,
})
  .setClassMethodName('forRoot')
  .setExtras({}, (definition) => ({ ...definition, global: true, exports: [ABORTABLE_OPTIONS] }))
  .build();

export function assertTimeout(origin: string, timeoutMs: unknown): void {
  if (timeoutMs === false) return;
  if (typeof timeoutMs === 'number' && timeoutMs >= 1 && timeoutMs <= LONGEST_TIMER) return;
  const given = typeof timeoutMs === 'string' ? `the text "${timeoutMs}"` : String(timeoutMs);
  throw new ConfigurationError(
    origin,
    `"timeoutMs" must be a number from 1 to ${LONGEST_TIMER}, or false for no deadline, not ${given}.`,
  );
}
