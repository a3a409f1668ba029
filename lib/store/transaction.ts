import { AsyncResource } from 'node:async_hooks';
import type { DataSource, EntityManager } from 'typeorm';
import { ConfigurationError } from '../core/errors/configuration.error';
import { schedule } from '../sql/run/after-commit';
import { Calls } from '../sql/run/calls';
import { Database } from '../sql/run/database';
import { asCall, currentFrame, inFrame, type Level, type Span, type Task } from '../sql/run/frames';
import type { IsolationLevel } from '../sql/run/levels';
import { resourceSetOf, defaultDataSource } from './applications';
import { explainDeferred } from './write/violations';

/** The options of `transaction()`. */
export interface TransactionOptions {
  /** Default: the database's own. It has no effect inside another transaction. */
  isolation?: IsolationLevel;
  /** Whose manager `work` is given. Default: the application's default data source. */
  dataSource?: DataSource;
}

/** A transaction that stays open until `end`. */
interface Held {
  readonly level: Promise<Level>;
  end(failure?: { error: unknown }): Promise<unknown>;
}

/** Any of the transaction's writes may be at fault, so the table says whose fields to name. */
function explainCommit(database: Database, error: unknown): unknown {
  const { dataSource } = database;
  const table = database.failureOf(error)?.table;
  const metadata = dataSource.entityMetadatas.find((each) => each.tableName === table && !each.isJunction);
  return metadata ? explainDeferred(database, resourceSetOf(dataSource).resource(metadata), error) : error;
}

function hold(database: Database, isolation: IsolationLevel | undefined, committed: Task[]): Held {
  let finish: (failure?: { error: unknown }) => void = () => {};
  const finished = new Promise<{ error: unknown } | undefined>((resolve) => (finish = resolve));
  let outcome: Promise<void>;
  const level = new Promise<Level>((resolve, reject) => {
    const work = async (opened: Level): Promise<void> => {
      resolve(opened);
      const failure = await finished;
      if (failure) throw failure.error;
    };
    outcome = database.transact(work, { isolation, committed, foreignCode: true });
    outcome.catch(reject);
  });
  return {
    level,
    end(failure) {
      finish(failure);
      return outcome.catch((error: unknown) => {
        throw failure ? error : explainCommit(database, error);
      });
    },
  };
}

async function runSpan<T>(
  work: (manager: EntityManager) => T | Promise<T>,
  options: TransactionOptions,
): Promise<T> {
  const held = new Map<DataSource, Held>();
  // A data source may be first used deep inside, but its transaction nests where the span does.
  const open = AsyncResource.bind((dataSource: DataSource) =>
    hold(Database.of(dataSource), options.isolation, span.committed),
  );
  const span: Span = {
    kind: 'span',
    parent: currentFrame(),
    calls: new Calls(),
    levels: new Map(),
    committed: [],
    async join(dataSource) {
      const joined = held.get(dataSource) ?? open(dataSource);
      held.set(dataSource, joined);
      const level = await joined.level;
      span.levels.set(dataSource, level);
      return level;
    },
  };

  let result: T | undefined;
  let failure: { error: unknown } | undefined;
  try {
    const dataSource = options.dataSource ?? defaultDataSource();
    if (!dataSource && work.length > 0) {
      throw new ConfigurationError(
        'transaction()',
        'there is no one default data source to give a manager of. Pass { dataSource }.',
      );
    }
    const manager = dataSource && (await span.join(dataSource)).runner.manager;
    result = await inFrame(span, () => work(manager as EntityManager));
  } catch (error) {
    failure = { error };
  }
  span.calls.close();
  await span.calls.finished();
  for (const each of held.values()) await each.end(failure).catch((error: unknown) => (failure = { error }));
  span.calls.end();
  if (failure) throw failure.error;
  for (const task of span.committed) await schedule(task);
  return result as T;
}

/**
 * Makes every call of the library inside `work` one transaction, across services. Inside another
 * one it is a savepoint. Each data source that is used gets its own; they commit in turn.
 *
 * @example
 * await transaction(async (manager) => {
 *   const order = await this.orders.createOne(data);
 *   await manager.insert(Audit, { orderId: order.id });
 * });
 */
export async function transaction<T>(
  work: (manager: EntityManager) => T | Promise<T>,
  options: TransactionOptions = {},
): Promise<T> {
  return asCall(() => runSpan(work, options));
}

/**
 * The manager of the transaction that the running code is in, or else the data source's own.
 * Injected repositories don't join a transaction; those from this manager do.
 */
export function currentManager(dataSource = defaultDataSource()): EntityManager {
  if (dataSource) return Database.of(dataSource).manager;
  throw new ConfigurationError('currentManager()', 'there is no one default data source. Pass one.');
}
