import { Logger } from '@nestjs/common';
import type { EntityManager } from 'typeorm';
import { ambient, withAmbient } from '../core/context';
import { ConfigurationError } from '../core/errors/configuration.error';
import { dataSourceOf } from '../resource/typeorm';
import { schedule } from '../sql/run/after-commit';
import { Database } from '../sql/run/database';
import { asCall, findInFrames, type Task } from '../sql/run/frames';
import { runningApplications } from './applications';

/** The options of `afterCommit()`. */
export interface AfterCommitOptions {
  /** Waits for this manager's transaction, as in `dataSource.transaction()`. Default: the one around the caller. */
  manager?: EntityManager;
}

function report(error: unknown): void {
  const stack = error instanceof Error ? error.stack : undefined;
  new Logger('nest-restkit').error(`The work of afterCommit() failed: ${String(error)}`, stack);
}

/** The work acts for the same caller, but goes on when that has left: its rows are stored. */
function taskOf(work: () => unknown): Task {
  const { context, unscoped } = ambient() ?? {};
  const caller = { context: context && { ...context, abort: undefined }, unscoped };
  return async () => {
    try {
      await withAmbient(caller, work);
    } catch (error) {
      report(error);
    }
  };
}

/** Where the innermost transaction around the running code is. */
function currentDatabase(): Database | undefined {
  const level = findInFrames((frame) => (frame.kind === 'span' ? [...frame.levels.values()].at(0) : frame));
  if (level) return Database.of(level.dataSource);
  const dataSources = [...runningApplications].flatMap((application) => [...application.dataSources]);
  return dataSources.map((each) => Database.known(each)).find((database) => database?.joiner.outerRunner());
}

/**
 * Runs `work` once the outermost transaction has committed, outside it, or at once if there is none.
 * It never runs after a rollback, of its savepoint too. Its failure is logged.
 *
 * @example afterCreate: ({ entity }) => afterCommit(() => queue.add('welcome', { id: entity.id }))
 */
export function afterCommit(work: () => unknown, { manager }: AfterCommitOptions = {}): void {
  if (typeof work !== 'function')
    throw new ConfigurationError('afterCommit()', 'it takes a function, such as () => send().');
  const task = taskOf(work);
  const leave = (): Promise<void> | undefined => schedule(task);
  const database = manager ? Database.of(dataSourceOf(manager)) : currentDatabase();
  (database ? database.using(manager, leave) : asCall(leave))?.catch(report);
}
