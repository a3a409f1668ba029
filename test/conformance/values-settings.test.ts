import { beforeAll, describe, expect, it } from '@jest/globals';
import { CrudModule } from 'nest-restkit';
import { Column, CreateDateColumn, Entity, PrimaryGeneratedColumn, VirtualColumn } from 'typeorm';
import { toPage } from '../../lib/query/page';
import { useApp } from '../crud/support';
import { startApp } from '../support/app';
import { dialect, isMysql, types } from '../support/database';
import { useZone, walk } from './values-support';

const isPostgres = dialect === 'postgres';
const only = (holds: boolean) => (holds ? describe : describe.skip);
const serverZone = new Date().toTimeString().replace(/.*GMT(...)(..).*/, '$1:$2');

@Entity()
class Score {
  @PrimaryGeneratedColumn() id: number;
  @Column({ type: 'double precision', nullable: true }) wide: number;
  @Column({ type: dialect === 'mysql' ? 'float' : 'real' }) narrow: number;
  @VirtualColumn({ type: 'double precision', query: (alias) => `SELECT ${alias}.narrow / 3` }) third: number;
  @Column({ type: types.timestamp, ...(dialect === 'mysql' && { precision: 6 }) }) moment: Date;
  @Column({ length: 500 }) title: string;
  @Column({ type: types.binary }) bytes: Buffer;
  @Column({ type: isPostgres ? 'interval' : 'varchar', nullable: true }) span: any;
}

const endless = { postgres: "'Infinity'", mysql: '1e308', sqlite: '9e999' }[dialect];
const WIDE = [
  '0.30000000000000004',
  '0.3',
  '0.3000000000000001',
  'NULL',
  endless,
  '1.7976931348623157e308',
  '0.3',
];

describe('under unusual server settings', () => {
  const options =
    '-c extra_float_digits=0 -c DateStyle=SQL,DMY -c TimeZone=Asia/Kolkata -c bytea_output=escape';
  const api = useApp({
    entities: [Score],
    // One connection, so that a setting of its session holds for every request.
    database: { poolSize: 1, ...(isPostgres && { extra: { options } }) },
    imports: [CrudModule.forFeature([{ entity: Score, routes: 'all' }])],
  });

  beforeAll(async () => {
    const rows = WIDE.map((wide, at) => {
      const digit = (at * 3) % WIDE.length;
      const bytes = `${'ab'.repeat(1500)}0${digit}`;
      const binary = isPostgres ? `'\\x${bytes}'` : `x'${bytes}'`;
      return `(${wide}, 1.00000${digit}2, '2024-02-01 10:00:00.12345${digit}', '${'é'.repeat(260)}${digit}', ${binary})`;
    });
    await api.dataSource.query(`INSERT INTO score (wide, narrow, moment, title, bytes) VALUES ${rows}`);
    // MySQL 5.7 can't raise it for one statement.
    if (dialect === 'mysql')
      await api.dataSource.query(`SET SESSION max_sort_length = ${isMysql ? 4096 : 64}`);
  });

  it.each(['wide', 'narrow', 'third', 'moment', 'title', 'bytes'])(
    'a cursor visits each row once, by %s',
    async (name) => {
      for (const direction of ['ASC', 'DESC']) {
        const path = `/scores?select=id&sortBy=${name}:${direction}`;
        const visited = await walk(api, `${path}&limit=2`, WIDE.length);
        expect(visited).toHaveLength(WIDE.length);
        expect(visited).toEqual((await api.get(path)).body.data);
      }
    },
  );

  it('texts that share a long start are sorted by all of them', async () => {
    const { data } = (await api.get('/scores?select=title&sortBy=title:ASC&limit=5')).body;
    expect(data.map(({ title }) => title.at(-1)).join('')).toBe('01234');
  });

  only(isPostgres)('on PostgreSQL', () => {
    it("the start says that the driver can't read dates", () => {
      expect(api.logs.warn).toContainEqual(expect.stringMatching(/Score\.moment.*DateStyle=ISO/));
    });

    it.each(['postgres_verbose', 'sql_standard', 'iso_8601', 'postgres'])(
      'intervals keep their parts in the style %s',
      async (style) => {
        await api.dataSource.query(`SET IntervalStyle = ${style}`);
        for (const span of [
          {},
          { days: 30 },
          { years: -1, months: -2 },
          { months: 3 },
          { days: -1, hours: -2, seconds: -3 },
          { days: -1, hours: 2 },
          { minutes: 5, milliseconds: 0.001 },
          { milliseconds: -500 },
          { years: 1, months: 2, days: -3, hours: 400, minutes: 5, seconds: 6, milliseconds: 7.008 },
          { years: -1, days: 3, minutes: -5 },
        ])
          expect((await api.patch('/scores/1?select=span', { span })).body.span).toEqual(span);
      },
    );
  });
});

only(dialect === 'mysql')('around the night when clocks go back', () => {
  @Entity()
  class Beat {
    @PrimaryGeneratedColumn() id: number;
    @Column({ type: 'timestamp', precision: 6, nullable: true }) at: Date;
  }

  const api = useApp({
    entities: [Beat],
    database: { poolSize: 1 },
    imports: [CrudModule.forFeature([Beat])],
  });

  // Only a server that runs in New York's zone repeats an hour here: a session can't name a zone without their tables.
  it('a cursor by a TIMESTAMP visits each row once, in the order of the instants', async () => {
    const times = ['04:30', '05:00', '05:30', '05:30', '05:50', '06:00', '06:10', '06:30', '07:00', '08:30'];
    await api.dataSource.query("SET time_zone = '+00:00'");
    await api.dataSource.query(
      `INSERT INTO beat (at) VALUES (NULL), ${times.map((time) => `('2024-11-03 ${time}:00.000001')`)}`,
    );
    await api.dataSource.query("SET time_zone = 'SYSTEM'");
    const ids = [null, ...times].map((_, at) => ({ id: at + 1 }));
    expect(await walk(api, '/beats?select=id&sortBy=at:ASC&limit=1', 11)).toEqual(ids);
    expect(await walk(api, '/beats?select=id&sortBy=at:DESC&sortBy=id:DESC&limit=1', 11)).toEqual(
      ids.toReversed(),
    );
  });
});

it('a walk that does not advance throws', () => {
  const position = { values: [0.3, 2], backward: false, inclusive: false };
  const query: any = { paging: { kind: 'cursor', limit: 2, position }, order: [], sortBy: [] };
  const slice = { items: [1, 2], more: true, valuesAt: (index) => [0.3, index + 1] };
  expect(() => toPage(query, slice)).toThrow('did not advance');
});

only(isPostgres)('with a nondeterministic collation', () => {
  @Entity()
  class Member {
    @PrimaryGeneratedColumn() id: number;
    @Column({ collation: 'anycase' }) declared: string;
    @Column() undeclared: string;
  }

  const api = useApp({
    entities: [Member],
    database: { synchronize: false },
    imports: [CrudModule.forFeature([Member])],
  });

  it('a pattern finds rows where the entity names it, and is a 400 where not', async () => {
    await api.dataSource.query(`
      CREATE COLLATION anycase (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
      CREATE TABLE member (id serial PRIMARY KEY, declared text COLLATE anycase, undeclared text COLLATE anycase);
      INSERT INTO member (declared, undeclared) VALUES ('Ada', 'Ada'), ('Bo', 'Bo')`);
    expect((await api.get('/members?filter.declared=$ilike:AD&select=id')).body.data).toEqual([{ id: 1 }]);
    expect((await api.get('/members?filter.undeclared=$ilike:AD')).status).toBe(400);
  });
});

only(dialect !== 'sqlite')('with Node in another time zone than the database', () => {
  @Entity()
  class Visit {
    @PrimaryGeneratedColumn() id: number;
    @CreateDateColumn() createdAt: Date;
  }

  @Entity()
  class Stay {
    @PrimaryGeneratedColumn() id: number;
    @CreateDateColumn({ type: types.timestamp }) createdAt: Date;
  }

  // No server is set to this one, which is 12:45 ahead of UTC or more.
  useZone('Pacific/Chatham');

  async function start(entity: any, database = {}) {
    const api = await startApp({
      entities: [entity],
      database,
      imports: [CrudModule.forFeature([{ entity, path: 'rows' }])],
    });
    const { body } = await api.post('/rows', {}).finally(() => api.close());
    const hoursOff = Math.abs(Date.parse(body.createdAt) - Date.now()) / 3_600_000;
    return { isRight: hoursOff < 0.2, warnings: api.logs.warn.filter((text) => /time zone/.test(text)) };
  }

  it('the start names the columns that will be off, and the remedy', async () => {
    const warning = expect.stringMatching(/Visit\.createdAt.* hours early.*(timestamptz|"timezone")/);
    expect(await start(Visit)).toEqual({ isRight: false, warnings: [warning] });
  });

  it('and says nothing once that is followed', async () => {
    // The test server's clock is this machine's.
    expect(await start(Stay, isPostgres ? {} : { timezone: serverZone })).toEqual({
      isRight: true,
      warnings: [],
    });
  });
});
