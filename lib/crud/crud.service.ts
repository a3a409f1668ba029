import { after, type Awaitable } from '../core/awaitable';
import { ConfigurationError } from '../core/errors/configuration.error';
import { fault } from '../core/errors/fault';
import { blame, invalidBody, invalidQuery } from '../core/errors/refusals';
import type { Page } from '../query/checked-query';
import { isAlways } from '../query/predicate';
import { nameInBody } from '../resource/body/body-access';
import { type Id, keyOf } from '../resource/keys';
import type { ColumnField, Resource } from '../resource/model';
import type { Entity } from '../resource/typeorm';
import { Reader } from '../store/read';
import { restore } from '../store/removal/restore';
import { aggregate, type AggregateRequest, type Group } from '../store/report/aggregate';
import { selecting } from '../store/rows';
import { Session } from '../store/session';
import { resultSelection } from '../store/write/results';
import { StoreWrites } from '../store/write/store-writes';
import { upsert } from '../store/write/upsert';
import type { Input } from '../store/write/write';
import { Operation } from './operation';
import type { CallOptions, ChangeOptions, Data, PageOptions, ReadOptions } from './service.options';

/** What ties a service to its resource. */
export interface Binding {
  /** The resource on the data source of the running request. */
  resource(): Awaitable<Resource>;
  upsertKey(resource: Resource): readonly ColumnField[];
}

export const BINDING = Symbol.for('nest-restkit:binding');

function inputsOf(rows: readonly object[]): Input[] {
  return rows.map((data, index) => ({ data: data as Entity, path: `[${index}]` }));
}

/**
 * The operations of one resource, as its routes use them: scoped, with hooks, in transactions.
 * Inject it with `@InjectCrud(Post)`, or extend it and name the subclass in the `service` option.
 */
export class CrudService<T extends object = Entity> {
  /** A page of rows. */
  async getMany(options?: PageOptions<T>): Promise<Page<T>> {
    const operation = await this.begin('getMany', options);
    const page = after(operation.list(), (query) =>
      operation.reading(
        () => new Reader(operation.resource).page(query),
        ({ data }) => data,
      ),
    );
    return (await page) as Page<T>;
  }

  /** The row with this id, or a 404. Its key and version are loaded whatever `select` says. */
  async getOne(id: Id, options?: ReadOptions<T>): Promise<T> {
    const operation = await this.begin('getOne', options);
    const [row] = await this.first(operation, operation.key(id));
    return (row ?? operation.missing(id)) as T;
  }

  /** A row that meets the conditions, or null. */
  async findOne(options: ReadOptions<T> & Required<Pick<CallOptions<T>, 'where'>>): Promise<T | null> {
    if (options.where === undefined)
      throw new ConfigurationError(
        'CrudService.findOne()',
        '"where" is undefined, which would match any row.',
      );
    const [row] = await this.first(await this.begin('findOne', options));
    return (row ?? null) as T | null;
  }

  async exists(options?: ReadOptions<T>): Promise<boolean> {
    const operation = await this.begin('exists', options);
    return new Reader(operation.resource).exists(await operation.list());
  }

  async count(options?: ReadOptions<T>): Promise<number> {
    const operation = await this.begin('count', options);
    return new Reader(operation.resource).count(await operation.list());
  }

  /** Every matching row, in order and a batch at a time. Paging options don't apply. */
  async *batches(options?: ReadOptions<T> & Pick<PageOptions<T>, 'sortBy'>): AsyncGenerator<T[], void> {
    const operation = await this.begin('batches', options);
    const query = await operation.list();
    const isNested = query.selection.includes.some(({ relation }) => relation.many);
    await operation.reading(
      async () => [],
      (rows) => rows,
    );
    for await (const rows of new Reader(operation.resource).batches(query, isNested ? 100 : 1000)) {
      yield (await operation.answering(rows)) as T[];
    }
  }

  /** Counts, sums and extremes of the matching rows, by group. It takes the columns that clients may filter on. */
  async aggregate(
    options: Omit<ReadOptions<T>, 'select' | 'relations'> & AggregateRequest = {},
  ): Promise<Group[]> {
    const { groupBy, aggregate: functions, sortBy = options.query?.sortBy, limit, query, ...rest } = options;
    const operation = await this.begin('aggregate', { ...rest, query: { ...query, sortBy: undefined } });
    const checked = await operation.list();
    const request = { groupBy, aggregate: functions, sortBy, limit };
    return operation.reading(
      () => aggregate(operation.rules, checked, request),
      () => [],
    );
  }

  async createOne(data: Data<T>, options?: CallOptions<T>): Promise<T> {
    const operation = await this.beginWrite('createOne', options);
    return (await this.create(operation, [{ data: data as Entity, path: '' }]))[0] as T;
  }

  /** All or none. An error names the index at fault. */
  async createMany(rows: readonly Data<T>[], options?: CallOptions<T>): Promise<T[]> {
    const inputs = inputsOf(rows);
    return (await this.create(await this.beginWrite('createMany', options), inputs)) as T[];
  }

  /** Changes the given properties only. */
  updateOne(id: Id, data: Data<T>, options?: ChangeOptions<T>): Promise<T> {
    return this.change('updateOne', id, data, options);
  }

  /** Also resets the properties that are left out, as far as a plain GET shows them. Never creates. */
  replaceOne(id: Id, data: Data<T>, options?: ChangeOptions<T>): Promise<T> {
    return this.change('replaceOne', id, data, options);
  }

  /** Each row holds its key and its changes. All or none. */
  async updateMany(rows: readonly Data<T>[], options?: CallOptions<T>): Promise<T[]> {
    const inputs = inputsOf(rows);
    const operation = await this.beginWrite('updateMany', options);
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
    return (await operation.writing(() => new StoreWrites(resource).update(resource, changes, write))) as T[];
  }

  /** Replaces the row that has the same `upsertKey`, or creates it. With `version` it must exist. */
  async upsertOne(data: Data<T>, options?: ChangeOptions<T>): Promise<T> {
    return (await this.upsert('upsertOne', [{ data: data as Entity, path: '' }], options))[0];
  }

  /** All or none, in the order given. */
  upsertMany(rows: readonly Data<T>[], options?: CallOptions<T>): Promise<T[]> {
    return this.upsert('upsertMany', inputsOf(rows), options);
  }

  /** Soft if the entity has a delete date column. Gives the row. */
  deleteOne(id: Id, options?: ChangeOptions<T>): Promise<T> {
    return this.remove('deleteOne', id, options);
  }

  /** Deletes the rows that match, and gives their number. It refuses to run without a condition. */
  async deleteMany(options: CallOptions<T>): Promise<number> {
    const operation = await this.beginWrite('deleteMany', options);
    const { resource, rules } = operation;
    const { where } = await operation.list({ strict: true });
    const asked = new Operation(resource, 'deleteMany', { where: options.where });
    if (isAlways(asked.conditions()) && !rules.narrows(options.query))
      throw invalidQuery(fault('filter', 'filter_required'));
    const max = options.query ? rules.limits.maxBulkRows : undefined;
    return (await new StoreWrites(resource).remove(resource, where, { max })).length;
  }

  /** Brings a soft-deleted row back. */
  async recoverOne(id: Id, options?: CallOptions<T>): Promise<T> {
    const operation = await this.beginWrite('recoverOne', options);
    const { resource } = operation;
    const where = operation.conditions(operation.key(id));
    const selection = resultSelection(resource, await operation.write());
    const [row] = await operation.writing(() => restore(new Session(resource), resource, where, selection));
    return (row ?? operation.missing(id)) as T;
  }

  /** Removes a soft-deleted row for good. Gives the row. */
  purgeOne(id: Id, options?: ChangeOptions<T>): Promise<T> {
    return this.remove('purgeOne', id, options);
  }

  private get binding(): Binding {
    const binding = (this as { [BINDING]?: Binding })[BINDING];
    if (binding) return binding;
    throw new ConfigurationError(
      this.constructor.name,
      'it serves no resource. Name it in the "service" option of CrudModule.forFeature().',
    );
  }

  private begin(method: string, options: object | undefined): Awaitable<Operation> {
    return after(this.binding.resource(), (resource) => new Operation(resource, method, options));
  }

  private beginWrite(method: string, options: object | undefined): Awaitable<Operation> {
    return after(this.begin(method, options), (operation) => operation.assertConditionsDefined());
  }

  /** One row or none. */
  private first(operation: Operation, key?: readonly unknown[]): Awaitable<Entity[]> {
    const { resource } = operation;
    const identity = resource.version ? [...resource.key, resource.version] : resource.key;
    return after(operation.one(), ({ selection, deleted }) => {
      const find = (): Awaitable<Entity[]> =>
        new Reader(resource).find(
          { where: operation.conditions(key), deleted },
          selecting(resource, selection, identity),
          key ? undefined : 1,
        );
      return operation.reading(find, (rows) => rows);
    });
  }

  private create(operation: Operation, inputs: readonly Input[]): Awaitable<Entity[]> {
    const { resource } = operation;
    return after(operation.write(), (write) =>
      operation.writing(() => new StoreWrites(resource).create(resource, inputs, write)),
    );
  }

  private async change(
    method: 'updateOne' | 'replaceOne',
    id: Id,
    data: object,
    options: object | undefined,
  ): Promise<T> {
    const operation = await this.beginWrite(method, options);
    const { resource, versions } = operation;
    const change = { key: operation.key(id), data: data as Entity, path: '', versions };
    const write = await operation.write({ replace: method === 'replaceOne' });
    return (
      await operation.writing(() => new StoreWrites(resource).update(resource, [change], write))
    )[0] as T;
  }

  private async upsert(method: string, inputs: readonly Input[], options: object | undefined): Promise<T[]> {
    const operation = await this.beginWrite(method, options);
    const { resource } = operation;
    const versions = method === 'upsertOne' ? operation.versions : undefined;
    const write = await operation.write();
    return (await operation.writing(() =>
      upsert(new StoreWrites(resource), resource, this.binding.upsertKey(resource), inputs, {
        ...write,
        versions,
      }),
    )) as T[];
  }

  private async remove(method: 'deleteOne' | 'purgeOne', id: Id, options: object | undefined): Promise<T> {
    const operation = await this.beginWrite(method, options);
    const { resource, versions } = operation;
    const where = operation.conditions(operation.key(id));
    const [row] = await new StoreWrites(resource).remove(resource, where, {
      purge: method === 'purgeOne',
      versions,
    });
    return (row ?? operation.missing(id)) as T;
  }
}

/** What the `service` option takes: the methods that the resource's routes call. */
export type CrudContract<T extends object> = Partial<Pick<CrudService<T>, keyof CrudService<T>>>;
