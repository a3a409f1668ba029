import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { until } from '../abortable/support';
import { abandon, observe } from '../sql/run/support';
import { basketOf, type Shop, startShop } from './app';
import { Postgres } from './servers/postgres';
import { switchboard } from './servers/switchboard';

let primary: Postgres;
let replica: Postgres;
let shop: Shop;

async function caughtUp() {
  const [{ lsn }] = await primary.query('SELECT pg_current_wal_lsn() AS lsn');
  await until(async () => (await replica.query(`SELECT pg_last_wal_replay_lsn() >= '${lsn}' AS ok`))[0].ok);
}

/** While `work` runs, the replica sees nothing that is written. */
async function lagging(work: () => Promise<void>) {
  await caughtUp();
  await replica.query('SELECT pg_wal_replay_pause()');
  await until(
    async () =>
      (await replica.query('SELECT pg_get_wal_replay_pause_state() AS state'))[0].state === 'paused',
  );
  await work().finally(() => replica.query('SELECT pg_wal_replay_resume()'));
  await caughtUp();
}

beforeAll(async () => {
  primary = await Postgres.create();
  replica = await primary.createReplica();
  shop = await startShop({
    type: 'postgres',
    replication: { master: { url: primary.url }, slaves: [{ url: replica.url }] },
  });
});
afterAll(async () => {
  await shop?.close();
  await replica?.stop();
  await primary?.stop();
});

describe('with a streaming replica', () => {
  it('reads from the replica', async () => {
    const read = async () => [
      (await shop.get('/baskets')).body.meta.totalItems,
      (await shop.get('/baskets/1')).status,
      (await shop.get('/own/bound/1')).status,
      (await shop.get('/baskets/export')).text.includes('unseen'),
    ];
    await lagging(async () => {
      await shop.post('/baskets', { name: 'unseen' });
      expect(await read()).toEqual([0, 404, 404, false]);
    });
    expect(await read()).toEqual([1, 200, 200, true]);
  });

  it('writes to the primary, and answers a write or a transaction from there', () =>
    lagging(async () => {
      const created = await shop.post('/baskets?include=items', basketOf('new', 2));
      const { id } = created.body;
      const path = `/baskets/${id}`;
      expect(created.body.items).toHaveLength(2);
      expect((await shop.post('/items?include=basket', { name: 'x', basketId: id })).body.basket.name).toBe(
        'new',
      );
      expect((await shop.patch(`${path}?include=items`, { size: 3 })).body.items).toHaveLength(3);
      expect((await shop.put(path, { name: 'put' })).body.name).toBe('put');
      expect((await shop.put('/baskets', { id, name: 'upserted' })).body).toMatchObject({
        id,
        name: 'upserted',
      });
      expect((await shop.patch('/baskets/bulk', [{ id, name: 'bulk' }])).body[0].name).toBe('bulk');
      expect((await shop.post(`/own/rename/${id}/${id}?to=renamed`)).body.name).toBe('renamed');
      expect((await shop.delete(path)).status).toBe(204);
      expect((await shop.post(`${path}/restore?include=items`)).body.items).toHaveLength(3);
      expect((await shop.delete('/baskets/bulk?filter.name=renamed')).body).toEqual({ deleted: 1 });
      expect((await shop.delete(`${path}/purge`)).status).toBe(204);
    }));

  it.each(['/naps/30000', '/own/report'])('cancels %s on the replica', async (path) => {
    const observer = await observe('postgres', replica.url);
    await abandon(shop.url, `GET ${path}`, observer).finally(() => observer.close());
    expect(shop.logs.error).toEqual([]);
  });

  it('still writes while the replica is away, and reads again once it is back', async () => {
    await replica.stop();
    const [read, write] = [await shop.get('/baskets'), await shop.post('/baskets', basketOf('alone', 1))];
    await replica.start();
    expect([read.status, read.headers.get('retry-after'), write.status]).toEqual([503, '1', 201]);
    await caughtUp();
    expect((await shop.get(`/baskets/${write.body.id}`)).status).toBe(200);
  });

  it.each([
    ['a statement', { name: 'a' }],
    ['a transaction', basketOf('a', 1)],
  ])('leaves a server that has become a standby after %s fails there', async (_, body) => {
    const address = await switchboard(replica);
    const moved = await startShop({ type: 'postgres', url: address.url, poolSize: 1 }, { joins: true });
    address.target = primary;
    const statuses = [];
    while (statuses.length < 2) statuses.push((await moved.post('/baskets', body)).status);
    await moved.close().finally(() => address.close());
    expect(statuses).toEqual([503, 201]);
  });
});
