import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { DataSource } from 'typeorm';
import { createDatabase, dialect } from '../../support/database';

let database: Awaited<ReturnType<typeof createDatabase>>;
let dataSource: DataSource;

beforeAll(async () => {
  database = await createDatabase([]);
  dataSource = await new DataSource(database.options).initialize();
});
afterAll(() => dataSource.destroy().finally(database.drop));

describe("what lib/sql/run takes for granted of TypeORM's runners", () => {
  it('levels.ts: `transactionDepth` alone decides between a savepoint and the transaction', async () => {
    const runner = dataSource.createQueryRunner();
    await runner.startTransaction();
    await runner.startTransaction();
    expect(runner).toMatchObject({ transactionDepth: 2 });
    Object.assign(runner, { transactionDepth: 1 });
    await runner.rollbackTransaction();
    expect([database.statements.at(-1), runner.isTransactionActive]).toEqual(['ROLLBACK', false]);
    await runner.release();
  });

  it('transaction-events.ts: savepoints have the events of transactions, whose ends are plain statements', async () => {
    const heard = [];
    const hear =
      (name: string) =>
      ({ queryRunner }) =>
        void heard.push(`${name} ${queryRunner.isTransactionActive}`);
    dataSource.subscribers.push({
      afterTransactionStart: hear('start'),
      afterTransactionCommit: hear('commit'),
      afterTransactionRollback: hear('rollback'),
      beforeQuery: ({ query }) => void (query === 'COMMIT' && heard.push(query)),
    });
    await dataSource.transaction(async (manager) => {
      await manager.transaction(async () => {});
      await manager.transaction(() => Promise.reject(new Error('undo'))).catch(() => {});
    });
    dataSource.subscribers.pop();
    expect(heard).toEqual([
      'start true',
      'start true',
      'commit true',
      'start true',
      'rollback true',
      'COMMIT',
      'commit false',
    ]);
  });

  if (dialect === 'sqlite')
    it('shared-connection.ts: there is one runner, and sql.js saves its file in `flush`', () => {
      const runner = dataSource.createQueryRunner();
      expect(dataSource.createQueryRunner()).toBe(runner);
      expect('flush' in runner).toBe(dataSource.options.type === 'sqljs');
    });
});
