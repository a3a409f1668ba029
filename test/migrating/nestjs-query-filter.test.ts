import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import { find } from 'mingo';
import { CrudModule, TypedMongo, TypedPredicate, typedFilterProtocol, TypedWhere } from 'nest-restkit';
import { Column, DataSource, Entity, MoreThanOrEqual, PrimaryColumn } from 'typeorm';
import { departures, faultsOf, idsOf } from '../protocols/support';
import { type App, startApp } from '../support/app';
import { dialect, types } from '../support/database';

class Game {
  @Column() year: number;
}

@Entity()
class Player {
  @PrimaryColumn() id: number;
  @Column({ type: 'varchar', nullable: true }) name: string | null;
  @Column({ type: types.timestamp }) born: Date;
  @Column({ type: 'date' }) joined: string;
  @Column(dialect === 'postgres' ? { type: 'text', array: true } : { type: 'simple-array' }) tags: string[];
  @Column(() => Game) game: Game;
}

const PLAYERS = [
  { id: 1, name: 'Mira', joined: '2011-12-30', tags: ['red', 'blue'], game: { year: 2011 } },
  { id: 2, name: 'amir', joined: '2012-01-02', tags: ['reddish'], game: { year: 2012 } },
  { id: 3, name: null, joined: '2012-06-15', tags: ['blue'], game: { year: 2013 } },
].map((player) => ({ ...player, born: new Date(player.joined) }));

const FIELDS = { name: 'regex', born: 'date', tags: 'array', 'game.year': 'number' } as const;

@Controller()
class Handlers {
  constructor(private readonly dataSource: DataSource) {}

  @Get('mongo') mongo(@TypedMongo(FIELDS) filter) {
    return find(PLAYERS, filter).all();
  }
  @Get('predicate') predicate(@TypedPredicate(FIELDS) matches) {
    return PLAYERS.filter(matches);
  }
  @Get('where') where(@TypedWhere({ ...FIELDS, name: 'string' }) where: object) {
    return this.dataSource.manager.find(Player, { where, order: { id: 'ASC' } });
  }
}

let api: App;
const ids = async (path: string) => idsOf((await api.get(path)).body);
const onPostgres = (path: string) => (dialect === 'postgres' ? [path] : []);

beforeAll(async () => {
  const resources = CrudModule.forFeature([
    {
      entity: Player,
      path: 'paged',
      routes: ['list'],
      protocol: typedFilterProtocol({ paginatedResponse: true }),
      defaultLimit: 10,
      defaultSortBy: [['id', 'DESC']],
    },
    {
      entity: Player,
      name: 'bare',
      path: 'bare',
      routes: ['list'],
      protocol: typedFilterProtocol({ bareArray: true }),
      filterableColumns: { name: ['$regex'], born: true, joined: true, tags: true, 'game.year': true },
      filters: { since: { type: 'integer', where: (year) => ({ game: { year: MoreThanOrEqual(year) } }) } },
    },
  ]);
  api = await startApp({ entities: [Player], imports: [resources], controllers: [Handlers] });
  await api.dataSource.manager.insert(
    Player,
    PLAYERS.map((player) => ({ ...player })),
  );
});
afterAll(() => api.close());

describe.each(['mongo', 'predicate', 'where', 'bare'])('/%s', (path) => {
  it.each([
    ['filter.born=date.gte.2012', [2, 3]],
    ['filter.born=date.lt.2012-06', [1, 2]],
    ['filter.game.year=date.gte.2012', [2, 3]],
    ['filter.game.year=date.in.2011,2013', [1, 3]],
    ['filter.game.year=number.in.2011,%202013', [1, 3]],
  ])('finds ?%s', async (query, expected) => {
    expect(await ids(`/${path}?${query}`)).toEqual(expected);
  });

  it.each([
    ['filter.born=date.gte.2012-13', 'invalid_value'],
    ['filter.born=date.gte.12', 'invalid_value'],
    ['filter.game.year=date.gte.2012-05', 'invalid_value'],
    ['filter.tags=array.ne.red', 'unknown_operator'],
    ['filter.born=array.eq.red', 'operator_not_allowed'],
  ])('refuses ?%s', async (query, code) => {
    expect(faultsOf(await api.get(`/${path}?${query}`))).toEqual([`${query.split('=')[0]} ${code}`]);
  });
});

it('takes a bare year for a date column and for a named filter', async () => {
  expect(await ids('/bare?filter.joined=date.lt.2012')).toEqual([1]);
  expect(await ids('/bare?filter.since=date.eq.2013')).toEqual([3]);
});

it.each(['mongo', 'predicate', 'bare', ...onPostgres('where')])('looks into a list at /%s', async (path) => {
  expect(await ids(`/${path}?filter.tags=array.eq.red`)).toEqual([1]);
  expect(await ids(`/${path}?filter.tags=array.eq.blue`)).toEqual([1, 3]);
  expect(await ids(`/${path}?filter.tags=array.eq.blue&filter.tags=array.eq.red`)).toEqual([1]);
});

// SQLite has no regular expressions.
const inSql = dialect === 'sqlite' ? [] : ['bare'];

it.each(['mongo', ...inSql])('ignores case in a regex at /%s', async (path) => {
  expect(await ids(`/${path}?filter.name=string.regex.MIR`)).toEqual([1, 2]);
  expect(await ids(`/${path}?filter.name=string.regex.MIR&filter.name=string.regex.^A`)).toEqual([2]);
});

it('respects case in a regex in the predicate', async () => {
  expect(await ids('/predicate?filter.name=string.regex.mir')).toEqual([2]);
  expect(await ids('/predicate?filter.name=string.regex.(?i)mir')).toEqual([1, 2]);
});

it.each([
  ['mongo', [2, 3]],
  ['predicate', [2, 3]],
  ['where', [2]],
])('lets a null meet ne and nin, except in SQL: /%s', async (path, expected) => {
  expect(await ids(`/${path}?filter.name=string.ne.Mira`)).toEqual(expected);
  expect(await ids(`/${path}?filter.name=string.nin.Mira,Bo`)).toEqual(expected);
});

it.each([
  ['', [3, 2, 1], { page: 1, sort: '-id' }],
  ['sort=_id&limit=2&page=2', [3], { page: 2, sort: '_id' }],
  ['sort=-born&limit=2', [3, 2], { page: 1, sort: '-born' }],
  ['sort=%2Bjoined+-_id', [1, 2, 3], { page: 1, sort: '+joined -_id' }],
])('pages ?%s as @PaginationOption() does', async (query, expected, pagination) => {
  const answer = await api.get(`/paged?${query}`);
  expect(idsOf(answer.body)).toEqual(expected);
  expect(answer.body.pagination).toEqual({ total: 3, count: expected.length, ...pagination });
  expect(departures(api, 'GET /paged', answer)).toEqual([]);
});

it('refuses an order that it cannot follow, and two shapes for one list', async () => {
  expect(faultsOf(await api.get('/paged?sort=-bron'))).toEqual(['sort unknown_field']);
  expect(faultsOf(await api.get('/paged?sort=id&sortBy=id'))).toEqual(['sort conflicting_parameters']);
  expect(() => typedFilterProtocol({ bareArray: true, paginatedResponse: true })).toThrow('one shape');
});
