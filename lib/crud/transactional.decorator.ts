import { SetMetadata } from '@nestjs/common';
import { from, lastValueFrom, mergeAll, toArray } from 'rxjs';
import { type Route, routeMetadata } from '../core/routes/route';
import type { Step } from '../core/routes/step';
import { transaction, type TransactionOptions } from '../store/transaction';

const TRANSACTIONAL = Symbol.for('nest-restkit:transactional');

/** Runs a handler, or each of a controller's, in a `transaction()`. It commits before the answer is sent. */
export function Transactional(
  options: Pick<TransactionOptions, 'isolation'> = {},
): ClassDecorator & MethodDecorator {
  return SetMetadata(TRANSACTIONAL, options);
}

export function transactionStep(route: Route): Step | undefined {
  const options = routeMetadata<TransactionOptions>(route, TRANSACTIONAL);
  if (!options) return undefined;
  return {
    around: (next) =>
      from(transaction(() => lastValueFrom(next().pipe(toArray())), options)).pipe(mergeAll()),
  };
}
