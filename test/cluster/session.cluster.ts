import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { until } from '../abortable/support';
import { times } from '../sql/run/shop';
import { abandon, observe } from '../sql/run/support';
import { type Shop, startShop } from './app';
import { PgBouncer, Postgres } from './servers/postgres';

const POLICY = `CREATE ROLE member; GRANT ALL ON ALL TABLES IN SCHEMA public TO member;
  GRANT ALL ON ALL SEQUENCES IN SCHEMA public TO member; GRANT USAGE ON SCHEMA public TO member;
  ALTER TABLE basket ENABLE ROW LEVEL SECURITY;
  CREATE POLICY own ON basket USING (name = current_setting('app.user'))`;

const crud = {
  databaseSession: ({ request }) => ({
    role: 'member',
    settings: { 'app.user': request.headers['x-user'] ?? null },
  }),
};

const namesOf = ({ body }) => [...new Set(body.data.map(({ name }) => name))];

describe('a database session behind PgBouncer in transaction mode', () => {
  let server: Postgres;
  let bouncer: PgBouncer;
  let shop: Shop;

  beforeAll(async () => {
    server = await Postgres.create();
    bouncer = await new PgBouncer(server).start();
    shop = await startShop(bouncer.connection, { crud });
    await shop.dataSource.query(POLICY);
  });
  afterAll(async () => {
    await shop?.close();
    await bouncer?.stop();
    await server?.stop();
  });

  it("reaches no other caller, nor the application's own statements", async () => {
    const visits = times(8, async (index) => {
      const name = `user ${index}`;
      const user = shop.as({ 'x-user': name });
      for (let round = 1; round <= 8; round++) {
        const { id } = (await user.post('/baskets', { name })).body;
        const [list, changed, [own]] = await Promise.all([
          user.get('/baskets?include=items'),
          user.patch(`/baskets/${id}`, { size: round }),
          shop.dataSource.query(
            "SELECT current_user = session_user AS same, coalesce(current_setting('app.user', true), '') AS name",
          ),
        ]);
        expect([namesOf(list), list.body.meta.totalItems, changed.status, own]).toEqual([
          [name],
          round,
          200,
          { same: true, name: '' },
        ]);
      }
    });
    await Promise.all(visits);
    expect([shop.logs.warn.filter((line) => line.includes('bypasses')), shop.logs.error]).toEqual([[], []]);
  });
});

describe('a database session with a streaming replica', () => {
  let primary: Postgres;
  let replica: Postgres;
  let shop: Shop;

  beforeAll(async () => {
    primary = await Postgres.create();
    replica = await primary.createReplica();
    const replication = { master: { url: primary.url }, slaves: [{ url: replica.url }] };
    shop = await startShop({ type: 'postgres', replication }, { crud });
    await primary.query(POLICY);
  });
  afterAll(async () => {
    await shop?.close();
    await replica?.stop();
    await primary?.stop();
  });

  it('holds there, where reads still go', async () => {
    const [ann, bob] = ['ann', 'bob'].map((name) => shop.as({ 'x-user': name }));
    await bob.post('/baskets', { name: 'bob' });
    await ann.post('/baskets', { name: 'ann' });
    await until(async () => (await ann.get('/baskets')).body.meta?.totalItems === 1);
    await replica.query('SELECT pg_wal_replay_pause()');
    await until(
      async () =>
        (await replica.query('SELECT pg_get_wal_replay_pause_state() AS state'))[0].state === 'paused',
    );
    expect((await ann.post('/baskets', { name: 'ann' })).status).toBe(201);
    expect((await ann.get('/baskets')).body.data).toMatchObject([{ name: 'ann' }]);
    await replica.query('SELECT pg_wal_replay_resume()');
  });

  it('lets a read be cancelled', async () => {
    const observer = await observe('postgres', replica.url);
    await abandon(shop.url, 'GET /naps/30000', observer).finally(() => observer.close());
    expect((await shop.get('/naps/0')).status).toBe(200);
  });
});
