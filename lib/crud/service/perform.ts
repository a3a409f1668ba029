import { after, type Awaitable } from '../../core/awaitable';
import { ambient, withAmbient } from '../../core/context';
import type { Entity } from '../../resource/typeorm';
import { asCall } from '../../sql/run/frames';
import { Operation } from './operation';
import { readBatches } from './reads';
import { targetOf } from './target';

type Work<Result> = (operation: Operation) => Awaitable<Result>;

/** Runs `work` in the transaction of the manager that the caller gave, or in the one around the call. */
function run<Result>(operation: Operation, work: Work<Result>): Awaitable<Result> {
  return operation.database.joiner.using(operation.runner, () => work(operation));
}

/** The call counts as begun before its data source is known, so that no transaction ends under it. */
export function perform<Result>(
  service: object,
  method: string,
  options: object | undefined,
  work: Work<Result>,
): Awaitable<Result> {
  return asCall(() =>
    after(targetOf(service).resource(), (resource) => run(new Operation(resource, method, options), work)),
  );
}

export function performWrite<Result>(
  service: object,
  method: string,
  options: object | undefined,
  work: Work<Result>,
): Awaitable<Result> {
  return perform(service, method, options, (operation) => work(operation.assertConditionsDefined()));
}

/** Each batch is a call of its own, for the caller who asked for them all: a stream may pull them from anywhere. */
export async function* performInBatches(
  service: object,
  options: object | undefined,
  asker = ambient(),
): AsyncGenerator<Entity[], void> {
  const caller = {
    ...(asker?.context && { context: asker.context }),
    ...(asker?.unscoped && { unscoped: true }),
  };
  let batches: AsyncGenerator<Entity[], void> | undefined;
  let first: Operation | undefined;
  const pull: Work<IteratorResult<Entity[], void>> = (operation) =>
    (batches ??= readBatches((first = operation))).next();
  for (;;) {
    const { done, value } = await withAmbient(caller, () =>
      first ? run(first, pull) : perform(service, 'batches', options, pull),
    );
    if (done) return;
    yield value;
  }
}
