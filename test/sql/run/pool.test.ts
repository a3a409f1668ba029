import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, beforeEach, describe, expect, it, jest } from '@jest/globals';
import { Controller, Param, Post } from '@nestjs/common';
import {
  AbortableModule,
  abortableQuery,
  CrudModule,
  type CrudService,
  InjectCrud,
  SoftDeleteModule,
  transaction,
  Transactional,
} from 'nest-restkit';
import { DataSource } from 'typeorm';
import { type App, startApp } from '../../support/app';
import { dialect } from '../../support/database';
import { Basket, deadlockSql, Item, times } from './shop';
import { queryLog } from './support';

const log = queryLog();
let api: App;

@Controller('own')
class OwnController {
  constructor(
    private readonly source: DataSource,
    @InjectCrud(Basket) private readonly baskets: CrudService<Basket>,
  ) {}

  @Post('deaf') @Transactional() async deaf() {
    await this.baskets.createOne({ name: 'deaf' });
    await abortableQuery(this.source, (manager) => manager.query(deadlockSql(dialect))).catch(() => {});
    await this.baskets.createOne({ name: 'deaf' }).catch(() => {});
  }

  @Post(':outcome') @Transactional() async pair(@Param('outcome') outcome: string) {
    await Promise.all(times(2, () => this.baskets.createOne({ name: outcome })));
    await transaction(() => this.baskets.count());
    await abortableQuery(this.source, (manager) => manager.count(Item));
    await sleep(2);
    if (outcome === 'undone') await this.baskets.getOne(0);
  }
}

beforeAll(async () => {
  api = await startApp({
    entities: [Basket, Item],
    database: { poolSize: 1, logger: log.logger, maxQueryExecutionTime: 20 },
    controllers: [OwnController],
    imports: [
      AbortableModule.forRoot(),
      SoftDeleteModule.forFeature([{ entity: Basket, cascade: ['items'] }]),
      CrudModule.forFeature([
        { entity: Item, includable: ['basket.items.basket.items.basket'] },
        {
          entity: Basket,
          routes: 'all',
          relations: ['items'],
          nestedWrites: ['items'],
          searchableColumns: ['name'],
          hooks: {
            beforeCreate: ({ manager }) => manager.count(Item),
            afterUpdate: ({ manager }) => manager.count(Item),
            afterRead: ({ manager }) => manager.count(Item),
          },
        },
      ]),
    ],
  });
});
afterAll(() => api.close());
beforeEach(() => log.clear());

describe('a pool of one', () => {
  it('serves concurrent lists, includes, hooks, cascades and transactions', async () => {
    const visits = times(12, async () => {
      const created = await api.post('/baskets', { name: 'a', items: [{ name: 'x' }, { name: 'y' }] });
      const path = `/baskets/${created.body.id}`;
      const together = await Promise.all([
        api.get('/baskets?limit=2'),
        api.get('/items?include=basket.items'),
        api.get('/baskets/export'),
        api.patch(path, { size: 2 }),
        api.post('/own/kept'),
      ]);
      return [created, ...together, await api.delete(path), await api.post(`${path}/restore`)].map(
        ({ status }) => status,
      );
    });
    expect(await Promise.all(visits)).toEqual(times(12, () => [201, 200, 200, 200, 200, 201, 204, 200]));
  });

  it("never undoes a write with someone else's transaction", async () => {
    const { manager } = api.dataSource;
    await Promise.all(
      times(15, async (index) => {
        const undone = api.post('/own/undone');
        await sleep(index * 3);
        await manager.insert(Basket, { name: 'bystander', version: 1 });
        expect((await api.post('/baskets', { name: 'bystander' })).status).toBe(201);
        expect((await undone).status).toBe(404);
      }),
    );
    expect(await manager.countBy(Basket, { name: 'undone' })).toBe(0);
    expect(await manager.countBy(Basket, { name: 'bystander' })).toBe(30);
  });
});

describe('input past a limit', () => {
  const list = (count: number, make: (index: number) => unknown, glue = ',') => times(count, make).join(glue);

  it.each([
    ['conditions', 'GET', `/baskets?${list(101, (n) => `filter.size=$not:${n}`, '&')}`, undefined],
    [
      'nesting',
      'GET',
      `/baskets?filter=${list(12, (n) => `(size=1 ${n % 2 ? 'AND' : 'OR'} `, '')}size=2${')'.repeat(12)}`,
      undefined,
    ],
    ['relations', 'GET', '/items?filter.basket.items.basket.items.basket.name=a', undefined],
    ['list values', 'GET', `/baskets?filter.size=$in:${list(1001, (n) => n)}`, undefined],
    [
      'list values of a bulk delete',
      'DELETE',
      `/baskets/bulk?filter.size=$in:${list(1001, (n) => n)}`,
      undefined,
    ],
    ['created rows', 'POST', '/baskets/bulk', times(1001, () => ({ name: 'a' }))],
    ['changed rows', 'PATCH', '/baskets/bulk', times(1001, (id) => ({ id, name: 'a' }))],
    ['upserted rows', 'PUT', '/baskets', times(1001, (id) => ({ id, name: 'a' }))],
    ['imported rows', 'POST', '/baskets/import', times(1001, () => ({ name: 'a' }))],
    ['nested rows', 'PATCH', '/baskets/1', { items: times(1001, () => ({ name: 'a' })) }],
  ])('is refused before any SQL runs: %s', async (_, method, path, body) => {
    const answer = await api.send(method, path, body);
    expect([answer.status, answer.body.errors[0].code]).toEqual([400, 'limit_exceeded']);
    expect(log.queries).toEqual([]);
  });
});

describe("TypeORM's logger", () => {
  it('is told of each statement once', async () => {
    await api.get('/items/999999');
    expect(log.queries).toEqual([expect.stringMatching(/^SELECT .* FROM .item. /)]);
  });

  it('is told of a statement that fails', async () => {
    const basketId = (await api.post('/baskets', { name: 'logged' })).body.id;
    expect((await api.post('/items', { name: 'x', basketId })).status).toBe(201);
    await api.dataSource.query('ALTER TABLE item RENAME TO moved');
    await api.get('/items/1').finally(() => api.dataSource.query('ALTER TABLE moved RENAME TO item'));
    expect(log.errors).toEqual([expect.stringContaining('item')]);
  });

  it('is told of a statement that takes longer than maxQueryExecutionTime', async () => {
    let now = 0;
    const clocks = [jest.spyOn(performance, 'now'), jest.spyOn(Date, 'now')];
    const starts = [performance.now(), Date.now()];
    clocks.forEach((clock, index) => clock.mockImplementation(() => starts[index] + (now += 50)));
    await api.get('/items/999999').finally(() => clocks.forEach((clock) => clock.mockRestore()));
    expect(log.slow).toEqual([expect.stringMatching(/^SELECT .* FROM .item. /)]);
  });
});

it("tells TypeORM's query subscribers of each statement, and of how it ended", async () => {
  const heard = [];
  await api.dataSource.query('ALTER TABLE basket RENAME TO moved');
  api.dataSource.subscribers.push({
    beforeQuery: ({ query }) => void heard.push(query),
    afterQuery: ({ success }) => void heard.push(success),
  });
  log.clear();
  for (const path of ['/items/999999', '/baskets/1']) await api.get(path);
  api.dataSource.subscribers.pop();
  await api.dataSource.query('ALTER TABLE moved RENAME TO basket');
  expect(heard.slice(0, 3)).toEqual([log.queries[0], true, log.queries[1]]);
  expect(heard.at(-1)).toBe(false);
});

describe('a 503', () => {
  if (dialect === 'sqlite') {
    it("says when to retry if the application's own transaction keeps the connection", async () => {
      const runner = api.dataSource.createQueryRunner();
      await runner.startTransaction();
      const answer = await api.post('/baskets', { name: 'a' }).finally(() => runner.rollbackTransaction());
      expect([answer.status, answer.body.code, answer.headers.get('retry-after')]).toEqual([
        503,
        'transaction_conflict',
        '1',
      ]);
    });
  } else {
    it('answers a handler that has swallowed a deadlock, and nothing of its transaction stays', async () => {
      const { status, body } = await api.post('/own/deaf');
      expect([status, body.code]).toEqual([503, 'transaction_conflict']);
      expect(await api.dataSource.manager.countBy(Basket, { name: 'deaf' })).toBe(0);
    });

    it.each([
      ['read', () => api.get('/items')],
      ['transaction', () => api.post('/own/kept')],
    ])('says when to retry if a %s gets no connection, and the log says why', async (_, send) => {
      const obtain = jest
        .spyOn(api.dataSource.driver, 'obtainMasterConnection')
        .mockRejectedValue(new Error('wrong password'));
      const answer = await send().finally(() => obtain.mockRestore());
      expect([answer.status, answer.body.code, answer.headers.get('retry-after')]).toEqual([
        503,
        'database_unavailable',
        '1',
      ]);
      expect(answer.text).not.toContain('password');
      expect(log.notes).toEqual([expect.stringContaining('wrong password')]);
    });
  }
});
