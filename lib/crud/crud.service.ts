import { after } from '../core/awaitable';
import { ConfigurationError } from '../core/errors/configuration.error';
import type { Page } from '../query/checked-query';
import type { Id } from '../resource/keys';
import type { Entity } from '../resource/typeorm';
import type { AggregateRequest, Group } from '../store/report/aggregate';
import type {
  CallOptions,
  ChangeOptions,
  Data,
  PageOptions,
  ReadOptions,
  UpdateData,
} from './service.options';
import { perform, performInBatches, performWrite } from './service/perform';
import { countRows, hasRows, readFirst, readGroups, readPage } from './service/reads';
import { targetOf } from './service/target';
import {
  changeRow,
  changeRows,
  createRows,
  inputOf,
  inputsOf,
  removeRow,
  removeRows,
  restoreRow,
  upsertRows,
} from './service/writes';

/**
 * The operations of one resource, as its routes use them: scoped, with hooks, in transactions.
 * Inject it with `@InjectCrud(Post)`, or extend it and name the subclass in the `service` option.
 */
export class CrudService<T extends object = Entity> {
  /** A page of rows. */
  async getMany(options?: PageOptions<T>): Promise<Page<T>> {
    return (await perform(this, 'getMany', options, readPage)) as Page<T>;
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
    return perform(this, 'exists', options, hasRows);
  }

  async count(options?: ReadOptions<T>): Promise<number> {
    return perform(this, 'count', options, countRows);
  }

  /** Every matching row, in order and a batch at a time. Paging options don't apply. */
  batches(options?: ReadOptions<T> & Pick<PageOptions<T>, 'sortBy'>): AsyncGenerator<T[], void> {
    return performInBatches(this, options) as AsyncGenerator<T[], void>;
  }

  /** Counts, sums and extremes of the matching rows, by group. It takes the columns that clients may filter on. */
  async aggregate(
    options: Omit<ReadOptions<T>, 'select' | 'relations'> & AggregateRequest = {},
  ): Promise<Group[]> {
    const {
      groupBy,
      timeZone,
      aggregate: functions,
      sortBy = options.query?.sortBy,
      limit,
      query,
      ...rest
    } = options;
    const request = { groupBy, timeZone, aggregate: functions, sortBy, limit };
    const rows = { ...rest, query: { ...query, sortBy: undefined } };
    return perform(this, 'aggregate', rows, (operation) => readGroups(operation, request));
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

  /** Changes the given properties only. `{ stock: { $inc: -1 } }` adds to a number, and holds the sum to the entity's rules. */
  async updateOne(id: Id, data: Data<T> | UpdateData<T>, options?: ChangeOptions<T>): Promise<T> {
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
  async updateMany(rows: readonly (Data<T> | UpdateData<T>)[], options?: CallOptions<T>): Promise<T[]> {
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
    return performWrite(this, 'deleteMany', options, removeRows);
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
