// Sends the same requests to the published @dataui/crud and to the nestjsx protocol. `SEED=7` tries other ones.
import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { DIFFERENCES, excuseOf, KINDS, PLAIN } from './nestjsx/differences';
import { startPair } from './nestjsx/pair';
import { lists, reads, writes } from './nestjsx/requests';
import { setupsOf } from './nestjsx/setups';
import { Tally } from './support/tally';

const seed = Number(process.env.SEED ?? 1);
const setups = setupsOf(seed, 30);

let pair: Awaited<ReturnType<typeof startPair>>;
beforeAll(async () => {
  pair = await startPair([PLAIN, ...setups]);
}, 120_000);
afterAll(() => pair.close());

describe('beside @dataui/crud', () => {
  it.each([
    ['lists', lists, 600],
    ['reads of one row', reads, 200],
    ['writes', writes, 350],
  ])(
    'gives the same status, body and tables for %s',
    async (name, requests, numRuns) => {
      const tally = new Tally();
      const property = fc.asyncProperty(requests(setups), async ([setup, request]) => {
        const exchange = { setup, request, ...(await pair.send(request)) };
        const excuse = excuseOf(exchange);
        if (!excuse) expect(exchange.ours).toEqual(exchange.theirs);
        tally.add(excuse?.request, exchange.ours.status < 300);
      });
      await fc.assert(property, { seed, numRuns, unbiased: true, endOnFailure: true });
      tally.report(`@dataui/crud, ${name}`);
      expect(tally.excusedShare).toBeLessThan(0.15);
      expect(tally.successShare).toBeGreaterThan(0.4);
    },
    300_000,
  );

  it.each(DIFFERENCES)('differs on $request', async ({ example: [method, path, body], shows }) => {
    const { theirs, ours } = await pair.send({ method, path, body });
    const [look, ...expected] = shows;
    expect([look(theirs), look(ours)]).toEqual(expected);
  });

  it('allows exactly the differences that the migration page lists', () => {
    const page = readFileSync(new URL('../../docs/migrating/nestjsx-crud.md', import.meta.url), 'utf8');
    const section = page.split(/^## /m).find((each) => each.startsWith('Deliberate differences'))!;
    expect([...section.matchAll(/^\*\*(.+?)\.\*\*/gm)].map(([, kind]) => kind)).toEqual(Object.keys(KINDS));
  });
});
