import { connect } from 'node:net';
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { until } from '../abortable/support';
import { sleepersSql, times } from '../sql/run/shop';
import { basketOf } from './app';
import { type Child, compile, launch } from './child/launch';
import { MariaDb } from './servers/mariadb';
import { Postgres } from './servers/postgres';

const TOTAL = 100_000;
const BATCH = 500;
/** Under 25 bytes for each request after the warm-up, so that not one object of each can stay. */
const MOST_GROWTH = 2_000_000;

let entry: string;
let postgres: Postgres;
beforeAll(async () => {
  entry = compile();
  postgres = await Postgres.create();
});
afterAll(() => postgres?.stop());

/** Each digit picks an operator, so no two numbers below 100,000 give the same SQL. */
function shapeOf(number: number) {
  const operators = ['$eq:', '$gt:', '$gte:', '$lt:', '$lte:'].flatMap((each) => [
    `size=${each}1`,
    `id=${each}1`,
  ]);
  const digits = [...String(number).padStart(5, '0')];
  return `/baskets?filter=${digits.map((digit) => operators[digit]).join('+AND+')}`;
}

const connectTo = (url: string) => connect(Number(new URL(url).port), '127.0.0.1');

/** Sends requests down one connection without waiting, and counts the answers by status. */
async function pipeline(url: string, requests: string[], statuses: Record<string, number>) {
  const socket = connectTo(url).setEncoding('latin1');
  socket.write(`${requests.join('\r\n\r\n')}\r\nConnection: close\r\n\r\n`);
  const text = (await socket.toArray()).join('');
  for (const [, status] of text.matchAll(/HTTP\/1\.1 (\d{3})/g))
    statuses[status] = (statuses[status] ?? 0) + 1;
}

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
      connection: { ...postgres.connection, poolSize: 1 },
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

  /** How much the live heap grows after the first fifth of the load, which fills the caches. */
  async function growthOver(send: (first: number) => Promise<void>) {
    let warm: number;
    for (let first = 0; first < TOTAL; first += BATCH) {
      if (first === TOTAL / 5) warm = await app.ask('heap');
      await send(first);
    }
    expect(await app.ask('errors')).toEqual([]);
    return (await app.ask('heap')) - warm;
  }

  it('stays bounded over 100,000 distinct query shapes', async () => {
    await postgres.query('TRUNCATE basket, item');
    const statuses = {};
    const growth = await growthOver((first) => {
      const requests = times(BATCH, (index) => `GET ${shapeOf(first + index)} HTTP/1.1\r\nHost: test`);
      // A statement is prepared at its second run.
      return pipeline(app.url, [...requests, ...requests.slice(-5)], statuses);
    });
    expect(statuses).toEqual({ 200: TOTAL + (TOTAL / BATCH) * 5 });
    expect(growth).toBeLessThan(MOST_GROWTH);
    expect(await app.ask('plans')).toBeLessThanOrEqual(1000);
    expect(await app.ask('prepared')).toBe(100);
  });

  it('stays bounded over 100,000 aborted requests, each in a locale of its own', async () => {
    const growth = await growthOver(async (first) => {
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
