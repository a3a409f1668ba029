import type { Page } from '../../query/checked-query';
import type { Resource } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import { redactRows } from '../../store/field-access/redact';
import { CrudService } from '../crud.service';

/** They give no rows. */
const COUNTING: readonly unknown[] = ['exists', 'count', 'aggregate', 'deleteMany'];

async function* redactBatches(
  resource: Resource,
  batches: AsyncIterable<Entity[]>,
): AsyncGenerator<Entity[]> {
  for await (const rows of batches) yield await redactRows(resource, rows, true);
}

async function redactResult(resource: Resource, method: unknown, pending: unknown): Promise<unknown> {
  const result = await pending;
  if (method === 'getMany')
    return { ...(result as Page), data: await redactRows(resource, (result as Page<Entity>).data, true) };
  const rows = await redactRows(resource, [result].flat() as Entity[], true);
  return Array.isArray(result) ? rows : rows[0];
}

/** A service of the application's may find its rows anywhere, so the routes hold them to `fieldAccess` themselves. */
export function redactingService(service: CrudService, resource: Resource): CrudService {
  if (!resource.resourceSet.hasFieldRules || service.constructor === CrudService) return service;
  return new Proxy(service, {
    get(target, name) {
      const method: unknown = Reflect.get(target, name);
      if (typeof method !== 'function') return method;
      return (...args: unknown[]): unknown => {
        const result: unknown = method.apply(target, args);
        if (name === 'batches') return redactBatches(resource, result as AsyncIterable<Entity[]>);
        return COUNTING.includes(name) ? result : redactResult(resource, name, result);
      };
    },
  });
}
