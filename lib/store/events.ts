import type { EntityMetadata, EntitySubscriberInterface, LoadEvent, QueryRunner } from 'typeorm';
import type { Resource, Selection } from '../resource/model';
import { type Entity, metadataOfRow } from '../resource/typeorm';
import type { Database } from '../sql/run/database';

type WriteEvent = 'Insert' | 'Update' | 'Remove' | 'SoftRemove' | 'Recover';

function subscribersOf({ dataSource }: Resource, { target }: EntityMetadata): EntitySubscriberInterface[] {
  return dataSource.subscribers.filter((subscriber) => {
    const type = subscriber.listenTo?.();
    return (
      !type ||
      type === Object ||
      type === target ||
      (typeof type === 'function' && Object.prototype.isPrototypeOf.call(type, target))
    );
  });
}

/** Whether a listener or subscriber has this method, for any class that the resource's rows may be of. */
function hears(resource: Resource, method: `${'before' | 'after'}${WriteEvent}` | 'afterLoad'): boolean {
  const hearsOf = (metadata: EntityMetadata): boolean =>
    metadata[`${method}Listeners`].length > 0 ||
    (resource.dataSource.subscribers.length > 0 &&
      subscribersOf(resource, metadata).some((subscriber) => subscriber[method]));
  return hearsOf(resource.metadata) || resource.metadata.childEntityMetadatas.some(hearsOf);
}

/** Whether a TypeORM listener or subscriber wants to hear of this kind of write. */
export function isHeard(resource: Resource, event: WriteEvent): boolean {
  return hears(resource, `before${event}`) || hears(resource, `after${event}`);
}

/** Calls TypeORM's listeners and subscribers. `args` follow the entity in its `Broadcaster`'s methods. */
export function broadcast(
  runner: QueryRunner,
  event: `${'Before' | 'After'}${WriteEvent}`,
  resource: Resource,
  entity: Entity,
  ...args: unknown[]
): Promise<void> {
  const broadcaster = runner.broadcaster as unknown as { broadcast(...all: unknown[]): Promise<void> };
  return broadcaster.broadcast(event, metadataOfRow(resource.metadata, entity), entity, ...args);
}

export function hearsLoads(resource: Resource, { includes }: Selection): boolean {
  return (
    hears(resource, 'afterLoad') ||
    includes.some(({ relation, selection }) => hearsLoads(relation.target, selection))
  );
}

// Not through TypeORM's broadcaster: parents here can share a child, which must hear of its loading once.
async function announce(
  runner: QueryRunner,
  resource: Resource,
  selection: Selection,
  entities: readonly Entity[],
): Promise<void> {
  for (const { relation, selection: inner } of selection.includes) {
    const related = new Set(entities.flatMap((entity) => relation.get(entity) ?? []) as Entity[]);
    await announce(runner, relation.target, inner, [...related]);
  }
  const { dataSource } = resource;
  const results = entities.flatMap((entity) => {
    const metadata = metadataOfRow(resource.metadata, entity);
    const event = {
      dataSource,
      connection: dataSource,
      queryRunner: runner,
      manager: runner.manager,
      entity,
      metadata,
    };
    return [
      ...metadata.afterLoadListeners
        .filter((listener) => listener.isAllowed(entity))
        .map((listener) => listener.execute(entity) as unknown),
      ...subscribersOf(resource, metadata).map((subscriber) =>
        subscriber.afterLoad?.(entity, event as LoadEvent<Entity>),
      ),
    ];
  });
  await Promise.all(results);
}

/** Runs `@AfterLoad()` and `afterLoad` subscribers, related rows first. Gives nothing to wait for if there are none. */
export function announceLoad(
  database: Database,
  resource: Resource,
  selection: Selection,
  entities: readonly Entity[],
): Promise<void> | undefined {
  if (entities.length === 0 || !hearsLoads(resource, selection)) return undefined;
  const inTransaction = database.manager.queryRunner;
  const runner = inTransaction ?? database.dataSource.createQueryRunner();
  return announce(runner, resource, selection, entities).finally(() =>
    inTransaction ? undefined : runner.release(),
  );
}
