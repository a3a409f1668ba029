import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { type Answer, startBoth } from './paginate/both';
import { type Case, cases, cursorCases } from './paginate/cases';
import { comparable, DIFFERENCES, excuseOf, KINDS } from './paginate/differences';
import { Tally } from './support/tally';

const RUNS = Number(process.env.TEST_ROUNDS ?? 1500);
const SEED = Number(process.env.TEST_SEED ?? 17);

const inner = (path: string) => ({ [path]: 'innerJoinAndSelect' });

/** Cases that generated ones seldom meet. */
const ALIKE: [Partial<Case>, string][] = [
  [{}, 'filter.name=bo&filter.name=$or:Ada'],
  [{}, `filter.name=$in:bo,"O'Mal, Jr"`],
  [{}, `filter=name=$in:"Ada,bo",ada OR name=$or:bo`],
  [
    { config: { relations: { toys: true }, select: ['id', 'toys.id', 'toys.(size.height)'] } },
    'select=id,toys.*',
  ],
  [{ config: { maxLimit: 3 } }, 'limit=-1'],
  [{ config: { relations: { toys: false } } }, ''],
  [{ config: { where: { age: { $Not: [null] } } } }, ''],
  [{ config: { relations: { toys: { shop: true } }, joinMethods: inner('toys.shop') } }, ''],
  [
    { config: { relations: { home: { pillows: true } }, joinMethods: inner('home.pillows') } },
    'sortBy=home.floor:ASC&sortBy=id:ASC',
  ],
  [
    {
      config: {
        relations: { friends: true },
        where: [
          { id: 1, friends: { id: 2 } },
          { id: 9, friends: { id: { $In: [[3, 8]] } } },
        ],
      },
    },
    'sortBy=friends.name:ASC',
  ],
];

/** Gives what could be compared. */
function compare(given: Case, answers: { ours: Answer; theirs: Answer }) {
  expect(answers.ours.status).toBeLessThan(500);
  const left = comparable(given, answers);
  expect(left?.ours).toEqual(left?.theirs);
  return left;
}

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
    'chip.maker',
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
    const tally = new Tally();
    await fc.assert(
      fc.asyncProperty(cases, async (given) => {
        const answers = await both.answersTo(given);
        const left = compare(given, answers);
        tally.add(excuseOf(given, answers)?.title, left?.theirs.body?.data.length > 0);
      }),
      { seed: SEED, numRuns: RUNS, endOnFailure: true },
    );
    tally.report('nestjs-paginate');
    expect(tally.excusedShare).toBeLessThan(0.1);
    expect(tally.successShare).toBeGreaterThan(0.4);
  }, 600_000);

  it('leads to the same pages by its cursors, onwards and back', async () => {
    const tally = new Tally();
    await fc.assert(
      fc.asyncProperty(cursorCases, async (given) => {
        let answers = await both.answersTo(given);
        for (const link of ['next', 'next', 'previous', 'next'] as const) {
          if (!compare(given, answers)?.theirs.body?.links[link]) return;
          answers = await both.follow(given, answers, link);
          tally.add(excuseOf(given, answers)?.title, compare(given, answers)?.theirs.body?.data.length > 0);
        }
      }),
      { seed: SEED, numRuns: RUNS / 10, endOnFailure: true },
    );
    tally.report('nestjs-paginate, pages after the first');
    expect(tally.successShare).toBeGreaterThan(0.4);
  }, 600_000);

  it.each(ALIKE)('agrees on %j with %s', async (setup, query) => {
    const given = caseOf([setup, query]);
    expect(compare(given, await both.answersTo(given))?.theirs.status).toBe(200);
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
    expect([...section.matchAll(/^\*\*(.+?)\.\*\*/gm)].map(([, kind]) => kind)).toEqual(Object.keys(KINDS));
  });
});
