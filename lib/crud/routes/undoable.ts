import { memo } from '../../core/memo';
import type { Resource } from '../../resource/model';
import { maskOf, reachableFrom } from '../../resource/output/mask';
import { Database } from '../../sql/run/database';
import { CrudService } from '../crud.service';
import type { Call } from './call';

const WRITES = [
  ...([
    'createOne',
    'createMany',
    'upsertOne',
    'upsertMany',
    'updateOne',
    'updateMany',
    'replaceOne',
  ] as const),
  ...(['deleteOne', 'purgeOne', 'recoverOne'] as const),
];

/**
 * Whether a route may put a transaction around the service's writes. A method of the application's may
 * go on with an injected repository, which would wait for that transaction's rows or its connection.
 */
export const canBeUndone = memo((service: CrudService) =>
  WRITES.every((method) => service[method] === CrudService.prototype[method]),
);

export const reachesToJson = memo((resource: Resource) =>
  [...reachableFrom([resource])].some(
    ({ metadata: { target } }) => typeof target === 'function' && 'toJSON' in (target.prototype as object),
  ),
);

const answersThroughOwnCode = memo(
  (resource: Resource) =>
    resource.settings.dto?.result !== undefined ||
    reachesToJson(resource) ||
    [...reachableFrom([resource])].some((each) => maskOf(each).serialized),
);

/** Runs a write and makes its answer. If the application's code can't make that, nothing is stored. */
export function undoable<Answer>({ resource, endpoint }: Call, work: () => Promise<Answer>): Promise<Answer> {
  if (!answersThroughOwnCode(resource) || !canBeUndone(endpoint.service)) return work();
  return Database.of(resource.dataSource).transact(work, { foreignCode: true });
}
