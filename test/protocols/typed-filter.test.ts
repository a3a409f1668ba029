import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import { find } from 'mingo';
import { TypedPredicate, TypedMongo, typedFilterProtocol, TypedWhere } from 'nest-restkit';
import { DataSource } from 'typeorm';
import type { App } from '../support/app';
import { Post } from '../support/blog';
import { dialect } from '../support/database';
import { departures, faultsOf, idsOf, parametersOf, startBlog } from './support';

const FIELDS = {
  title: 'string',
  note: 'string',
  views: 'number',
  createdAt: 'date',
  'author.name': 'string',
} as const;
const WITH_REGEX = { ...FIELDS, title: 'regex', pinned: 'boolean' } as const;

@Controller()
class Handlers {
  constructor(private readonly dataSource: DataSource) {}

  private rows(where?) {
    return this.dataSource.manager.find(Post, { where, relations: { author: true }, order: { id: 'ASC' } });
  }

  @Get('predicate') async predicate(@TypedPredicate(WITH_REGEX) matches) {
    return (await this.rows()).filter(matches);
  }
  @Get('where') where(@TypedWhere(FIELDS) where: object) {
    return this.rows(where);
  }
  @Get('mongo') async mongo(@TypedMongo(WITH_REGEX) filter) {
    return find(await this.rows(), filter).all();
  }
  @Get('echo') echo(@TypedMongo(WITH_REGEX) filter) {
    return filter;
  }
}

const EVERYWHERE = ['posts', 'predicate', 'where', 'mongo'];
let api: App;
const ids = async (path: string) => idsOf((await api.get(path)).body);

beforeAll(async () => {
  api = await startBlog(
    [
      { path: 'posts', protocol: 'typed-filter', relations: ['author'] },
      {
        path: 'bare',
        protocol: typedFilterProtocol({ bareArray: true }),
        filterableColumns: { title: ['$regex'] },
      },
    ],
    { controllers: [Handlers] },
  );
});
afterAll(() => api.close());

describe.each(EVERYWHERE)('/%s', (path) => {
  it.each([
    ['', [1, 2, 3, 4, 5]],
    ['filter.note=string.eq.a.b', [1]],
    ['filter.note=string.eq.$ne', [5]],
    ['filter.views=number.gte.5&filter.views=number.lt.12', [1, 2, 3]],
    ['filter.views=number.gt.5&filter.views=number.lte.9', [2]],
    ['filter.views=number.ne.5&filter.views=number.ne.9', [4, 5]],
    ['filter.title=string.in.Apple,"Paris, TX"', [1, 5]],
    ['filter.views=number.nin.0,5', [2, 5]],
    ['filter.author.name=string.eq.Bob&filter.createdAt=date.gt.2001-01-01T00:00:00.000Z', [2, 4]],
    ['filter.createdAt=date.lt.2001-01-01', []],
  ])('finds ?%s', async (query, expected) => {
    expect(await ids(`/${path}?${query}`)).toEqual(expected);
  });

  it.each([
    ['filter.views=5', 'invalid_syntax'],
    ['filter.views=number.where.5', 'unknown_operator'],
    ['filter.title=number.eq.five', 'invalid_value'],
    ['filter.views=string.eq.five', 'invalid_value'],
    ['filter.note=string.regex.a', 'operator_not_allowed'],
    ['filter.author.passwordHash=string.gt.a', 'unknown_field'],
    ['filter.$where=string.eq.1', 'unknown_field'],
    ['filter.views.$ne=number.eq.1', 'unknown_field'],
    ['filter.__proto__.admin=boolean.eq.true', 'unknown_field'],
    ['filter[views][$ne]=1', 'invalid_syntax'],
  ])('refuses ?%s', async (query, code) => {
    expect(faultsOf(await api.get(`/${path}?${query}`))).toEqual([`${query.split('=')[0]} ${code}`]);
  });
});

it('gives the Mongo-style object typed values, and loses no repeated operator', async () => {
  const query = 'filter.views=number.gte.21&filter.views=number.lt.30&filter.pinned=boolean.eq.false';
  expect((await api.get(`/echo?${query}&filter.views=number.lt.25.5`)).body).toEqual({
    views: { $gte: 21, $lt: 30 },
    pinned: { $eq: false },
    $and: [{ views: { $lt: 25.5 } }],
  });
  expect(faultsOf(await api.get('/echo?filter.title~note=string.eq.a'))).toEqual([
    'filter.title~note unknown_field',
  ]);
});

// SQLite has no regular expressions.
it.each(['predicate', 'mongo', ...(dialect === 'sqlite' ? [] : ['bare'])])(
  'matches a regex at /%s, where the field allows one',
  async (path) => {
    expect(await ids(`/${path}?filter.title=string.regex.^[aA]p.*e$`)).toEqual([1]);
    expect(faultsOf(await api.get(`/${path}?filter.title=string.regex.(`))).toEqual([
      'filter.title invalid_value',
    ]);
  },
);

it('pages and sorts as the default protocol does, or answers a bare array', async () => {
  const page = await api.get('/posts?filter.views=number.gt.0&sortBy=views:DESC&limit=2');
  expect([idsOf(page.body), page.body.meta.totalItems]).toEqual([[5, 2], 4]);
  expect(page.body.links.next).toContain('filter.views=number.gt.0');
  expect(departures(api, 'GET /posts', page)).toEqual([]);
  expect(departures(api, 'GET /bare', await api.get('/bare'))).toEqual([]);
  expect((await api.get('/bare')).body).toHaveLength(5);
});

it('documents the filters of resources and handlers', () => {
  expect(parametersOf(api, '/where')).toEqual(Object.keys(FIELDS).map((name) => `filter.${name}`));
  const filters = api.document.paths['/bare'].get.parameters.filter(({ name }) => name.startsWith('filter'));
  expect(filters).toMatchObject([
    { name: 'filter.title', description: expect.stringContaining('with `regex`.') },
  ]);
});

it.each([
  [() => TypedMongo(undefined), 'list the fields'],
  [() => TypedMongo({ $where: 'string' }), "is no field's path"],
  [() => TypedPredicate({ age: 'int' as any }), 'must be string, regex, number, boolean or date'],
  [() => TypedWhere({ a: 'string', 'a.b': 'string' }), 'with a path inside it'],
  [() => TypedWhere({ a: 'regex' as any }), 'a where object has no regex'],
])('refuses set-up mistake %#', (decorate, message) => {
  expect(decorate).toThrow(message);
});
