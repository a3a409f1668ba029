import { afterAll, beforeAll, expect, it } from '@jest/globals';
import { Comparator } from 'aethon-paginate-types';
import axios from 'axios';
import type { App } from '../support/app';
import { departures, faultsOf, idsOf, json, parametersOf, startBlog } from './support';

let api: App;
const ids = async (query: string) => idsOf((await api.get(`/posts?${query}`)).body);

beforeAll(async () => {
  api = await startBlog([
    { path: 'posts', protocol: 'aethon', relations: ['author'], paginationType: 'cursor' },
  ]);
});
afterAll(() => api.close());

const EXAMPLES: Record<keyof typeof Comparator, [field: string, value: string, ids: number[]]> = {
  EQUAL: ['author.name', 'Bob', [2, 4]],
  NOT_EQUAL: ['views', '5', [2, 4, 5]],
  GREATER_THAN: ['views', '9', [5]],
  GREATER_THAN_OR_EQUAL: ['views', '9', [2, 5]],
  LESS_THAN: ['views', '5', [4]],
  LESS_THAN_OR_EQUAL: ['views', '5', [1, 3, 4]],
  LIKE: ['title', '50\\%_o%', [3]],
  NOT_LIKE: ['title', '_p%', [3, 4, 5]],
  ILIKE: ['title', 'AP%', [1, 2]],
  IN: ['title', 'Apple,"Paris, TX"', [1, 5]],
  NOT_IN: ['views', '0,9', [1, 3, 5]],
  BETWEEN: ['views', '5,9', [1, 2, 3]],
  NOT_BETWEEN: ['views', '5,9', [4, 5]],
  IS_NULL: ['note', '', [2, 4]],
  IS_NOT_NULL: ['note', '', [1, 3, 5]],
};

it.each(Object.entries(Comparator))(
  'takes the comparator %s, as JSON and as axios writes it',
  async (name, comparator) => {
    const [field, value, expected] = EXAMPLES[name];
    const where = [[field, comparator, value]];
    expect(await ids(`where=${json(where)}`)).toEqual(expected);
    expect(idsOf((await axios.get(`${api.url}/posts`, { params: { where }, proxy: false })).data)).toEqual(
      expected,
    );
  },
);

it('takes a pair as equality, and a list as the values', async () => {
  expect(
    await ids(
      `where=${json([
        ['views', 5],
        ['note', 'IS NOT NULL'],
        ['id', 'IN', [3, 4]],
      ])}`,
    ),
  ).toEqual([3]);
  expect(
    await ids(
      'where[1][]=views&where[1][]=5&where[0][0]=id&where[0][1]=IN&where[0][2][0]=3&where[0][2][1]=4',
    ),
  ).toEqual([3]);
});

it('orders by the index in the brackets', async () => {
  expect(await ids('orderBy[1][0]=id&orderBy[1][1]=ASC&orderBy[0][0]=views&orderBy[0][1]=DESC')).toEqual([
    5, 2, 1, 3, 4,
  ]);
});

it('repeats no value that is nested too deeply to serialise', async () => {
  const { status, body } = await api.get(
    `/posts?where=[["note","IS NULL",${'['.repeat(7000)}${']'.repeat(7000)}]]`,
  );
  expect([status, idsOf(body), body.meta.where]).toEqual([200, [2, 4], undefined]);
});

it('answers with meta, data and links that keep the question', async () => {
  const [where, orderBy] = [[['views', '>=', '3']], [['title', 'DESC']]];
  const answer = await api.get(`/posts?limit=3&where=${json(where)}&orderBy=${json(orderBy)}`);
  expect(answer.body.meta).toEqual({
    itemsPerPage: 3,
    totalItems: 4,
    currentPage: 1,
    totalPages: 2,
    where,
    orderBy,
  });
  expect(idsOf(answer.body)).toEqual([2, 5, 1]);
  expect(idsOf(await (await fetch(answer.body.links.next)).json())).toEqual([3]);
  expect(departures(api, 'GET /posts', answer)).toEqual([]);
  expect(parametersOf(api, '/posts')).toEqual(['page', 'limit', 'orderBy', 'where']);
});

it.each([
  ['where=[', 'where invalid_syntax'],
  ['where={"views":5}', 'where invalid_syntax'],
  ['where=[["views","= 1 OR 1 =","1"]]', 'where unknown_operator'],
  ['where=[["author.passwordHash","LIKE","s%25"]]', 'where unknown_field'],
  ['where=[["views","=",["5"]]]', 'where invalid_value'],
  ['where[0][0]=views&where[0][2]=5', 'where invalid_syntax'],
  ['where[views]=5', 'where[views] invalid_syntax'],
  ['where[0][0]=id&where[0][1]=1&where[0][1]=2', 'where[0][1] invalid_syntax'],
  ['orderBy=[["title","UP"]]', 'orderBy invalid_syntax'],
  ['orderBy=[["titel","ASC"]]', 'orderBy unknown_field'],
])('refuses %s', async (query, expected) => {
  expect(faultsOf(await api.get(`/posts?${query}`))).toEqual([expected]);
});
