import { connect } from 'node:net';
import { expect } from '@jest/globals';
import type { Child } from './launch';

export const TOTAL = 100_000;
export const BATCH = 500;
/** Under 25 bytes for each request after the warm-up, so that not one object of each can stay. */
export const MOST_GROWTH = 2_000_000;

export const connectTo = (url: string) => connect(Number(new URL(url).port), '127.0.0.1');

/** How much the live heap grows after the first fifth of the load, which fills the caches. */
export async function growthOver(app: Child, send: (first: number) => Promise<void>) {
  let warm: number;
  for (let first = 0; first < TOTAL; first += BATCH) {
    if (first === TOTAL / 5) warm = await app.ask('heap');
    await send(first);
  }
  expect(await app.ask('errors')).toEqual([]);
  return (await app.ask('heap')) - warm;
}
