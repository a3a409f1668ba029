import type { DataSource, EntityManager } from 'typeorm';
import { ConfigurationError } from '../core/errors/configuration.error';
import { Database, type IsolationLevel } from '../sql/run/database';
import { currentFrame, inFrame, type Level, type Span } from '../sql/run/frames';
import { defaultDataSource } from './catalogs';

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

function hold(dataSource: DataSource, isolation: IsolationLevel | undefined): Held {
  let finish: (failure?: { error: unknown }) => void = () => {};
  const finished = new Promise<{ error: unknown } | undefined>((resolve) => (finish = resolve));
  let outcome: Promise<void>;
  const level = new Promise<Level>((resolve, reject) => {
    const work = async (opened: Level): Promise<void> => {
      resolve(opened);
      const failure = await finished;
      if (failure) throw failure.error;
    };
    outcome = Database.of(dataSource).transact(work, { isolation, foreignCode: true });
    outcome.catch(reject);
  });
  return { level, end: (failure) => (finish(failure), outcome) };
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
  const held = new Map<DataSource, Held>();
  const span: Span = {
    kind: 'span',
    parent: currentFrame(),
    open: true,
    levels: new Map(),
    async join(dataSource) {
      const joined = held.get(dataSource) ?? inFrame(span.parent, () => hold(dataSource, options.isolation));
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
  span.open = false;
  for (const each of held.values()) await each.end(failure).catch((error: unknown) => (failure = { error }));
  if (failure) throw failure.error;
  return result as T;
}

/**
 * The manager of the transaction that the running code is in, or else the data source's own.
 * Injected repositories don't join a transaction; those from this manager do.
 */
export function currentManager(dataSource = defaultDataSource()): EntityManager {
  if (dataSource) return Database.of(dataSource).manager;
  throw new ConfigurationError('currentManager()', 'there is no one default data source. Pass one.');
}
