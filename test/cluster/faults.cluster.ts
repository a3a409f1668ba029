import { afterAll, afterEach, beforeAll, describe, expect, it } from '@jest/globals';
import { leave, until } from '../abortable/support';
import { sleepersSql, times } from '../sql/run/shop';
import { basketOf, type Shop, startShop } from './app';
import { Load } from './load';
import { MariaDb } from './servers/mariadb';
import { Postgres } from './servers/postgres';
import { switchboard } from './servers/switchboard';

const retryable = ({ status, body, headers }) => [status, body.code, headers.get('retry-after')];

describe.each([
  ['PostgreSQL', Postgres],
  ['MariaDB', MariaDb],
])('%s', (_, Server) => {
  let server: Postgres | MariaDb;
  let shop: Shop;
  let pause: (() => unknown) | undefined;

  const pair = async () =>
    (
      await shop.post(
        '/baskets/bulk',
        times(2, () => ({ name: 'old' })),
      )
    ).body.map(({ id }) => id);
  const namesOf = async (ids: number[]) =>
    (await server.query(`SELECT name FROM basket WHERE id IN (${ids})`)).map(({ name }) => name);

  beforeAll(async () => {
    server = await Server.create();
    shop = await startShop({ ...server.connection, poolSize: 4 }, { pause: () => pause?.() });
  });
  afterAll(async () => {
    await shop?.close();
    await server?.stop();
  });
  afterEach(() => {
    pause = undefined;
    expect(shop.logs.error.splice(0)).toEqual([]);
  });

  it.each(['stop', 'crash'] as const)(
    'answers 503 after a %s under load, recovers, and loses nothing',
    async (fault) => {
      const load = new Load(shop, fault);
      try {
        for (let round = 0; round < 2; round++) {
          await load.progress();
          await server[fault]();
          const answers = [await shop.get('/baskets'), await shop.post('/baskets', basketOf('refused', 1))];
          await server.start();
          expect(answers.map(retryable)).toEqual(times(2, () => [503, 'database_unavailable', '1']));
        }
        await load.progress();
      } finally {
        await load.stop();
      }
      await load.expectIntact();
    },
  );

  it('loses nothing when connections are killed again and again under load', async () => {
    const load = new Load(shop, 'kill');
    try {
      for (let round = 0; round < 15; round++) {
        await load.progress();
        await server.killConnections();
      }
      await load.progress();
    } finally {
      await load.stop();
    }
    await load.expectIntact();
  });

  it('answers 503 and keeps nothing of a transaction whose connection is killed', async () => {
    const ids = await pair();
    pause = () => server.killConnections();
    expect(retryable(await shop.post(`/own/rename/${ids.join('/')}?to=new`))).toEqual([
      503,
      'database_unavailable',
      '1',
    ]);
    expect(await namesOf(ids)).toEqual(['old', 'old']);
  });

  it('gives the loser of a deadlock an answer that says to retry, and the retry works', async () => {
    const [a, b] = await pair();
    let arrived = 0;
    pause = () => (arrived++, until(() => arrived >= 2));
    const paths = [`/own/rename/${a}/${b}?to=0`, `/own/rename/${b}/${a}?to=1`];
    const answers = await Promise.all(paths.map((path) => shop.post(path)));
    const winner = answers.findIndex(({ status }) => status === 201);

    expect(retryable(answers[1 - winner])).toEqual([503, 'transaction_conflict', '1']);
    expect(await namesOf([a, b])).toEqual([`${winner}`, `${winner}`]);
    expect((await shop.post(paths[1 - winner])).status).toBe(201);
  });

  it('gives up the connection when a cancel has no way to the server', async () => {
    const address = await switchboard(server);
    const cutOff = await startShop({ ...server.connection, url: address.url, poolSize: 1 }, { joins: true });
    try {
      await leave(cutOff.url, 'GET /naps/30000', async () => {
        const sleeping = Number((await server.query(sleepersSql(server.dialect)))[0].n) === 1;
        if (sleeping) address.refuse();
        return sleeping;
      });
      let status: number;
      void cutOff.get('/naps/0').then((answer) => (status = answer.status));
      await until(() => status);
      expect(status).toBe(503);
      await address.accept();
      expect((await cutOff.get('/naps/0')).status).toBe(200);
    } finally {
      await server.killConnections();
      await cutOff.close().finally(() => address.close());
    }
  });
});

describe('two MariaDB servers behind one address', () => {
  it("never kills the other server's query of the same number", async () => {
    const [ours, other] = await Promise.all([MariaDb.create(), MariaDb.create()]);
    const address = await switchboard(ours);
    const sleepers = (server: MariaDb) =>
      server.query("SELECT id FROM information_schema.processlist WHERE state = 'User sleep'");
    try {
      const next = async (server: MariaDb) =>
        Number((await server.query('SELECT connection_id() + 1 AS id'))[0].id);
      // Each server counts its connections, so the other can be brought to the number of the application's.
      const head = await next(other);
      while ((await next(ours)) < head + 2);
      const shop = await startShop({ ...ours.connection, url: address.url, poolSize: 1 });
      const [{ id }] = await shop.dataSource.query('SELECT connection_id() AS id');
      while ((await next(other)) < Number(id));
      // It sleeps until its server is stopped.
      other.query('SELECT SLEEP(600)').catch(() => {});
      await until(async () => (await sleepers(other)).length > 0);
      address.target = other;
      await leave(shop.url, 'GET /naps/30000', async () => (await sleepers(ours)).length > 0);
      // A pool of one serves this only once the cancel is over.
      await shop.dataSource.query('SELECT 1').finally(() => shop.close());
      expect(await sleepers(other)).toEqual([{ id: Number(id) }]);
    } finally {
      await address.close();
      await Promise.all([ours.crash(), other.crash()]);
    }
  });
});
