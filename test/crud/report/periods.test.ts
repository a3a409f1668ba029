import { afterAll, beforeAll, beforeEach, describe, expect, it } from '@jest/globals';
import { CrudModule } from 'nest-restkit';
import { Column, Entity, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { seeded } from '../../bounds/forum';
import { useZone } from '../../conformance/values-support';
import { type App, startApp } from '../../support/app';
import { dialect, types } from '../../support/database';

@Entity()
class Venue {
  @PrimaryGeneratedColumn() id: number;
  @Column({ type: types.timestamp }) openedAt: Date;
}

@Entity()
class Visit {
  @PrimaryGeneratedColumn() id: number;
  @Column({ type: types.timestamp, precision: 6, nullable: true }) at: Date | null;
  /** The database's other type of timestamp. */
  @Column({ type: dialect === 'sqlite' ? 'datetime' : 'timestamp', nullable: true }) seen: Date | null;
  @Column({ type: 'date', nullable: true }) day: string | null;
  @Column({ type: types.timestamp, nullable: true }) auditedAt: Date | null;
  @Column({ default: 1 }) guests: number;
  @ManyToOne(() => Venue) venue: Venue;
}

const MINUTE = 60_000;
const UNITS = ['hour', 'day', 'week', 'month', 'quarter', 'year'];

/** Instants at which each zone changed its clocks. */
const CHANGES: Record<string, string[]> = {
  'Europe/Berlin': ['2024-03-31T01:00Z', '2024-10-27T01:00Z', '1980-04-06T01:00Z'],
  'America/New_York': ['2024-03-10T07:00Z', '2024-11-03T06:00Z'],
  // Midnight is skipped, and the hour before it repeated.
  'America/Sao_Paulo': ['2017-10-15T03:00Z', '2018-02-18T02:00Z'],
  // Midnight is repeated, and on the first of a month.
  'America/Havana': ['2020-11-01T05:00Z'],
  'America/Asuncion': ['2017-10-01T04:00Z'],
  // By half an hour.
  'Australia/Lord_Howe': ['2024-04-06T15:00Z', '2024-10-05T15:30Z'],
  'America/St_Johns': ['2024-11-03T04:30Z'],
  'Asia/Kathmandu': ['1985-12-31T18:30Z'],
  // A whole day is skipped.
  'Pacific/Apia': ['2011-12-30T10:00Z'],
  UTC: ['2021-01-01T00:00Z'],
};

/** Finds a period's start as a person would: by going back until the clock on the wall shows another period. */
function oracle(timeZone: string) {
  const format = new Intl.DateTimeFormat('sv', { timeZone, dateStyle: 'short', timeStyle: 'medium' });
  const wall = (time: number) => new Date(`${format.format(time).replace(' ', 'T')}Z`);
  function label(unit: string, time: number) {
    const shown = wall(time);
    const text = shown.toISOString();
    if (unit === 'hour') return `${text.slice(0, 13)} ${+shown - time}`;
    if (unit === 'quarter') return `${text.slice(0, 4)} ${Math.floor(shown.getUTCMonth() / 3)}`;
    if (unit !== 'week') return text.slice(0, { day: 10, month: 7, year: 4 }[unit]);
    while (shown.getUTCDay() !== 1) shown.setUTCDate(shown.getUTCDate() - 1);
    return shown.toISOString().slice(0, 10);
  }
  const known = new Map<string, string>();
  return (unit: string, timestamp: string) => {
    let time = Math.floor(Date.parse(timestamp) / (15 * MINUTE)) * 15 * MINUTE;
    const own = label(unit, time);
    if (!known.has(unit + own)) {
      for (const minutes of [14_400, 600, 15])
        while (label(unit, time - minutes * MINUTE) === own) time -= minutes * MINUTE;
      known.set(unit + own, new Date(time).toISOString());
    }
    return known.get(unit + own);
  };
}

function tally(starts: string[]) {
  return [...new Set(starts)].sort().map((start) => [start, starts.filter((each) => each === start).length]);
}

function start(database?: Record<string, unknown>) {
  const visits = CrudModule.forFeature([
    {
      entity: Visit,
      routes: ['list', 'aggregate', 'createMany'],
      includable: ['venue'],
      maxLimit: 1000,
      fieldAccess: { auditedAt: { read: ({ request }) => request.headers.role === 'auditor' } },
    },
  ]);
  return startApp({ entities: [Venue, Visit], database, imports: [visits] });
}

let api: App;
const report = (query: string, headers = {}) => api.get(`/visits/aggregate?${query}`, headers);

async function counts(query: string) {
  const { body } = await report(query);
  return body.data?.map(({ group, count }) => [...Object.values(group), count]) ?? body;
}

async function store(rows: object[]) {
  expect((await api.post('/visits/bulk', rows)).body).not.toHaveProperty('errors');
}

const storeTimes = (...times: string[]) => store(times.map((at) => ({ at })));

function useApp(database?: Record<string, unknown>) {
  beforeAll(async () => void (api = await start(database)));
  beforeEach(() => api.dataSource.query('DELETE FROM visit'));
  afterAll(() => api.close());
}

describe('periods in a report', () => {
  useZone('UTC');
  useApp();

  it('makes two hours of the one that is repeated, in a day of 25', async () => {
    await storeTimes(
      '2024-10-26T22:00Z',
      '2024-10-27T00:30Z',
      '2024-10-27T01:30Z',
      '2024-10-27T22:59:59.999999Z',
    );
    expect((await report('groupBy=at:day&timeZone=Europe/Berlin')).body).toEqual({
      data: [{ group: { at: '2024-10-26T22:00:00.000Z' }, count: 4 }],
    });
    expect(
      await counts('groupBy=at:hour&timeZone=europe/berlin&filter.at=$btw:2024-10-27,2024-10-27T03:00Z'),
    ).toEqual([
      ['2024-10-27T00:00:00.000Z', 1],
      ['2024-10-27T01:00:00.000Z', 1],
    ]);
  });

  it('reads an offset as ISO 8601 does, and is in UTC by default', async () => {
    await storeTimes('2024-01-31T22:00Z');
    expect(await counts('groupBy=at:month&timeZone=')).toEqual([['2024-01-01T00:00:00.000Z', 1]]);
    for (const zone of ['%2B03:00', '+03:00', 'Etc/GMT-3'])
      expect(await counts(`groupBy=at:month&timeZone=${zone}`)).toEqual([['2024-01-31T21:00:00.000Z', 1]]);
    expect(await counts('groupBy=at:month&timeZone=-03:30')).toEqual([['2024-01-01T03:30:00.000Z', 1]]);
  });

  it('groups dates by ISO weeks, the same in every zone, with nulls last', async () => {
    await store(['2021-01-03', '2020-12-28', '2021-01-04', '1969-12-28', null].map((day) => ({ day })));
    expect(await counts('groupBy=day:week&timeZone=America/Los_Angeles')).toEqual([
      ['1969-12-22', 1],
      ['2020-12-28', 2],
      ['2021-01-04', 1],
      [null, 1],
    ]);
    expect(await counts('groupBy=day:quarter&limit=2')).toEqual([
      ['1969-10-01', 1],
      ['2020-10-01', 1],
    ]);
    expect(await counts('groupBy=at:year&timeZone=Asia/Tokyo')).toEqual([[null, 5]]);
  });

  it('sorts, limits and combines them, also where the limit would hide an old row', async () => {
    const venue = await api.dataSource.getRepository(Venue).save({ openedAt: new Date('1975-12-31T23:30Z') });
    await api.dataSource.getRepository(Visit).save([
      { at: new Date('1961-06-15T12:00Z'), guests: 9, venue },
      { at: new Date('2024-06-15T12:00Z'), guests: 2, venue },
      { at: new Date('2024-06-16T12:00Z'), guests: 3, venue },
    ]);
    const query =
      'groupBy=at:month,venue.openedAt:year&timeZone=Europe/Berlin&aggregate=sum:guests,max:at&limit=1';
    const openedAt = '1975-12-31T23:00:00.000Z';
    expect((await report(`${query}&sortBy=at:DESC`)).body.data).toEqual([
      {
        group: { at: '2024-05-31T22:00:00.000Z', 'venue.openedAt': openedAt },
        sum: { guests: 5 },
        max: { at: '2024-06-16T12:00:00.000Z' },
      },
    ]);
    for (const rest of [
      '',
      'sortBy=sum.guests:DESC',
      'sortBy=at:DESC&filter.at=$lt:2024-05-31T22:00:00.000Z',
    ])
      expect((await report(`${query}&${rest}`)).body.data).toMatchObject([
        { group: { at: '1961-05-31T23:00:00.000Z' } },
      ]);
  });

  it('takes one statement for recent rows', async () => {
    await storeTimes(new Date().toISOString());
    expect(await api.statementsOf(() => report('groupBy=at:day&timeZone=Europe/Paris'))).toHaveLength(1);
  });

  it('holds at both ends of the calendar', async () => {
    await storeTimes('0001-01-01T00:00Z', '9999-12-31T23:59:59.999999Z');
    expect(await counts('groupBy=at:year')).toEqual([
      ['0001-01-01T00:00:00.000Z', 1],
      ['9999-01-01T00:00:00.000Z', 1],
    ]);
    expect(await counts('groupBy=at:month&timeZone=Europe/Berlin')).toEqual([
      ['0000-12-31T23:06:32.000Z', 1],
      ['9999-12-31T23:00:00.000Z', 1],
    ]);
    expect((await counts('groupBy=at:month&timeZone=-05:00'))[0]).toEqual(['0000-12-01T05:00:00.000Z', 1]);
  });

  it('bounds the years that a zone is looked up for', async () => {
    await storeTimes(...Array.from({ length: 301 }, (_, index) => `${1900 + index}-07-01T12:00Z`));
    expect((await report('groupBy=at:year&timeZone=Europe/London')).body.message).toMatch(
      /more than 300 different years/,
    );
    expect(await counts('groupBy=at:year&timeZone=Europe/London&filter.at=$gt:1901-01-01')).toHaveLength(300);
    expect(await counts('groupBy=at:year')).toHaveLength(301);
  });

  it.each([
    ...['Mars/Olympus', 'UTC%2B3', 'GMT-3', 'EST5EDT,M3.2.0,M11.1.0', 'BST', '%2B03', "x'%00"].map((zone) => [
      `groupBy=at:day&timeZone=${zone}`,
      'timeZone',
      'invalid_value',
    ]),
    ['groupBy=at:day&timeZone=UTC&timeZone=Asia/Tokyo', 'timeZone', 'repeated_parameter'],
    ['groupBy=guests&timeZone=Asia/Tokyo', 'timeZone', 'not_permitted'],
    ['groupBy=at:decade', 'groupBy', 'operator_not_allowed'],
    ['groupBy=day:hour', 'groupBy', 'operator_not_allowed'],
    ['groupBy=guests:day', 'groupBy', 'operator_not_allowed'],
    ['groupBy=at:day,at:month', 'groupBy', 'conflicting_parameters'],
    ['groupBy=at:day,seen:day,day:day,venue.openedAt:day', 'groupBy', 'limit_exceeded'],
  ])('refuses %s', async (query, path, code) => {
    expect(await report(query)).toMatchObject({ status: 400, body: { errors: [{ path, code }] } });
  });

  it('keeps to the field rules', async () => {
    expect((await report('groupBy=auditedAt:day')).body.errors).toMatchObject([{ code: 'unknown_field' }]);
    expect((await report('groupBy=auditedAt:day', { role: 'auditor' })).status).toBe(200);
  });

  it('is in OpenAPI', () => {
    const { parameters } = api.document.paths['/visits/aggregate'].get;
    const terms = parameters.find(({ name }) => name === 'groupBy').schema.items.enum;
    expect(terms).toEqual(expect.arrayContaining(['at', 'at:hour', 'day:week']));
    expect(terms).not.toContain('day:hour');
    expect(parameters.map(({ name }) => name)).toContain('timeZone');
  });

  if (dialect === 'postgres') {
    it('keeps infinity, and the years that only PostgreSQL has', async () => {
      await storeTimes('infinity', '-infinity', '-000043-03-15T12:00Z', '+290000-07-05T12:00Z');
      for (const zone of ['UTC', 'Africa/Abidjan'])
        expect(await counts(`groupBy=at:quarter&timeZone=${zone}`)).toEqual([
          ['-infinity', 1],
          [expect.stringMatching(/^-000043-01-01T00:/), 1],
          ['+290000-07-01T00:00:00.000Z', 1],
          ['infinity', 1],
        ]);
    });
  }

  if (dialect === 'sqlite') {
    it('reads the spellings of other programs', async () => {
      const spellings = ['2024-06-01', '2024-06-02T01:59:59.9999+02:00', '2024-05-31 23:00 -01:00'];
      for (const text of spellings) await api.dataSource.query('INSERT INTO visit (at) VALUES (?)', [text]);
      expect(await counts('groupBy=at:day')).toEqual([['2024-06-01T00:00:00.000Z', 3]]);
    });
  }
});

const CONNECTIONS = {
  sqlite: {},
  postgres: { extra: { options: '-c TimeZone=Asia/Kathmandu' } },
  mysql: { timezone: '-03:30' },
};

describe.each([
  ['America/New_York', {}, 1],
  ['Australia/Lord_Howe', CONNECTIONS[dialect], 2],
])('periods, with the process in %s and the options %j', (processZone, database, seed) => {
  useZone(processZone);
  useApp(database);

  it('puts each row into the period of the timestamp that a list shows', async () => {
    const { below, pick } = seeded(seed + Number(process.env.TEST_SEED ?? 0));
    const times = Object.values(CHANGES)
      .flat()
      .flatMap((change) => [
        ...[-1000, 0].map((distance) => Date.parse(change) + distance),
        ...Array.from({ length: 10 }, () => {
          const reach = pick([2, 2, 30, 2000]) * 3600;
          return Date.parse(change) + (below(2 * reach) - reach) * 1000;
        }),
      ]);
    await store(times.map((time) => ({ at: new Date(time), seen: new Date(time) })));
    // Times that the process's clocks skipped.
    await api.dataSource.query(
      "INSERT INTO visit (at, seen) VALUES ('2024-03-10 02:30:00', '2024-03-10 02:30:00'), ('2024-10-06 02:10:00', '2024-10-06 02:10:00')",
    );
    const rows = (await api.get('/visits?limit=1000')).body.data;
    expect(rows).toHaveLength(times.length + 2);

    for (const zone of Object.keys(CHANGES)) {
      const startOf = oracle(zone);
      for (const unit of UNITS)
        for (const column of unit === 'hour' || unit === 'day' ? ['at', 'seen'] : [pick(['at', 'seen'])]) {
          const query = `groupBy=${column}:${unit}&timeZone=${zone}`;
          expect([query, await counts(query)]).toEqual([
            query,
            tally(rows.map((row) => startOf(unit, row[column]))),
          ]);
        }
    }

    if (dialect !== 'postgres') return;
    // The server's own zones and calendar, as a second opinion on which rows belong together.
    for (const zone of Object.keys(CHANGES))
      for (const unit of UNITS.slice(1)) {
        const expected = await api.dataSource.query(
          'SELECT count(*)::int FROM visit GROUP BY date_trunc($1, at AT TIME ZONE $2) ORDER BY min(at)',
          [unit, zone],
        );
        const found = await counts(`groupBy=at:${unit}&timeZone=${zone}`);
        expect(found.map(([, count]) => ({ count }))).toEqual(expected);
      }
  }, 120_000);
});
