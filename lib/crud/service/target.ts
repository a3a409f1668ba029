import type { Awaitable } from '../../core/awaitable';
import { ConfigurationError } from '../../core/errors/configuration.error';
import type { Protocol } from '../../protocols/protocol';
import type { ColumnField, Resource } from '../../resource/model';

/** What ties a service to its resource. */
export interface ServiceTarget {
  /** The resource as it was described at start-up. */
  readonly described: Resource;
  readonly protocol: Protocol;
  /** The resource on the data source of the running request. */
  resource(): Awaitable<Resource>;
  upsertKey(resource: Resource): readonly ColumnField[];
}

export const TARGET = Symbol.for('nest-restkit:target');

export function targetOf(service: object): ServiceTarget {
  const target = (service as { [TARGET]?: ServiceTarget })[TARGET];
  if (target) return target;
  throw new ConfigurationError(
    service.constructor.name,
    'it serves no resource. Name it in the "service" option of CrudModule.forFeature().',
  );
}
