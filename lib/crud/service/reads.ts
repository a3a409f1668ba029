import { after, type Awaitable } from '../../core/awaitable';
import type { Page } from '../../query/checked-query';
import { and } from '../../query/predicate';
import type { Key } from '../../resource/keys';
import type { Entity } from '../../resource/typeorm';
import { callerRules } from '../../store/field-access/closure';
import { Reader } from '../../store/read';
import { aggregate, type AggregateRequest, type Group } from '../../store/report/aggregate';
import { selecting } from '../../store/rows';
import type { Operation } from './operation';
import { ReadHooks } from './read-hooks';

// The reads of `CrudService`. They aren't private methods, as a subclass may use any name.

export async function readPage(operation: Operation): Promise<Page<Entity>> {
  const query = await operation.list();
  const hooks = await ReadHooks.beforeRead(operation);
  const page = await new Reader(operation.resource).page({
    ...query,
    selection: hooks.toLoad(query.selection),
  });
  await hooks.afterRead(page.data);
  return page;
}

/** One row or none. The same steps as a page's, without `await`: this road is short enough for promises to count. */
export function readFirst(operation: Operation, key?: Key): Awaitable<Entity[]> {
  const { resource } = operation;
  const identity = resource.version ? [...resource.key, resource.version] : resource.key;
  return after(operation.one(), ({ selection, deleted, where }) =>
    after(ReadHooks.beforeRead(operation), (hooks) => {
      const rows = new Reader(resource).find(
        { where: and(operation.conditions(key), where), deleted },
        hooks.toLoad(selecting(resource, selection, identity)),
        key ? undefined : 1,
      );
      return after(rows, (found) => hooks.afterRead(found));
    }),
  );
}

export async function* readBatches(operation: Operation): AsyncGenerator<Entity[], void> {
  const query = await operation.list();
  const hooks = await ReadHooks.beforeRead(operation);
  const isNested = query.selection.includes.some(({ relation }) => relation.many);
  for await (const rows of new Reader(operation.resource).batches(query, isNested ? 100 : 1000))
    yield await hooks.afterRead(rows);
}

export async function readGroups(operation: Operation, request: AggregateRequest): Promise<Group[]> {
  const query = await operation.list();
  await ReadHooks.beforeRead(operation);
  return aggregate(await callerRules(operation.rules), query, request);
}

export async function hasRows(operation: Operation): Promise<boolean> {
  return new Reader(operation.resource).exists(await operation.list());
}

export async function countRows(operation: Operation): Promise<number> {
  return new Reader(operation.resource).count(await operation.list());
}
