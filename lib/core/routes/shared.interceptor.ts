import type { CallHandler, ExecutionContext, NestInterceptor } from '@nestjs/common';
import { concatMap, from, mergeMap, type Observable, of } from 'rxjs';
import { serviceKey } from '../app-services';
import { contextOf, currentContext, enterContext, type RequestContext } from '../context';
import { interceptorsOf, NEST } from './nest-metadata';
import type { Handler, Route } from './route';
import type { Step } from './step';

type Chain = (next: CallHandler, context: RequestContext) => Observable<unknown>;
type After = NonNullable<Step['after']>;

/** One application's chains, by handler and controller: controllers can inherit one handler. */
export type Chains = Map<Handler, Map<unknown, Chain>>;

export const CHAINS = serviceKey<Chains>('chains');

/** Applies the steps without leaving the current tick unless one of them has to wait. */
function applyAfters(
  afters: readonly After[],
  from: number,
  value: unknown,
  context: RequestContext,
): unknown {
  let result = value;
  for (let index = from; index < afters.length; index++) {
    result = afters[index](result, context);
    if (result instanceof Promise)
      return result.then((ready) => applyAfters(afters, index + 1, ready, context));
  }
  return result;
}

function withAfters(inner: Chain, afters: readonly After[]): Chain {
  if (afters.length === 0) return inner;
  return (next, context) =>
    inner(next, context).pipe(
      concatMap((value) => {
        const result = applyAfters(afters, 0, value, context);
        return result instanceof Promise ? result : of(result);
      }),
    );
}

/** Folds steps, outermost first, into one function. Neighbouring `after`s share one operator. */
function chainOf(steps: readonly Step[]): Chain {
  let chain: Chain = (next) => next.handle();
  let afters: After[] = [];
  for (const step of [...steps].reverse()) {
    if (step.after) afters.push(step.after.bind(step));
    if (step.before) {
      const [inner, before] = [chain, step.before.bind(step)];
      chain = (next, context) => from(before(context)).pipe(mergeMap(() => inner(next, context)));
    }
    if (step.around) {
      const [inner, around] = [withAfters(chain, afters), step.around.bind(step)];
      chain = (next, context) => around(() => inner(next, context), context);
      afters = [];
    }
  }
  return withAfters(chain, afters);
}

/** Holds no state: a handler's metadata is process-wide, while its steps belong to one application. */
const sharedInterceptor: NestInterceptor = {
  intercept(execution: ExecutionContext, next: CallHandler): Observable<unknown> {
    const context = execution.getType() === 'http' ? contextOf(execution.getArgByIndex(0)) : undefined;
    const chains = context?.services.get(CHAINS);
    const chain = chains?.get(execution.getHandler() as Handler)?.get(execution.getClass());
    if (!context || !chain) return next.handle();
    return currentContext() === context
      ? chain(next, context)
      : enterContext(context, () => chain(next, context));
  },
};

/**
 * Gives a route its steps. The interceptor goes innermost, so that the application's own (a
 * `ClassSerializerInterceptor`, say) see a finished page rather than a repository.
 */
export function attachSteps(chains: Chains, route: Route, steps: readonly Step[]): void {
  const byController = chains.get(route.handler) ?? new Map<unknown, Chain>();
  chains.set(route.handler, byController.set(route.controller, chainOf(steps)));

  const interceptors = interceptorsOf(route.handler);
  if (!interceptors.includes(sharedInterceptor)) {
    Reflect.defineMetadata(NEST.interceptors, [...interceptors, sharedInterceptor], route.handler);
  }
}
