import { after, type Awaitable } from '../core/awaitable';
import { fault } from '../core/errors/fault';
import { blame, invalidBody } from '../core/errors/refusals';
import { and } from '../query/predicate';
import { nameInBody } from '../resource/body/body-access';
import { type Id, keyOf } from '../resource/keys';
import type { ColumnField } from '../resource/model';
import type { Entity } from '../resource/typeorm';
import { Database } from '../sql/run/database';
import { needsRedaction, redactRows } from '../store/field-access/redact';
import { Reader } from '../store/read';
import { restore } from '../store/removal/restore';
import { selecting } from '../store/rows';
import { Session } from '../store/session';
import { resultSelection } from '../store/write/results';
import { StoreWrites } from '../store/write/store-writes';
import { upsert } from '../store/write/upsert';
import type { Input } from '../store/write/write';
import type { Operation } from './operation';

// What the methods of `CrudService` have the store do. They aren't private methods, as a subclass may use any name.

export function inputOf(data: object): Input {
  return { data: data as Entity, path: '' };
}

export function inputsOf(rows: readonly object[]): Input[] {
  return rows.map((data, index) => ({ data: data as Entity, path: `[${index}]` }));
}

/** One row or none. */
export function readFirst(operation: Operation, key?: readonly unknown[]): Awaitable<Entity[]> {
  const { resource } = operation;
  const identity = resource.version ? [...resource.key, resource.version] : resource.key;
  return after(operation.one(), ({ selection, deleted, where }) => {
    const find = (): Awaitable<Entity[]> =>
      new Reader(resource).find(
        { where: and(operation.conditions(key), where), deleted },
        selecting(resource, selection, identity),
        key ? undefined : 1,
      );
    return operation.reading(find, (rows) => rows);
  });
}

export async function* readBatches(operation: Operation): AsyncGenerator<Entity[], void> {
  const query = await operation.list();
  const isNested = query.selection.includes.some(({ relation }) => relation.many);
  await operation.reading(
    async () => [],
    (rows) => rows,
  );
  for await (const rows of new Reader(operation.resource).batches(query, isNested ? 100 : 1000))
    yield await operation.answering(rows);
}

export function createRows(operation: Operation, inputs: readonly Input[]): Awaitable<Entity[]> {
  const { resource } = operation;
  return after(operation.write(), (write) =>
    operation.writing(() => new StoreWrites(resource).create(resource, inputs, write), inputs),
  );
}

export async function changeRow(
  operation: Operation,
  id: Id,
  data: object,
  replace: boolean,
): Promise<Entity> {
  const { resource, versions } = operation;
  const changes = [{ ...inputOf(data), key: operation.key(id), versions }];
  const filter = await operation.filter();
  const given = await operation.write({ replace });
  const write = filter
    ? { ...given, where: and(given.where, filter), selection: (await operation.one()).selection }
    : given;
  return (
    await operation.writing(() => new StoreWrites(resource).update(resource, changes, write), changes)
  )[0];
}

/** Each input holds its key. */
export async function changeRows(operation: Operation, inputs: readonly Input[]): Promise<Entity[]> {
  const { resource } = operation;
  const changes = inputs.map((input) => {
    const key = keyOf(resource.key, input.data);
    const absent = resource.key.filter((_, index) => key[index] === undefined || key[index] === null);
    try {
      if (absent.length > 0) throw invalidBody(absent.map((field) => fault(nameInBody(field), 'required')));
      return { ...input, key: operation.key(key) };
    } catch (error) {
      throw blame(input.path, error);
    }
  });
  const write = await operation.write();
  return operation.writing(() => new StoreWrites(resource).update(resource, changes, write), changes);
}

export async function upsertRows(
  operation: Operation,
  key: readonly ColumnField[],
  inputs: readonly Input[],
  conditions?: { versions?: readonly unknown[]; mustBeNew?: boolean },
): Promise<Entity[]> {
  const { resource } = operation;
  const write = { ...(await operation.write()), ...conditions };
  return operation.writing(() => upsert(new StoreWrites(resource), resource, key, inputs, write), inputs);
}

export async function removeRow(operation: Operation, id: Id, purge: boolean): Promise<Entity> {
  const { resource, versions } = operation;
  const where = and(operation.conditions(operation.key(id)), await operation.filter());
  const remove = async (): Promise<Entity[]> =>
    redactRows(resource, await new StoreWrites(resource).remove(resource, where, { purge, versions }));
  // A field rule that throws must not hide that the row has gone.
  const [row] = await operation.removing(
    needsRedaction(resource)
      ? Database.of(resource.dataSource).transact(remove, { foreignCode: true })
      : remove(),
  );
  return row ?? operation.missing(id);
}

export async function restoreRow(operation: Operation, id: Id): Promise<Entity> {
  const { resource } = operation;
  const where = and(operation.conditions(operation.key(id)), await operation.filter());
  const selection = resultSelection(resource, await operation.one());
  const [row] = await operation.writing(() => restore(new Session(resource), resource, where, selection));
  return row ?? operation.missing(id);
}
