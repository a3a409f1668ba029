import { afterAll, beforeAll, expect, it } from '@jest/globals';
import { times } from '../sql/run/shop';
import { BATCH, connectTo, growthOver, MOST_GROWTH, TOTAL } from './child/growth';
import { type Child, compile, launch } from './child/launch';
import { Postgres } from './servers/postgres';

let postgres: Postgres;
let app: Child;
beforeAll(async () => {
  postgres = await Postgres.create();
  // One connection: the server lists prepared statements by session.
  app = await launch(compile(), { connection: { ...postgres.connection, poolSize: 1 } });
});
afterAll(async () => {
  app?.process.kill();
  await postgres?.stop();
});

/** Each digit picks an operator, so no two numbers below 100,000 give the same SQL. */
function shapeOf(number: number) {
  const operators = ['$eq:', '$gt:', '$gte:', '$lt:', '$lte:'].flatMap((each) => [
    `size=${each}1`,
    `id=${each}1`,
  ]);
  const digits = [...String(number).padStart(5, '0')];
  return `/baskets?filter=${digits.map((digit) => operators[digit]).join('+AND+')}`;
}

/** Sends requests down one connection without waiting, and counts the answers by status. */
async function pipeline(url: string, requests: string[], statuses: Record<string, number>) {
  const socket = connectTo(url).setEncoding('latin1');
  socket.setTimeout(60_000, () => socket.destroy(new Error('The application stopped answering.')));
  socket.write(`${requests.join('\r\n\r\n')}\r\nConnection: close\r\n\r\n`);
  const text = (await socket.toArray()).join('');
  for (const [, status] of text.matchAll(/HTTP\/1\.1 (\d{3})/g))
    statuses[status] = (statuses[status] ?? 0) + 1;
}

it('stays bounded over 100,000 distinct query shapes', async () => {
  const statuses = {};
  const growth = await growthOver(app, (first) => {
    const requests = times(BATCH, (index) => `GET ${shapeOf(first + index)} HTTP/1.1\r\nHost: test`);
    // A statement is prepared at its second run.
    return pipeline(app.url, [...requests, ...requests.slice(-5)], statuses);
  });
  expect(statuses).toEqual({ 200: TOTAL + (TOTAL / BATCH) * 5 });
  expect(growth).toBeLessThan(MOST_GROWTH);
  expect(await app.ask('plans')).toBeLessThanOrEqual(1000);
  expect(await app.ask('prepared')).toBe(100);
});
