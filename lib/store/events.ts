import type { EntityMetadata, EntitySubscriberInterface, LoadEvent, QueryRunner } from 'typeorm';
import type { Resource, Selection } from '../resource/model';
import type { Entity } from '../resource/typeorm';
import type { Database } from '../sql/run/database';

export type WriteEvent = 'Insert' | 'Update' | 'Remove' | 'SoftRemove' | 'Recover';

function subscribersOf({ dataSource, metadata }: Resource): EntitySubscriberInterface[] {
  return dataSource.subscribers.filter((subscriber) => {
    const type = subscriber.listenTo?.();
    const { target } = metadata;
    return (
      !type ||
      type === Object ||
      type === target ||
      (typeof type === 'function' && Object.prototype.isPrototypeOf.call(type, target))
    );
  });
}

/** Whether a TypeORM listener or subscriber wants to hear of this kind of write. */
export function isHeard(resource: Resource, event: WriteEvent): boolean {
  const { metadata } = resource;
  return (
    metadata[`before${event}Listeners`].length + metadata[`after${event}Listeners`].length > 0 ||
    subscribersOf(resource).some((subscriber) => subscriber[`before${event}`] ?? subscriber[`after${event}`])
  );
}

/** Calls TypeORM's listeners and subscribers. `args` follow the metadata in its `Broadcaster`'s methods. */
export function broadcast(
  runner: QueryRunner,
  event: `${'Before' | 'After'}${WriteEvent}`,
  resource: Resource,
  ...args: unknown[]
): Promise<void> {
  const broadcaster = runner.broadcaster as unknown as { broadcast(...all: unknown[]): Promise<void> };
  return broadcaster.broadcast(event, resource.metadata, ...args);
}

function hearsLoads(resource: Resource, { includes }: Selection): boolean {
  return (
    [resource.metadata, ...resource.metadata.childEntityMetadatas].some(
      (each) => each.afterLoadListeners.length > 0,
    ) ||
    (resource.dataSource.subscribers.length > 0 &&
      subscribersOf(resource).some((subscriber) => subscriber.afterLoad)) ||
    includes.some(({ relation, selection }) => hearsLoads(relation.target, selection))
  );
}

function metadataOf({ metadata }: Resource, entity: Entity): EntityMetadata {
  return metadata.childEntityMetadatas.find((child) => child.target === entity.constructor) ?? metadata;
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
  const subscribers = subscribersOf(resource);
  const results = entities.flatMap((entity) => {
    const metadata = metadataOf(resource, entity);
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
      ...subscribers.map((subscriber) => subscriber.afterLoad?.(entity, event as LoadEvent<Entity>)),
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
