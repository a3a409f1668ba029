import { after, type Awaitable } from '../core/awaitable';
import { ambient, withAmbient } from '../core/context';
import { ConfigurationError } from '../core/errors/configuration.error';
import { fault } from '../core/errors/fault';
import { invalidQuery } from '../core/errors/refusals';
import type { Protocol } from '../protocols/protocol';
import type { Page } from '../query/checked-query';
import { isAlways } from '../query/predicate';
import type { Id } from '../resource/keys';
import type { ColumnField, Resource } from '../resource/model';
import type { Entity } from '../resource/typeorm';
import { asCall } from '../sql/run/frames';
import { callerRules } from '../store/field-access/closure';
import { Reader } from '../store/read';
import { aggregate, type AggregateRequest, type Group } from '../store/report/aggregate';
import { StoreWrites } from '../store/write/store-writes';
import { Operation } from './operation';
import {
  changeRow,
  changeRows,
  createRows,
  inputOf,
  inputsOf,
  readBatches,
  readFirst,
  removeRow,
  restoreRow,
  upsertRows,
} from './row-operations';
import type { CallOptions, ChangeOptions, Data, PageOptions, ReadOptions } from './service.options';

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

type Work<Result> = (operation: Operation) => Awaitable<Result>;

export function targetOf(service: object): ServiceTarget {
  const target = (service as { [TARGET]?: ServiceTarget })[TARGET];
  if (target) return target;
  throw new ConfigurationError(
    service.constructor.name,
    'it serves no resource. Name it in the "service" option of CrudModule.forFeature().',
  );
}

/** The call counts as begun before its data source is known, so that no transaction ends under it. */
function perform<Result>(
  service: object,
  method: string,
  options: object | undefined,
  work: Work<Result>,
): Awaitable<Result> {
  return asCall(() =>
    after(targetOf(service).resource(), (resource) => new Operation(resource, method, options).run(work)),
  );
}

function performWrite<Result>(
  service: object,
  method: string,
  options: object | undefined,
  work: Work<Result>,
): Awaitable<Result> {
  return perform(service, method, options, (operation) => work(operation.assertConditionsDefined()));
}

/** Each batch is a call of its own, for the caller who asked for them all: a stream may pull them from anywhere. */
async function* performInBatches(
  service: object,
  options: object | undefined,
  asker = ambient(),
): AsyncGenerator<Entity[], void> {
  const caller = {
    ...(asker?.context && { context: asker.context }),
    ...(asker?.unscoped && { unscoped: true }),
  };
  let batches: AsyncGenerator<Entity[], void> | undefined;
  let first: Operation | undefined;
  const pull: Work<IteratorResult<Entity[], void>> = (operation) =>
    (batches ??= readBatches((first = operation))).next();
  for (;;) {
    const { done, value } = await withAmbient(
      caller,
      () => first?.run(pull) ?? perform(service, 'batches', options, pull),
    );
    if (done) return;
    yield value;
  }
}

/**
 * The operations of one resource, as its routes use them: scoped, with hooks, in transactions.
 * Inject it with `@InjectCrud(Post)`, or extend it and name the subclass in the `service` option.
 */
export class CrudService<T extends object = Entity> {
  /** A page of rows. */
  async getMany(options?: PageOptions<T>): Promise<Page<T>> {
    const page = perform(this, 'getMany', options, (operation) =>
      after(operation.list(), (query) =>
        operation.reading(
          () => new Reader(operation.resource).page(query),
          ({ data }) => data,
        ),
      ),
    );
    return (await page) as Page<T>;
  }

  /** The row with this id, or a 404. Its key and version are loaded whatever `select` says. */
  async getOne(id: Id, options?: ReadOptions<T>): Promise<T> {
    return (await perform(this, 'getOne', options, (operation) =>
      after(readFirst(operation, operation.key(id)), ([row]) => row ?? operation.missing(id)),
    )) as T;
  }

  /** A row that meets the conditions, or null. */
  async findOne(options: ReadOptions<T> & Required<Pick<CallOptions<T>, 'where'>>): Promise<T | null> {
    if (options.where === undefined)
      throw new ConfigurationError(
        'CrudService.findOne()',
        '"where" is undefined, which would match any row.',
      );
    const [row] = await perform(this, 'findOne', options, readFirst);
    return (row ?? null) as T | null;
  }

  async exists(options?: ReadOptions<T>): Promise<boolean> {
    return perform(this, 'exists', options, async (operation) =>
      new Reader(operation.resource).exists(await operation.list()),
    );
  }

  async count(options?: ReadOptions<T>): Promise<number> {
    return perform(this, 'count', options, async (operation) =>
      new Reader(operation.resource).count(await operation.list()),
    );
  }

  /** Every matching row, in order and a batch at a time. Paging options don't apply. */
  batches(options?: ReadOptions<T> & Pick<PageOptions<T>, 'sortBy'>): AsyncGenerator<T[], void> {
    return performInBatches(this, options) as AsyncGenerator<T[], void>;
  }

  /** Counts, sums and extremes of the matching rows, by group. It takes the columns that clients may filter on. */
  async aggregate(
    options: Omit<ReadOptions<T>, 'select' | 'relations'> & AggregateRequest = {},
  ): Promise<Group[]> {
    const { groupBy, aggregate: functions, sortBy = options.query?.sortBy, limit, query, ...rest } = options;
    const request = { groupBy, aggregate: functions, sortBy, limit };
    return perform(
      this,
      'aggregate',
      { ...rest, query: { ...query, sortBy: undefined } },
      async (operation) => {
        const checked = await operation.list();
        return operation.reading(
          async () => aggregate(await callerRules(operation.rules), checked, request),
          () => [],
        );
      },
    );
  }

  async createOne(data: Data<T>, options?: CallOptions<T>): Promise<T> {
    const [row] = await performWrite(this, 'createOne', options, (operation) =>
      createRows(operation, [inputOf(data)]),
    );
    return row as T;
  }

  /** All or none. An error names the index at fault. */
  async createMany(rows: readonly Data<T>[], options?: CallOptions<T>): Promise<T[]> {
    return (await performWrite(this, 'createMany', options, (operation) =>
      createRows(operation, inputsOf(rows)),
    )) as T[];
  }

  /** Changes the given properties only. */
  async updateOne(id: Id, data: Data<T>, options?: ChangeOptions<T>): Promise<T> {
    return (await performWrite(this, 'updateOne', options, (operation) =>
      changeRow(operation, id, data, false),
    )) as T;
  }

  /** Also resets the properties that are left out, as far as a plain GET shows them. Never creates. */
  async replaceOne(id: Id, data: Data<T>, options?: ChangeOptions<T>): Promise<T> {
    return (await performWrite(this, 'replaceOne', options, (operation) =>
      changeRow(operation, id, data, !options?.keepOmitted),
    )) as T;
  }

  /** Each row holds its key and its changes. All or none. */
  async updateMany(rows: readonly Data<T>[], options?: CallOptions<T>): Promise<T[]> {
    return (await performWrite(this, 'updateMany', options, (operation) =>
      changeRows(operation, inputsOf(rows)),
    )) as T[];
  }

  /** Replaces the row that has the same `upsertKey`, or creates it. With `version` it must exist. */
  async upsertOne(data: Data<T>, options?: ChangeOptions<T>): Promise<T> {
    const [row] = await performWrite(this, 'upsertOne', options, (operation) =>
      upsertRows(operation, targetOf(this).upsertKey(operation.resource), [inputOf(data)], {
        versions: operation.versions,
        mustBeNew: options?.mustBeNew,
      }),
    );
    return row as T;
  }

  /** All or none, in the order given. */
  async upsertMany(rows: readonly Data<T>[], options?: CallOptions<T>): Promise<T[]> {
    return (await performWrite(this, 'upsertMany', options, (operation) =>
      upsertRows(operation, targetOf(this).upsertKey(operation.resource), inputsOf(rows)),
    )) as T[];
  }

  /** Soft if the entity has a delete date column. Gives the row. */
  async deleteOne(id: Id, options?: ChangeOptions<T>): Promise<T> {
    return (await performWrite(this, 'deleteOne', options, (operation) =>
      removeRow(operation, id, false),
    )) as T;
  }

  /** Deletes the rows that match, and gives their number. It refuses to run without a condition. */
  async deleteMany(options: CallOptions<T>): Promise<number> {
    return performWrite(this, 'deleteMany', options, async (operation) => {
      const { resource, rules } = operation;
      const { where } = await operation.list({ strict: true });
      const asked = new Operation(resource, 'deleteMany', { where: options.where });
      if (isAlways(asked.conditions()) && !rules.narrows(options.query))
        throw invalidQuery(fault('filter', 'filter_required'));
      const max = options.query ? rules.limits.maxBulkRows : undefined;
      return (await operation.removing(new StoreWrites(resource).remove(resource, where, { max }))).length;
    });
  }

  /** Brings a soft-deleted row back. The `restore` route calls this, so it is the one to override. */
  async recoverOne(id: Id, options?: CallOptions<T>): Promise<T> {
    return (await performWrite(this, 'recoverOne', options, (operation) => restoreRow(operation, id))) as T;
  }

  /** `recoverOne`, under the name of its route. */
  restoreOne(id: Id, options?: CallOptions<T>): Promise<T> {
    return this.recoverOne(id, options);
  }

  /** Removes a soft-deleted row for good. Gives the row. */
  async purgeOne(id: Id, options?: ChangeOptions<T>): Promise<T> {
    return (await performWrite(this, 'purgeOne', options, (operation) =>
      removeRow(operation, id, true),
    )) as T;
  }
}

/** What the `service` option takes: the methods that the resource's routes call. */
export type CrudContract<T extends object> = Partial<Pick<CrudService<T>, keyof CrudService<T>>>;
