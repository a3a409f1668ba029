import { after, type Awaitable, isPending } from '../../core/awaitable';
import { fault } from '../../core/errors/fault';
import { blame, invalidBody, invalidQuery } from '../../core/errors/refusals';
import { and } from '../../query/predicate';
import { nameInBody } from '../../resource/body/body-access';
import { type Id, keyOf } from '../../resource/keys';
import type { ColumnField, Selection } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import { needsRedaction, redactRows } from '../../store/field-access/redact';
import { restore } from '../../store/removal/restore';
import { Session } from '../../store/session';
import { explainDeletedDuplicate } from '../../store/write/deleted-duplicates';
import { resultSelection } from '../../store/write/results';
import { StoreWrites } from '../../store/write/store-writes';
import { upsert } from '../../store/write/upsert';
import { explainDeferred, explainDeferredRemoval } from '../../store/write/violations';
import type { Input } from '../../store/write/write';
import type { Operation } from './operation';
import { ReadHooks } from './read-hooks';

// The writes of `CrudService`. They aren't private methods, as a subclass may use any name.

const FOREIGN = { foreignCode: true };

export function inputOf(data: object): Input {
  return { data: data as Entity, path: '' };
}

export function inputsOf(rows: readonly object[]): Input[] {
  return rows.map((data, index) => ({ data: data as Entity, path: `[${index}]` }));
}

/**
 * Stores, and makes the answer of the stored rows. Where the application's code sees those rows, both are one
 * transaction: a hook that throws must not hide a stored row.
 * @param selection Given for a create or an update, whose field rules may need no look at the rows.
 */
function storeAndAnswer(
  operation: Operation,
  store: () => Awaitable<Entity[]>,
  inputs?: readonly Input[],
  selection?: Selection,
): Awaitable<Entity[]> {
  const { database, resource } = operation;
  async function throughHooks(hooks: ReadHooks): Promise<Entity[]> {
    const redact = selection && (await hooks.foreseeAfterWrite(selection));
    if (redact) return (await store()).map(redact);
    return database.transact(async () => hooks.afterWrite(await store()), FOREIGN);
  }
  const answer = after(ReadHooks.of(operation), (hooks) =>
    hooks.seeAnswers ? throughHooks(hooks) : store(),
  );
  if (!isPending(answer)) return answer;
  return answer.catch(async (error: unknown) => {
    const explained = explainDeferred(database, resource, error, inputs);
    const closer = explainDeletedDuplicate(resource, inputs ?? [], operation.conditions(), explained);
    // A look that fails must not replace the refusal.
    throw await closer.catch(() => explained);
  });
}

async function explainRemoval(
  { database, resource }: Operation,
  removal: Promise<Entity[]>,
): Promise<Entity[]> {
  try {
    return await removal;
  } catch (error) {
    throw explainDeferredRemoval(database, resource, error);
  }
}

export function createRows(operation: Operation, inputs: readonly Input[]): Awaitable<Entity[]> {
  const { resource } = operation;
  return after(operation.write(), (write) =>
    storeAndAnswer(
      operation,
      () => new StoreWrites(resource).create(resource, inputs, write),
      inputs,
      write.selection,
    ),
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
  const write = await operation.change({ replace });
  const store = (): Awaitable<Entity[]> => new StoreWrites(resource).update(resource, changes, write);
  const [row] = await storeAndAnswer(operation, store, changes, write.selection);
  return row;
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
  return storeAndAnswer(
    operation,
    () => new StoreWrites(resource).update(resource, changes, write),
    changes,
    write.selection,
  );
}

export async function upsertRows(
  operation: Operation,
  key: readonly ColumnField[],
  inputs: readonly Input[],
  conditions?: { versions?: readonly unknown[]; mustBeNew?: boolean },
): Promise<Entity[]> {
  const { resource } = operation;
  const write = { ...(await operation.write()), ...conditions };
  return storeAndAnswer(
    operation,
    () => upsert(new StoreWrites(resource), resource, key, inputs, write),
    inputs,
  );
}

export async function removeRow(operation: Operation, id: Id, purge: boolean): Promise<Entity> {
  const { resource, versions } = operation;
  const where = and(operation.conditions(operation.key(id)), await operation.filter());
  const remove = async (): Promise<Entity[]> =>
    redactRows(resource, await new StoreWrites(resource).remove(resource, where, { purge, versions }));
  // A field rule that throws must not hide that the row has gone.
  const removal = needsRedaction(resource) ? operation.database.transact(remove, FOREIGN) : remove();
  const [row] = await explainRemoval(operation, removal);
  return row ?? operation.missing(id);
}

/** Gives their number. */
export async function removeRows(operation: Operation): Promise<number> {
  const { resource, rules, query } = operation;
  const { where } = await operation.list({ strict: true });
  if (!operation.hasOwnCondition && !rules.narrows(query))
    throw invalidQuery(fault('filter', 'filter_required'));
  const max = query ? rules.limits.maxBulkRows : undefined;
  const rows = await explainRemoval(operation, new StoreWrites(resource).remove(resource, where, { max }));
  return rows.length;
}

export async function restoreRow(operation: Operation, id: Id): Promise<Entity> {
  const { resource } = operation;
  const where = and(operation.conditions(operation.key(id)), await operation.filter());
  const selection = resultSelection(resource, await operation.one());
  const [row] = await storeAndAnswer(operation, () =>
    restore(new Session(resource), resource, where, selection),
  );
  return row ?? operation.missing(id);
}
