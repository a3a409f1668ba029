import { targetOf } from '../../crud/service/target';
import type { Query } from '../../query/query';

function textOf(value: unknown): string {
  if (value instanceof Date) return value.toJSON();
  return typeof value === 'object' ? JSON.stringify(value) : String(value);
}

/**
 * Reads a list's parameters as the service's own route would, so one that is closed to clients is ignored.
 * @param service A resource's `CrudService`.
 * @example service.getMany({ query: listQueryOf(service, request.query), where: { userId } })
 */
export function listQueryOf(service: object, parameters: object): Query {
  const { protocol, described } = targetOf(service);
  const pairs = Object.entries(parameters).flatMap(([name, given]: [string, unknown]) =>
    [given].flat().flatMap((value) => (value == null ? [] : [[name, textOf(value)] as const])),
  );
  return protocol.parse(pairs, described.rules);
}
