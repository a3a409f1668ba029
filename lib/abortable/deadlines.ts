import {
  type CanActivate,
  type ExecutionContext,
  Inject,
  Injectable,
  type OnApplicationShutdown,
  Optional,
} from '@nestjs/common';
import { contextOf, type RequestContext } from '../core/context';
import { assertKnownOptions, ConfigurationError } from '../core/errors/configuration.error';
import { refusal } from '../core/errors/refusals';
import { NEST } from '../core/routes/nest-metadata';
import { type Route, routeMetadata } from '../core/routes/route';
import { ABORTABLE_OPTIONS, type AbortableModuleOptions, assertTimeout } from './abortable.options';
import type { AbortState } from './request-abort';

export const DEADLINE = Symbol.for('nest-restkit:abortable:deadline');

export function sendsEvents({ handler }: Route): boolean {
  return Reflect.hasMetadata(NEST.sse, handler);
}

/** The clocks of one application's requests. A guard, as that is the first to know a request's route. */
@Injectable()
export class Deadlines implements CanActivate, OnApplicationShutdown {
  private readonly fallback: number | false;
  /** By controller and handler: controllers can inherit one handler. */
  private readonly timeouts = new Map<unknown, Map<unknown, number>>();
  private readonly timers = new Map<RequestContext, NodeJS.Timeout>();

  constructor(@Optional() @Inject(ABORTABLE_OPTIONS) options: AbortableModuleOptions = {}) {
    const origin = 'AbortableModule.forRoot()';
    assertKnownOptions(origin, options, ['timeoutMs']);
    this.fallback = options.timeoutMs ?? false;
    assertTimeout(origin, this.fallback);
  }

  /** An event stream is meant to stay open, so it has no deadline. */
  timeoutOf(route: Route): number | false {
    return sendsEvents(route) ? false : (routeMetadata(route, DEADLINE) ?? this.fallback);
  }

  /** Times the requests of a route from now on. Says whether it has a deadline. */
  watch(route: Route): boolean {
    const { controller, handler, methodName } = route;
    if (sendsEvents(route) && Reflect.getMetadata(DEADLINE, handler)) {
      throw new ConfigurationError(
        `@Deadline() on ${controller.name}.${methodName}`,
        'an @Sse() route has no deadline. End its Observable with takeUntil(timer(ms)).',
      );
    }
    const timeoutMs = this.timeoutOf(route);
    if (timeoutMs === false) return false;
    this.timeouts.set(controller, (this.timeouts.get(controller) ?? new Map()).set(handler, timeoutMs));
    return true;
  }

  canActivate(execution: ExecutionContext): boolean {
    const timeoutMs = this.timeouts.get(execution.getClass())?.get(execution.getHandler());
    if (timeoutMs === undefined || execution.getType() !== 'http') return true;
    const context = contextOf(execution.getArgByIndex(0));
    if (context) this.start(context, timeoutMs);
    return true;
  }

  stop(context: RequestContext): void {
    if (this.timers.size === 0) return;
    clearTimeout(this.timers.get(context));
    this.timers.delete(context);
  }

  onApplicationShutdown(): void {
    for (const context of this.timers.keys()) this.stop(context);
  }

  private start(context: RequestContext, timeoutMs: number): void {
    const state = context.abort as AbortState;
    // A request gets here twice when a handler passes it on with `@Next()`.
    this.stop(context);
    if (state.reason) return;
    const expire = (): void => {
      this.timers.delete(context);
      // Once the answer has begun, a 504 could only cut it off.
      if (!context.raw.headersSent) state.abort(refusal(504, 'deadline_exceeded', { timeoutMs }));
    };
    this.timers.set(context, setTimeout(expire, timeoutMs));
  }
}
