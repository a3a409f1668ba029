import {
  createParamDecorator,
  type ExecutionContext,
  Inject,
  type InjectionToken,
  SetMetadata,
} from '@nestjs/common';
import { contextOf } from '../core/context';
import { declaredToken, type InjectDecorator, placeOf } from '../core/decorators';
import { RequiresModule } from '../core/start-up';
import { ABORT_SIGNAL, ABORTABLE_PRESENT, assertTimeout } from './abortable.options';
import { abortableToken } from './abortable.provider';
import { DEADLINE } from './deadlines';

const FOR_ROOT = 'AbortableModule.forRoot()';

/** Gives a route or a controller a deadline of its own, in milliseconds, or none with `false`. */
export function Deadline(timeoutMs: number | false): ClassDecorator & MethodDecorator {
  return (target: object, methodName?: string | symbol, descriptor?: PropertyDescriptor) => {
    const origin = `@Deadline() on ${placeOf(target, methodName)}`;
    assertTimeout(origin, timeoutMs);
    SetMetadata(DEADLINE, timeoutMs)(target, methodName as string, descriptor as PropertyDescriptor);
    if (timeoutMs !== false)
      RequiresModule(origin, ABORTABLE_PRESENT, FOR_ROOT)(target, methodName, descriptor);
  };
}

const signalParameter = createParamDecorator(
  (_data: unknown, execution: ExecutionContext) => contextOf(execution.getArgByIndex(0))?.abort?.signal,
);

/** Gives a handler its request's `AbortSignal`. */
export function RequestSignal(): ParameterDecorator {
  return (target, methodName, index) => {
    signalParameter()(target, methodName, index);
    RequiresModule(`@RequestSignal() on ${placeOf(target, methodName)}`, ABORTABLE_PRESENT, FOR_ROOT)(target);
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
