import { setTimeout } from 'node:timers/promises';
import { jest } from '@jest/globals';
import { TypeOrmModule } from '@nestjs/typeorm';
import { unscoped } from '../../lib/resource/scope';
import { softDelete, SoftDeleteModule, SoftDeleteService } from '../../lib/soft-delete';
import { deadlockSql } from '../sql/run/shop';
import { type App, startApp } from '../support/app';
import { dialect } from '../support/database';
import { serve } from '../support/http';
import { addOrder, cascades, census, Customer, emptyShop, Invoice, Label, Order, shop } from './shop';

let app: App;
const DAY = 86_400_000;

/** Deletes customers as if some days ago. */
async function deleteCustomers(ids: number[], daysAgo: number) {
  const clock = jest.spyOn(Date, 'now').mockReturnValue(Date.now() - daysAgo * DAY);
  await unscoped(() => softDelete(app.dataSource.getRepository(Customer), ids)).finally(() =>
    clock.mockRestore(),
  );
}

async function addExpired(customers: number) {
  const ids = [];
  while (ids.length < customers) ids.push((await addOrder(app, { lines: 1 })).customerId);
  await deleteCustomers(ids, 31);
  return ids;
}

describe('prune()', () => {
  const modules = () => [
    SoftDeleteModule.forRoot({ retention: '30d', pruneBatchSize: 4, scope: () => [] }),
    SoftDeleteModule.forFeature([
      cascades.customer,
      { ...cascades.order, retention: false },
      cascades.line,
      { entity: Label, allowHardDelete: false },
    ]),
  ];
  const prune = (options?: any) => app.app.get(SoftDeleteService).prune(options);

  beforeAll(async () => {
    app = await startApp({ entities: shop, imports: modules() });
  });
  afterAll(() => app.close());
  beforeEach(() => emptyShop(app));

  it('removes rows past their retention with their cascade, in every scope, and no others', async () => {
    await addExpired(2);
    await deleteCustomers([(await addOrder(app, { lines: 1 })).customerId], 29);
    await addOrder(app, { lines: 1 });

    expect(await prune()).toEqual({
      affected: 8,
      removed: { Customer: 2, Order: 2, Line: 2, Note: 2 },
      kept: {},
    });
    expect(await census(app, { withDeleted: true })).toEqual([2, 2, 2, 2]);
  });

  it('leaves entities alone that opt out of retention or forbid hard deletes', async () => {
    const deletedAt = new Date(Date.now() - 400 * DAY);
    await app.dataSource.manager.insert(Label, { deletedAt });
    await app.dataSource.manager.insert(Order, { deletedAt });
    expect(await prune()).toEqual({ affected: 0, removed: {}, kept: {} });
    await expect(prune({ entities: [Label] })).rejects.toThrow(
      'Label has no "retention", or forbids hard deletes',
    );
  });

  it('commits batch by batch', async () => {
    await addExpired(9);
    const statements = await app.statementsOf(() => prune({ entities: [Customer] }));
    expect(statements.filter((sql) => sql === 'COMMIT')).toHaveLength(3);
    expect(await census(app, { withDeleted: true })).toEqual([0, 0, 0, 0]);
  });

  it('keeps a row that is still referenced and removes the rest, just as its dry run says', async () => {
    const ids = await addExpired(6);
    const { manager } = app.dataSource;
    await manager.insert(Invoice, { customerId: ids[1] });
    await manager.insert(Invoice, { customerId: ids[2], deletedAt: new Date(Date.now() - 40 * DAY) });
    await manager.restore(Order, { customerId: ids[4] });
    const expected = {
      affected: 21,
      removed: { Customer: 4, Order: 4, Line: 6, Note: 6, Invoice: 1 },
      kept: { Customer: 2 },
    };

    const statements = await app.statementsOf(async () =>
      expect(await prune({ dryRun: true })).toEqual(expected),
    );
    expect(statements.filter((sql) => !sql.startsWith('SELECT') || sql.includes('UPDATE'))).toEqual([]);
    expect(await prune()).toEqual(expected);
    const left = await manager.find(Customer, { withDeleted: true, order: { id: 'ASC' } });
    expect(left.map(({ id }) => id)).toEqual([ids[1], ids[4]]);
  });

  it('spares a row that is restored while it runs', async () => {
    const [first, second] = await addExpired(2);
    await app.dataSource.manager.insert(Invoice, { customerId: second });
    let undone = 0;
    // The batch fails on the second customer, and the first comes back before its own turn.
    app.dataSource.subscribers.push({
      afterTransactionRollback: ({ manager }) =>
        (++undone === 2 ? manager.restore(Customer, first) : undefined) as any,
    });
    const result = await prune({ entities: [Customer] }).finally(() => app.dataSource.subscribers.pop());
    expect(result).toEqual({ affected: 0, removed: {}, kept: { Customer: 1 } });
    expect(await app.dataSource.manager.find(Customer)).toMatchObject([{ id: first }]);
  });

  if (dialect !== 'sqlite') {
    it.each([
      [4, 'removes it', 0],
      [5, 'gives up', 1],
    ])('tries a batch again that loses %i deadlocks, and %s', async (deadlocks, _, left) => {
      await addExpired(1);
      app.dataSource.subscribers.push({
        listenTo: () => Customer,
        afterRemove: ({ manager }) => (deadlocks-- > 0 ? manager.query(deadlockSql(dialect)) : undefined),
      });
      const outcome = await prune({ entities: [Customer] })
        .catch((error) => error)
        .finally(() => app.dataSource.subscribers.pop());
      expect(outcome).toMatchObject(left ? { status: 503 } : { affected: 4 });
      expect(await census(app, { withDeleted: true })).toEqual([left, left, left, left]);
    });
  }

  (dialect === 'sqlite' ? it.skip : it)(
    'removes each row once when two applications run it at once',
    async () => {
      const options: any = { ...app.dataSource.options, synchronize: false };
      const other = await serve({ imports: [TypeOrmModule.forRoot(options), ...modules()] });
      try {
        await addExpired(30);
        const service = other.app.get(SoftDeleteService);
        const results = await Promise.all([
          prune(),
          service.prune({ batchSize: 3 }),
          service.prune({ entities: [Customer] }),
        ]);
        expect(results.map(({ kept }) => kept)).toEqual([{}, {}, {}]);
        expect(results.reduce((sum, { affected }) => sum + affected, 0)).toBe(120);
        expect(await census(app, { withDeleted: true })).toEqual([0, 0, 0, 0]);
      } finally {
        await other.close();
      }
    },
  );
});

describe('pruneInterval', () => {
  it('prunes again and again, one run at a time, outlives a failure and ends with the application', async () => {
    app = await startApp({
      entities: shop,
      imports: [
        SoftDeleteModule.forRoot({ pruneInterval: '1ms' }),
        SoftDeleteModule.forFeature([{ entity: Label, retention: '1h' }]),
      ],
    });
    const service = app.app.get(SoftDeleteService);
    const prune = service.prune.bind(service);
    const runs = { started: 0, running: 0, most: 0 };
    service.prune = async (options) => {
      if (++runs.started === 1) throw new Error('The first run fails.');
      runs.most = Math.max(runs.most, ++runs.running);
      await setTimeout(20);
      return prune(options).finally(() => runs.running--);
    };

    const labels = app.dataSource.getRepository(Label);
    for (let round = 0; round < 2; round++) {
      await labels.insert({ deletedAt: new Date(Date.now() - DAY) });
      while ((await labels.count({ withDeleted: true })) > 0 || runs.running === 0) await setTimeout(5);
    }
    await app.close();
    const atShutdown = { ...runs };
    await setTimeout(30);

    expect(atShutdown).toMatchObject({ running: 0, most: 1 });
    expect(runs).toEqual(atShutdown);
    expect(app.logs.error).toEqual([expect.stringContaining('The first run fails.')]);
  });
});
