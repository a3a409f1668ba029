import { hash } from 'node:crypto';
import { afterAll, beforeAll, describe, expect, it, jest } from '@jest/globals';
import { CrudModule } from 'nest-restkit';
import { Column, Entity, Index, PrimaryColumn } from 'typeorm';
import { encodeCursor } from '../../lib/query/cursor';
import { Database } from '../../lib/sql/run/database';
import { type App, startApp } from '../support/app';
import { dialect, types } from '../support/database';
import { faultsOf, idsOf, list, pageOf, walk } from './support';

@Entity()
class Moment {
  @PrimaryColumn() id: number;
  @Column({ type: types.timestamp, precision: 6 }) at: Date;
  @Column({ type: 'text', default: null }) essay: string;
  @Column({ type: 'uuid', default: null }) token: string;
}

@Entity()
class Account {
  @PrimaryColumn() id: number;
  @Column({ unique: true }) handle: string;
}

@Entity()
@Index(['score', 'id'])
@Index(['name', 'id'])
@Index(['bonus', 'id'])
class Player {
  @PrimaryColumn() id: number;
  @Column() score: number;
  @Column({ length: 20 }) name: string;
  @Column({ type: 'int', nullable: true }) bonus: number | null;
}

const PLAYERS = 5000;
let api: App;

beforeAll(async () => {
  api = await startApp({
    entities: [Moment, Account, Player],
    imports: [
      CrudModule.forRoot({ routes: ['list'] }),
      CrudModule.forFeature([
        Moment,
        Player,
        { entity: Account, hidden: ['id'], paginationType: 'cursor' },
        { entity: Account, name: 'keyless', path: 'keyless', hidden: ['id', 'handle'] },
      ]),
    ],
  });
  const moments = [3, 1, 2, 1].map((micro, index) => {
    const token = `${micro}fa85f64-5717-1562-b3fc-${9 - micro}c963f66afa6`;
    return `(${index + 1}, '2024-01-01 12:00:00.12300${micro}', '${'é'.repeat(1500)}${micro}', '${token}')`;
  });
  const players = Array.from({ length: PLAYERS }, (_, at) => {
    return `(${at + 1}, ${at >> 2}, 'p${10_000 + at}', ${at % 10 === 0 ? 'NULL' : at})`;
  });
  await api.dataSource.query(`INSERT INTO moment VALUES ${moments.join()}`);
  await api.dataSource.query(`INSERT INTO player VALUES ${players.join()}`);
  await api.dataSource.query(`INSERT INTO account VALUES (770001, 'b'), (770002, 'a')`);
  await api.dataSource.query(dialect === 'mysql' ? 'ANALYZE TABLE player' : 'ANALYZE player');
});
afterAll(() => api.close());

describe('a cursor', () => {
  it('tells timestamps apart that differ by a microsecond', async () => {
    expect(idsOf({ data: await walk(api, '/moments?sortBy=at:ASC&limit=1&cursor=') })).toEqual([2, 4, 3, 1]);
    expect(idsOf({ data: await walk(api, '/moments?sortBy=at:DESC&limit=1&cursor=') })).toEqual([1, 3, 4, 2]);
  });

  it.each(['essay', 'token'])('visits every row once when sorted by %s', async (column) => {
    const path = `/moments?sortBy=${column}:ASC&select=id`;
    expect(await walk(api, `${path}&limit=1&cursor=`)).toEqual((await list(api, path)).data);
  });

  it('of version 1 keeps working', async () => {
    const { data, meta } = await list(
      api,
      '/players?sortBy=name:DESC&limit=2&cursor=WzEsIm80TlVKcCIsMCwicDEwMDQxIiw0Ml0ez1BqH',
    );
    expect(idsOf({ data })).toEqual([41, 40]);
    expect(idsOf(await list(api, `/players?sortBy=name:DESC&limit=2&cursor=${meta.previousCursor}`))).toEqual(
      [43, 42],
    );
  });

  it('belongs to its sort, and survives another filter, limit or select', async () => {
    const { nextCursor } = (await list(api, '/players?sortBy=score:ASC&limit=2&cursor=')).meta;
    const { body } = await api.get(`/players?sortBy=score:DESC&cursor=${nextCursor}`);
    expect(body.errors).toMatchObject([
      { path: 'cursor', message: 'The cursor belongs to another sort order.' },
    ]);
    const query = `sortBy=score:ASC&limit=9&select=id&filter.id=$lt:5&cursor=${nextCursor}`;
    expect(idsOf(await list(api, `/players?${query}`))).toEqual([3, 4]);
    expect(await faultsOf(api, `/players?${query.slice(0, -1)}`)).toEqual(['cursor invalid_cursor']);
  });

  it('loses and repeats nothing when rows come and go, even its own', async () => {
    const { links } = await list(api, '/players?sortBy=score:DESC&limit=2&cursor=');
    await api.dataSource.query(`UPDATE player SET id = 9000, score = 9000 WHERE id = ${PLAYERS - 1}`);
    expect(idsOf(await list(api, links.next.replace(api.url, '')))).toEqual([PLAYERS - 2, PLAYERS - 3]);
  });

  it('leads back from a page that has become empty', async () => {
    const { nextCursor } = (await list(api, '/players?limit=2&cursor=')).meta;
    const empty = await list(api, `/players?limit=2&filter.id=$lte:2&cursor=${nextCursor}`);
    expect([empty.data, empty.links.next]).toEqual([[], undefined]);
    expect(idsOf(await list(api, empty.links.previous.replace(api.url, '')))).toEqual([1, 2]);
  });

  it('leads back from an empty page in mixed directions too', async () => {
    const path = '/players?sortBy=score:ASC,id:DESC&limit=2&filter.id=$in:3,4';
    const { nextCursor } = (await list(api, `${path},5&cursor=`)).meta;
    const { data, meta } = await list(api, `${path}&count=exact&cursor=${nextCursor}`);
    expect([data, meta.totalItems]).toEqual([[], 2]);
    expect(idsOf(await list(api, `${path}&cursor=${meta.previousCursor}`))).toEqual([4, 3]);
  });

  it.each([
    'no JSON',
    '{}',
    '[2,"ORDER",0,1]',
    '[1,"ORDER","0",1]',
    '[1,"ORDER",0,{}]',
    '[1,"ORDER",0,null]',
    '[1,"ORDER",0,1,2,3]',
  ])('that is intact but holds %s is refused, by a table and by an array', async (content) => {
    const digest = (text: string) => hash('sha256', text, 'base64url').slice(0, 6);
    const payload = Buffer.from(content.replace('ORDER', digest('id:ASC:'))).toString('base64url');
    const query = `sortBy=id&cursor=${payload}${digest(payload)}`;
    expect(await faultsOf(api, `/players?${query}`)).toEqual(['cursor invalid_cursor']);
    expect(() => pageOf([{ id: 1 }], query)).toThrow('The cursor is not valid.');
  });

  it('does not go with a page number', async () => {
    expect(await faultsOf(api, '/players?cursor=&page=2')).toEqual(['page conflicting_parameters']);
  });

  it('comes with a count only on request', async () => {
    expect((await list(api, '/players?cursor=')).meta).not.toHaveProperty('totalItems');
    expect((await list(api, '/players?cursor=&count=exact')).meta.totalItems).toBe(PLAYERS);
  });

  it('never holds a hidden key', async () => {
    const { meta } = await list(api, '/accounts?limit=1');
    expect(Buffer.from(meta.nextCursor, 'base64url').toString()).toMatch(/,0,"a"\]/);
    expect(await walk(api, '/accounts?limit=1')).toEqual([{ handle: 'a' }, { handle: 'b' }]);
    expect(await faultsOf(api, '/keyless?cursor=')).toEqual(['cursor invalid_cursor']);
  });

  const EXPLAIN = { postgres: 'EXPLAIN', mysql: 'EXPLAIN FORMAT=JSON', sqlite: 'EXPLAIN QUERY PLAN' }[
    dialect
  ];
  const SEEK = { postgres: /Index Cond/, mysql: /"access_type": "range"/, sqlite: /SEARCH .* USING .*INDEX/ };
  const SORT = /Sort|filesort(?!": false)|TEMP B-TREE/;

  it.each([
    ['score', 'ASC', 600, false],
    ['score', 'DESC', 600, true],
    ['name', 'DESC', 'p12500', false],
    ['bonus', 'ASC', 2501, false],
    ['bonus', 'DESC', 2501, false],
  ])('deep in %s:%s seeks the index and sorts nothing', async (name, direction, value, backward) => {
    const order = [name, 'id'].map((each) => ({ name: each, direction }));
    const cursor = encodeCursor(order, { values: [value, 2500], backward, inclusive: false });
    const database = Database.of(api.dataSource);
    const run = jest.spyOn(database, 'run');
    expect((await list(api, `/players?sortBy=${name}:${direction}&cursor=${cursor}`)).data).toHaveLength(20);
    const [[{ text, values }], ...others] = run.mock.calls;
    run.mockRestore();
    const plan = (await database.run({ text: `${EXPLAIN} ${text}`, values }, 'read')).rows.join('\n');
    expect(plan).toMatch(SEEK[dialect]);
    expect(plan).not.toMatch(SORT);
    expect(others).toEqual([]);
  });
});

describe('a timestamp filter', () => {
  it('takes the value that a client was shown for its whole millisecond', async () => {
    const [{ at }] = (await list(api, '/moments')).data;
    const counts: number[] = [];
    for (const operator of ['$eq', '$in', '$lte', '$gte', '$gt', '$lt'])
      counts.push((await list(api, `/moments?filter.at=${operator}:${at}`)).data.length);
    expect(counts).toEqual([4, 4, 4, 4, 0, 0]);
  });
});

describe('count=estimate', () => {
  it("asks PostgreSQL's planner about a large list, and counts elsewhere", async () => {
    let meta;
    const sent = await api.statementsOf(async () => ({ meta } = await list(api, '/players?count=estimate')));
    expect([meta.totalItems, meta.estimated]).toEqual([PLAYERS, dialect === 'postgres' || undefined]);
    expect(sent.some((sql) => sql.includes('COUNT('))).toBe(dialect !== 'postgres');
  });

  it('counts a small list exactly', async () => {
    const { meta } = await list(api, '/players?count=estimate&filter.name=$ew:500&limit=1');
    expect([meta.totalItems, meta.estimated]).toEqual([5, undefined]);
  });
});
