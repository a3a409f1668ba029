import { get } from 'node:http';
import { setTimeout } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { CrudModule } from 'nest-restkit';
import { Column, Entity, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { type App, startApp } from '../../support/app';

@Entity()
class Land {
  @PrimaryGeneratedColumn() id: number;
  @Column() name: string;
}

@Entity()
class Town {
  @PrimaryGeneratedColumn() id: number;
  @Column() name: string;
  @Column() tenant: string;
  @Column() population: number;
  @Column({ type: 'decimal', precision: 8, scale: 2, nullable: true }) budget: string | null;
  @Column({ type: 'bigint', default: 0 }) visits: string;
  @Column({ default: 'secret' }) code: string;
  @ManyToOne(() => Land) land: Land;
}

@Entity()
class Line {
  @PrimaryGeneratedColumn() id: number;
  @Column({ type: 'text' }) text: string;
}

const LINES = 12_000;
let api: App;
let batches = 0;
let failingBatch = 0;
const data = async (query: string) => (await api.get(`/towns/aggregate?${query}`, { tenant: 'a' })).body.data;
const csv = async (query: string) => (await api.get(`/towns/export?${query}`, { tenant: 'a' })).text;

beforeAll(async () => {
  api = await startApp({
    entities: [Land, Town, Line],
    imports: [
      CrudModule.forFeature([
        {
          entity: Town,
          routes: 'all',
          includable: ['land'],
          hidden: ['code'],
          maxGroups: 3,
          scope: ({ request }) => ({ tenant: request.headers.tenant }),
        },
        {
          entity: Line,
          routes: ['export'],
          hooks: {
            afterRead({ request }) {
              if (++batches === failingBatch || !request) throw new Error('midway');
            },
          },
        },
      ]),
    ],
  });
  const [north, south] = await api.dataSource
    .getRepository(Land)
    .save([{ name: 'North' }, { name: 'South' }]);
  await api.dataSource.getRepository(Town).save([
    {
      name: 'Å, "the" town',
      tenant: 'a',
      population: 10,
      budget: '0.10',
      visits: '9007199254740993',
      land: north,
    },
    { name: '=1+1', tenant: 'a', population: 21, budget: '0.20', visits: '2', land: north },
    { name: 'a;@b', tenant: 'a', population: -5, budget: null, land: south },
    { name: 'two\nlines', tenant: 'a', population: 1, budget: '-3.00', land: null },
    { name: 'theirs', tenant: 'b', population: 1000, budget: '1.00', land: south },
  ]);
  const lines = Array.from({ length: 500 }, () => ({ text: 'x'.repeat(2000) }));
  for (let count = 0; count < LINES; count += lines.length) {
    await api.dataSource.createQueryBuilder().insert().into(Line).values(lines).updateEntity(false).execute();
  }
});
afterAll(() => api.close());

describe('aggregate', () => {
  it("groups by a relation, within the caller's scope", async () => {
    expect(
      await data('groupBy=land&aggregate=count,sum:population,avg:population,min:name,max:budget'),
    ).toEqual([
      {
        group: { land: 1 },
        count: 2,
        sum: { population: 31 },
        avg: { population: 15.5 },
        min: { name: '=1+1' },
        max: { budget: '0.20' },
      },
      {
        group: { land: 2 },
        count: 1,
        sum: { population: -5 },
        avg: { population: -5 },
        min: { name: 'a;@b' },
        max: { budget: null },
      },
      {
        group: { land: null },
        count: 1,
        sum: { population: 1 },
        avg: { population: 1 },
        min: { name: 'two\nlines' },
        max: { budget: '-3.00' },
      },
    ]);
  });

  it("takes the list's filters, and sums exact numbers exactly", async () => {
    expect(await data('filter.land.name=North&aggregate=sum:budget,sum:visits,count:budget')).toEqual([
      { group: {}, sum: { budget: '0.30', visits: '9007199254740995' }, countOf: { budget: 2 } },
    ]);
    expect(await data('filter.population=77')).toEqual([{ group: {}, count: 0 }]);
  });

  it('gives the top groups', async () => {
    const top = await data('groupBy=name&aggregate=sum:population&sortBy=sum.population:DESC&limit=2');
    expect(top.map(({ sum }) => sum.population)).toEqual([21, 10]);
  });

  it.each([
    ['groupBy=name', 'limit_exceeded'],
    ['groupBy=code', 'unknown_field'],
    ['aggregate=max:code', 'unknown_field'],
    ['aggregate=sum:name', 'operator_not_allowed'],
    ['aggregate=median:population', 'unknown_operator'],
    ['aggregate=sum', 'invalid_syntax'],
    ['sortBy=name:ASC', 'unknown_field'],
    ['limit=0', 'out_of_range'],
    ['groupBy=__proto__', 'unknown_field'],
  ])('refuses %s', async (query, code) => {
    const { status, body } = await api.get(`/towns/aggregate?${query}`, { tenant: 'a' });
    expect([status, body.errors[0].code]).toEqual([400, code]);
  });
});

describe('export', () => {
  it('writes CSV in which no cell is a formula', async () => {
    expect(await csv('select=name,population,budget,land.name')).toBe(
      [
        'name,population,budget,land.name',
        '"Å, ""the"" town",10,0.10,North',
        "'=1+1,21,0.20,North",
        `"a;'@b",-5,,South`,
        '"two\nlines",1,-3.00,',
        '',
      ].join('\r\n'),
    );
  });

  it('starts with a byte-order mark and a header, even without rows', async () => {
    const response = await fetch(`${api.url}/towns/export?filter.population=77&delimiter=semicolon`, {
      headers: { tenant: 'a' },
    });
    expect(Buffer.from(await response.arrayBuffer()).toString()).toBe(
      '\uFEFFid;name;tenant;population;budget;visits\r\n',
    );
    expect(response.headers.get('content-type')).toBe('text/csv; charset=utf-8');
    expect(response.headers.get('content-disposition')).toBe('attachment; filename="towns.csv"');
  });

  it('writes the rows of the list as NDJSON', async () => {
    const query = 'sortBy=budget:DESC&include=land';
    const rows = (await csv(`format=ndjson&${query}`))
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line));
    expect(rows).toEqual((await api.get(`/towns?${query}`, { tenant: 'a' })).body.data);
    expect(await csv('format=ndjson&filter.population=77')).toBe('');
  });

  it('answers a bad query with the usual error', async () => {
    expect((await api.get('/towns/export?format=xml', { tenant: 'a' })).status).toBe(400);
    expect((await api.get('/towns/export?filter.code=x', { tenant: 'a' })).body.code).toBe('invalid_query');
  });

  it('gives every row once across batches', async () => {
    const ids = (await api.get('/lines/export?select=id')).text.trimEnd().split('\r\n').slice(1);
    expect(ids).toEqual(Array.from({ length: LINES }, (_, index) => String(index + 1)));
  });

  it('cuts the connection when it fails midway', async () => {
    [batches, failingBatch] = [0, 3];
    await expect(api.get('/lines/export?select=id')).rejects.toThrow(/terminated|fetch failed/);
    failingBatch = 0;
    expect(api.logs.error.join()).toContain('midway');
  });

  it('reads no further than a slow client has, and stops when it leaves', async () => {
    batches = 0;
    const response = await new Promise<any>((resolve) => get(`${api.url}/lines/export`, resolve));
    const settled = async () => {
      for (let seen = -1; seen !== batches; await setTimeout(500)) seen = batches;
      return batches;
    };
    const stalledAt = await settled();
    expect(stalledAt).toBeLessThan(LINES / 1000);
    response.destroy();
    expect(await settled()).toBeLessThanOrEqual(stalledAt + 1);
  });
});
