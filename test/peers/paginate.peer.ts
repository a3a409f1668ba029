import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { startBoth } from './paginate/both';
import { type Case, cases } from './paginate/cases';
import { comparable, DIFFERENCES } from './paginate/differences';

const RUNS = Number(process.env.TEST_ROUNDS ?? 1500);

function caseOf([{ config, ...rest } = {} as Partial<Case>, text]: [Partial<Case>, string]): Case {
  const query = [...new URLSearchParams(text)];
  const names = ['id', 'name', 'age', 'tags', 'home', 'home.floor', 'home.pillows', 'rival.age', 'toys'];
  const all = [
    ...names,
    'friends.name',
    'age~rival.age',
    'toys.id',
    'toys.name',
    'toys.(size.height)',
    'chip.level',
    'chip.marks',
    'chip.lid.open',
  ];
  const filterableColumns = Object.fromEntries(all.map((name) => [name, true]));
  return { ...rest, query, config: { sortableColumns: all, filterableColumns, ...config } };
}

describe('beside the published nestjs-paginate', () => {
  let both: Awaited<ReturnType<typeof startBoth>>;
  beforeAll(async () => {
    both = await startBoth();
  });
  afterAll(() => both?.close());

  it('gives the same status, rows, children, meta and links, but for the listed differences', async () => {
    let withRows = 0;
    await fc.assert(
      fc.asyncProperty(cases, async (given) => {
        const answers = await both.answersTo(given);
        expect(answers.ours.status).toBeLessThan(500);
        const left = comparable(given, answers);
        expect(left?.ours).toEqual(left?.theirs);
        if (left?.theirs.body?.data.length > 0) withRows++;
      }),
      { seed: Number(process.env.TEST_SEED ?? 17), numRuns: RUNS },
    );
    // The differences must not excuse most of the run.
    expect(withRows).toBeGreaterThan(RUNS / 4);
  });

  it.each(DIFFERENCES)('really differs in: $title', async (difference) => {
    for (const given of difference.examples.map(caseOf)) {
      const answers = await both.answersTo(given);
      const others = DIFFERENCES.filter((each) => each !== difference);
      const [without, left] = [comparable(given, answers, others), comparable(given, answers)];
      expect(without?.ours).not.toEqual(without?.theirs);
      expect(left?.ours).toEqual(left?.theirs);
    }
  });

  it('allows the differences that the migration page lists, and no others', () => {
    const page = readFileSync(new URL('../../docs/migrating/nestjs-paginate.md', import.meta.url), 'utf8');
    const [, section] = /^## What differs\n(.*?)^#/ms.exec(page);
    const rows = section.split('\n').filter((line) => line.startsWith('|'));
    expect(rows.slice(2).map((row) => row.split('|')[1].trim())).toEqual(
      DIFFERENCES.map(({ title }) => title),
    );
  });
});
