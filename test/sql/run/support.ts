import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from '@jest/globals';
import { transaction } from 'nest-restkit';
import { DataSource } from 'typeorm';
import { leave, until } from '../../abortable/support';
import { type Dialect, sleepersSql, times } from './shop';

/** A TypeORM logger that keeps what it is told. */
export function queryLog() {
  const log = {
    queries: [] as string[],
    errors: [] as string[],
    slow: [] as string[],
    notes: [] as string[],
  };
  const logger = {
    logQuery: (sql: string) => void log.queries.push(sql),
    logQueryError: (error: unknown) => void log.errors.push(String(error)),
    logQuerySlow: (_: number, sql: string) => void log.slow.push(sql),
    logSchemaBuild() {},
    logMigration() {},
    log: (_: string, message: string) => void log.notes.push(message),
  };
  return { ...log, logger, clear: () => Object.values(log).forEach((list) => (list.length = 0)) };
}

/** Looks at a server from outside the application's pool. */
export async function observe(dialect: Dialect, url: string) {
  const source = await new DataSource({
    type: dialect === 'postgres' ? 'postgres' : 'mariadb',
    url,
  }).initialize();
  const count = async (sql: string) => Number((await source.query(sql))[0].n);
  return {
    source,
    count,
    query: (sql: string) => source.query(sql),
    sleepers: () => count(sleepersSql(dialect)),
    close: () => source.destroy(),
  };
}

export type Observer = Awaited<ReturnType<typeof observe>>;

/** Leaves `count` requests once all of them sleep in the database, and sees them stop there. */
export async function abandon(url: string, request: string, observer: Observer, count = 1) {
  await leave(
    url,
    times(count, () => request),
    async () => (await observer.sleepers()) === count,
  );
  await until(async () => (await observer.sleepers()) === 0);
}

/** Aborts 3 ms reads around the moment at which they end, while others wait for the same connections. */
export async function expectNoStrayCancel(api, rounds: number) {
  const answers: string[] = [];
  let leaving = true;
  const bystanders = times(2, async () => {
    while (leaving) {
      const { status, body } = await api.get('/naps/3');
      answers.push(`${status} ${body.interrupted}`);
    }
  });
  for (let round = 0; round < rounds; round++)
    await leave(api.url, 'GET /naps/3', () => sleep(1 + (round % 12), true));
  leaving = false;
  await Promise.all(bystanders);
  expect(new Set(answers)).toEqual(new Set(['200 0']));
}

/** Resolves only if so many connections can be had at once. */
export async function holdConnections(dataSource: DataSource, size: number, work: () => unknown = () => {}) {
  let held = 0;
  let finish: () => void;
  const finished = new Promise<void>((resolve) => (finish = resolve));
  const holders = times(size, () => transaction(() => (held++, finished), { dataSource }));
  try {
    await until(() => held === size);
    await work();
  } finally {
    finish();
  }
  await Promise.all(holders);
}
