import {
  createParamDecorator,
  type ExecutionContext,
  Inject,
  Injectable,
  type InjectionToken,
  Optional,
  SetMetadata,
} from '@nestjs/common';
import { contextOf } from '../core/context';
import { ConfigurationError } from '../core/errors/configuration.error';
import { declaredToken, type InjectDecorator } from '../params/injected-token';
import { atStartUp, classOf, StartUpHook } from '../params/start-up';
import { ABORT_SIGNAL, ABORTABLE_PRESENT, assertTimeout } from './abortable.options';
import { abortableToken } from './abortable.provider';
import { DEADLINE } from './deadlines';

/** Without the module a deadline would be ignored and a signal missing, both in silence. */
function requireModule(origin: string, target: object): void {
  @Injectable()
  class AbortableModuleCheck extends StartUpHook {
    constructor(@Optional() @Inject(ABORTABLE_PRESENT) present?: unknown) {
      super();
      if (!present) throw new ConfigurationError(origin, 'import AbortableModule.forRoot().');
    }
  }
  atStartUp(classOf(target), AbortableModuleCheck);
}

function placeOf(target: object, methodName: string | symbol | undefined): string {
  return classOf(target).name + (methodName ? `.${String(methodName)}` : '');
}

/** Gives a route or a controller a deadline of its own, in milliseconds, or none with `false`. */
export function Deadline(timeoutMs: number | false): ClassDecorator & MethodDecorator {
  return (target: object, methodName?: string | symbol, descriptor?: PropertyDescriptor) => {
    const origin = `@Deadline() on ${placeOf(target, methodName)}`;
    assertTimeout(origin, timeoutMs);
    SetMetadata(DEADLINE, timeoutMs)(target, methodName as string, descriptor as PropertyDescriptor);
    if (timeoutMs !== false) requireModule(origin, target);
  };
}

const signalParameter = createParamDecorator(
  (_data: unknown, execution: ExecutionContext) => contextOf(execution.getArgByIndex(0))?.abort?.signal,
);

/** Gives a handler its request's `AbortSignal`. */
export function RequestSignal(): ParameterDecorator {
  return (target, methodName, index) => {
    signalParameter()(target, methodName, index);
    requireModule(`@RequestSignal() on ${placeOf(target, methodName)}`, target);
  };
}

/** Injects the request's `AbortSignal`, which makes the class request-scoped. `currentSignal()` doesn't. */
export function InjectAbortSignal(): InjectDecorator {
  return Inject(ABORT_SIGNAL);
}

/**
 * Injects a provider that `AbortableModule.forFeature()` wraps.
 *
 * @param token Default: the declared class.
 */
export function InjectAbortable(token?: InjectionToken): InjectDecorator {
  return (target: object, key: string | symbol | undefined, index?: number) => {
    const wrapped = token ?? declaredToken('InjectAbortable', target, key, index);
    Inject(abortableToken(wrapped))(target, key, index as number);
  };
}
