import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { until } from '../abortable/support';
import { sleepersSql, times } from '../sql/run/shop';
import { basketOf } from './app';
import { BATCH, connectTo, growthOver, MOST_GROWTH, TOTAL } from './child/growth';
import { type Child, compile, launch } from './child/launch';
import { MariaDb } from './servers/mariadb';
import { Postgres } from './servers/postgres';

let entry: string;
let postgres: Postgres;
beforeAll(async () => {
  entry = compile();
  postgres = await Postgres.create();
});
afterAll(() => postgres?.stop());

describe.each([
  ['PostgreSQL', Postgres],
  ['MariaDB', MariaDb],
])('shutdown on %s', (_, Server) => {
  it('lets the process end by itself, with a prune interval, a deadline and a query under way', async () => {
    const server = await Server.create();
    const sleepers = async () => Number((await server.query(sleepersSql(server.dialect)))[0].n);
    let app: Child;
    try {
      app = await launch(entry, {
        connection: server.connection,
        softDelete: { pruneInterval: '20ms', retention: '1ms' },
      });
      await app.delete(`/baskets/${(await app.post('/baskets', basketOf('x', 2))).body.id}`);
      await until(async () => (await server.query('SELECT id FROM basket')).length === 0);
      const pending = app.get('/naps/30000').catch(() => {});
      await until(sleepers);

      app.process.disconnect();
      await until(() => app.process.exitCode !== null);
      await pending;
      expect([app.process.exitCode, app.stderr()]).toEqual([0, '']);
      await until(async () => (await sleepers()) === 0);
    } finally {
      app?.process.kill();
      await server.crash();
    }
  });
});

describe('a long-running instance', () => {
  let app: Child;
  beforeAll(async () => {
    app = await launch(entry, {
      connection: postgres.connection,
      crud: { maxLimit: 1000 },
    });
  });
  afterAll(() => void app?.process.kill());

  const fill = async (size: number) => (await app.post('/baskets', basketOf('x', size - 1))).body.id;

  it.each<[string, (size: number) => Promise<Parameters<Child['send']>>]>([
    [
      'page',
      async (size) => ['GET', `/items?limit=${size}&include=basket&filter.basketId=${await fill(size)}`],
    ],
    ['bulk', async (size) => ['POST', '/baskets/bulk', times(size, () => ({ name: 'x' }))]],
    ['cascade', async (size) => ['DELETE', `/baskets/${await fill(size)}`]],
  ])('allocates about ten times as much for ten times the %s', async (_, prepare) => {
    async function allocation(size: number) {
      const request = await prepare(size);
      await app.ask('startMeter');
      expect((await app.send(...request)).status).toBeLessThan(300);
      return app.ask('readMeter');
    }
    // The least of several: the first runs also allocate for compiled code.
    const least = { 100: Infinity, 1000: Infinity };
    for (let round = 0; round < 4; round++)
      for (const size of [100, 1000]) least[size] = Math.min(least[size], await allocation(size));
    expect(least[1000] / least[100]).toBeLessThan(12);
  });

  it('stays bounded over 100,000 aborted requests, each in a locale of its own', async () => {
    const growth = await growthOver(app, async (first) => {
      const all = (count: string) => async () => (await app.ask('counts'))[count] === first + BATCH;
      const request = (index: number) =>
        `GET /parked HTTP/1.1\r\nHost: test\r\nAccept-Language: de-v${TOTAL + first + index},en;q=0.5\r\n\r\n`;
      const socket = connectTo(app.url);
      socket.write(times(BATCH, request).join(''));
      await until(all('parked')).finally(() => socket.destroy());
      await until(all('aborted'));
    });
    expect(growth).toBeLessThan(MOST_GROWTH);
  });
});
