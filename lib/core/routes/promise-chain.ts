import type { Type } from '@nestjs/common';
import { serviceKey } from '../app-services';
import type { RequestContext } from '../context';
import type { Route } from './route';
import type { Step } from './step';

/**
 * Marks a controller whose handlers each give one promise and call `runPromiseChain`. Nest's interceptor
 * machinery, which costs a tenth of a small read, is then left out.
 */
export const RUNS_PROMISE_CHAIN = Symbol.for('nest-restkit:runs-promise-chain');
export const PROMISE_CHAINS = serviceKey<PromiseChains>('promise-chains');

type Chain = (handle: () => Promise<unknown>, context: RequestContext) => Promise<unknown>;

/** One application's chains, by controller and method. */
export type PromiseChains = Map<unknown, Map<string, Chain>>;

function wrap(inner: Chain, { after, aroundPromise }: Step): Chain {
  const finished: Chain = after
    ? (handle, context) => inner(handle, context).then((result) => after(result, context))
    : inner;
  return aroundPromise
    ? (handle, context) => aroundPromise(() => finished(handle, context), context)
    : finished;
}

/** False if the route needs the shared interceptor after all. */
export function attachPromiseChain(
  chains: PromiseChains,
  { controller, methodName }: Route,
  steps: readonly Step[],
): boolean {
  const needsObservables = steps.some(
    ({ before, around, aroundPromise }) => before ?? (around && !aroundPromise),
  );
  if (needsObservables || !Reflect.hasMetadata(RUNS_PROMISE_CHAIN, controller)) return false;
  const chain = steps.reduceRight<Chain>(wrap, (handle) => handle());
  chains.set(controller, (chains.get(controller) ?? new Map<string, Chain>()).set(methodName, chain));
  return true;
}

export function runPromiseChain(
  context: RequestContext,
  controller: Type,
  methodName: string,
  handle: () => Promise<unknown>,
): Promise<unknown> {
  context.target ??= {
    controller,
    handler: Reflect.get(controller.prototype as object, methodName) as object,
  };
  const chain = context.services.get(PROMISE_CHAINS)?.get(controller)?.get(methodName);
  return chain ? chain(handle, context) : handle();
}
