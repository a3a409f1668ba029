import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { SoftDeleteService } from 'nest-restkit';
import { until } from '../abortable/support';
import { times } from '../sql/run/shop';
import { abandon, expectNoStrayCancel, observe, type Observer, queryLog } from '../sql/run/support';
import { basketOf, type Shop, startShop } from './app';
import { PgBouncer, Postgres } from './servers/postgres';

let server: Postgres;
let direct: Observer;
beforeAll(async () => {
  server = await Postgres.create();
  direct = await observe('postgres', server.url);
});
afterAll(async () => {
  await direct?.close();
  await server?.stop();
});

describe.each(['PostgreSQL', 'PgBouncer in transaction mode'])('two instances on %s', (target) => {
  const log = queryLog();
  let bouncer: PgBouncer;
  let shops: Shop[] = [];

  beforeAll(async () => {
    if (target !== 'PostgreSQL') bouncer = await new PgBouncer(server).start();
    const connection = { ...(bouncer ?? server).connection, logger: log.logger };
    shops = [await startShop(connection), await startShop(connection, { joins: true })];
  });
  afterAll(async () => {
    for (const shop of shops) await shop.close();
    await bouncer?.stop();
  });

  it('serve every route under concurrent use, without one failed statement', async () => {
    const visits = times(30, async (index) => {
      const [one, other] = index % 2 ? shops : shops.toReversed();
      const { id } = (await one.post('/baskets', basketOf(`visit ${index}`, 2))).body;
      const answers = [
        await other.get(`/baskets/${id}?include=items`),
        await one.get('/items?limit=1&include=basket'),
        await other.get(`/own/bound/${id}`),
        await one.post('/items', { name: 'x', basketId: id }),
        await other.post(
          '/items/bulk',
          times(3, () => ({ name: 'y', basketId: id })),
        ),
        await one.post(`/own/rename/${id}/${id}?to=renamed`),
        await other.put('/baskets', { id, name: 'upserted' }),
        await one.get('/baskets/aggregate'),
        await other.get('/baskets/export'),
        await one.delete(`/baskets/${id}`),
        await other.post(`/baskets/${id}/restore`),
      ];
      return answers.map(({ status }) => status);
    });
    expect(await Promise.all(visits)).toEqual(
      times(30, () => [200, 200, 200, 201, 201, 201, 200, 200, 200, 204, 200]),
    );
    expect(log.errors).toEqual([]);
  });

  it("follow each other's cursors", async () => {
    const created = await shops[0].post(
      '/baskets/bulk',
      times(25, (index) => ({ name: 'paged', size: index % 3 })),
    );
    const seen = [];
    for (let page = 0, cursor = ''; cursor !== undefined; page++) {
      const { body } = await shops[page % 2].get(
        `/baskets?filter.name=paged&sortBy=size:ASC&limit=4&cursor=${cursor}`,
      );
      seen.push(...body.data);
      cursor = body.meta.nextCursor;
    }
    expect(seen).toEqual(created.body.toSorted((a, b) => a.size - b.size));
  });

  it("honour each other's ETags: of two updates, one wins", async () => {
    const path = `/baskets/${(await shops[0].post('/baskets', { name: 'tagged' })).body.id}`;
    for (let size = 1; size <= 10; size++) {
      const [etag, twin] = await Promise.all(
        shops.map(async (shop) => (await shop.get(path)).headers.get('etag')),
      );
      expect(twin).toBe(etag);
      const answers = await Promise.all(
        shops.map((shop) => shop.patch(path, { size }, { 'if-match': etag })),
      );
      expect(answers.map(({ status }) => status).sort()).toEqual([200, 412]);
    }
  });

  it('prune at once, and remove each expired row once', async () => {
    await shops[0].post('/baskets/bulk', [
      ...times(100, () => basketOf('expired', 3)),
      basketOf('recent', 3),
    ]);
    await shops[1].delete('/baskets/bulk?filter.name=$in:expired,recent');
    for (const table of ['basket', 'item'])
      await direct.query(
        `UPDATE ${table} SET "deletedAt" = "deletedAt" - interval '3 days' WHERE name = 'expired'`,
      );

    const [first, second] = await Promise.all(
      shops.map(({ app }) => app.get(SoftDeleteService).prune({ batchSize: 7 })),
    );
    expect(first.affected + second.affected).toBe(400);
    const left = await direct.query(
      'SELECT name FROM basket WHERE "deletedAt" IS NOT NULL UNION ALL SELECT name FROM item WHERE "deletedAt" IS NOT NULL',
    );
    expect(left).toEqual(times(4, () => ({ name: 'recent' })));
  });

  it("cancel an abandoned read, and never another request's", async () => {
    await abandon(shops[0].url, 'GET /naps/30000', direct, 3);
    await abandon(shops[1].url, 'GET /own/report', direct);
    await Promise.all(shops.map((shop) => expectNoStrayCancel(shop, 300)));
    await until(async () => (await direct.sleepers()) === 0);
    expect(shops.flatMap(({ logs }) => logs.error)).toEqual([]);
  });
});

describe('prepared statements', () => {
  async function usingShop(
    crud: object,
    work: (shop: Shop, prepared: () => Promise<any[]>) => Promise<void>,
  ) {
    const shop = await startShop({ ...server.connection, poolSize: 1 }, { crud });
    for (const name of ['a', 'b', 'c']) await shop.post('/baskets', { name });
    const prepared = () => shop.dataSource.query('SELECT name FROM pg_prepared_statements');
    await work(shop, prepared).finally(() => shop.close());
  }
  async function repeat(shop: Shop, path: string) {
    const answers = [];
    for (let run = 0; run < 3; run++) answers.push((await shop.get(path)).status);
    expect(answers).toEqual([200, 200, 200]);
  }

  it('can be switched off', () =>
    usingShop({ preparedStatements: false }, async (shop, prepared) => {
      await repeat(shop, '/baskets?limit=1');
      expect(await prepared()).toEqual([]);
    }));

  it.each([
    ['a wider result', 'ALTER TABLE basket ALTER name TYPE text'],
    ['another type of parameter', 'ALTER TABLE basket ALTER size TYPE text'],
    [
      'a table made anew',
      'ALTER TABLE basket RENAME TO old; CREATE TABLE basket AS SELECT * FROM old; ALTER TABLE basket ALTER version TYPE smallint',
    ],
  ])('are made again after a migration: %s', (_, migration) =>
    usingShop({}, async (shop, prepared) => {
      await repeat(shop, '/baskets?filter.size=0&limit=1');
      const before = await prepared();
      await direct.query(migration);
      await repeat(shop, '/baskets?filter.size=0&limit=1');
      expect(before).not.toEqual([]);
      expect((await prepared()).length).toBeGreaterThan(before.length);
    }),
  );

  it('are given up when the server forgets them, and the write that finds out happens once', () =>
    usingShop({}, async (shop, prepared) => {
      await shop.dataSource.query('DISCARD ALL');
      expect((await shop.post('/baskets', { name: 'once' })).status).toBe(201);
      await repeat(shop, '/baskets/1');
      expect(await direct.count(`SELECT count(*) AS n FROM basket WHERE name = 'once'`)).toBe(1);
      expect(await prepared()).toEqual([]);
    }));
});
