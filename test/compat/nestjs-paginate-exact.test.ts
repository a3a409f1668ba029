// test/peers compares the same cases with the published package, on PostgreSQL.
import { afterAll, afterEach, beforeAll, expect, it } from '@jest/globals';
import { Not } from 'typeorm';
import { updateGlobalConfig } from '../../lib/compat/nestjs-paginate';
import { startStories } from './stories';

const ids = ({ body }) => body.data.map(({ id }) => id);
const builder = (stories) => stories.createQueryBuilder('story');
const byTitle = { filterableColumns: { title: true }, searchableColumns: ['title'] };
const awarded = {
  relations: { writer: { awards: true } },
  joinMethods: { 'writer.awards': 'innerJoinAndSelect' },
};

let app: Awaited<ReturnType<typeof startStories>>;
beforeAll(async () => {
  app = await startStories();
});
afterEach(() => updateGlobalConfig({ exact: undefined }));
afterAll(() => app.close());

it.each<[string, Parameters<typeof app.list>, number[], number[]]>([
  ['wildcards', [byTitle, 'search=_'], [1, 2, 3, 4], []],
  ['"$or:"', [byTitle, 'filter.title=a&filter.title=$or:b'], [], [1, 2]],
  ['every comma', [byTitle, 'filter.title=$in:"a,b,c",d'], [2, 4], [4]],
  ['a null', [{ where: [{ views: null }, { id: 1, views: Not(null) }] }], [], [1, 2]],
  ['a query builder', [{ where: { id: 1 } }, '', builder], [1, 2, 3, 4], [1]],
  ['limit=-1', [{ maxLimit: 2, defaultLimit: 3 }, 'limit=-1'], [1, 2, 3], [1, 2]],
  ['an inner join', [awarded], [1, 2, 3, 4], [1]],
])('does as nestjs-paginate about %s on request, and else warns once', async (words, given, exact, own) => {
  const warnings = () => app.logs.warn.filter((line) => line.includes(words) && line.includes('exact: true'));
  updateGlobalConfig({ exact: true });
  expect(ids(await app.list(...given))).toEqual(exact);
  updateGlobalConfig({ exact: false });
  expect([ids(await app.list(...given)), warnings()]).toEqual([own, []]);
  updateGlobalConfig({ exact: undefined });
  await app.list(...given);
  expect([ids(await app.list(...given)), warnings().length]).toEqual([own, 1]);
});

it('leaves empty a to-one relation that misses its inner join', async () => {
  updateGlobalConfig({ exact: true });
  const { body } = await app.list(awarded);
  expect(body.data.map(({ writer }) => writer?.name)).toEqual(['Ann', undefined, undefined, undefined]);
});

it('loads a relation that is false, and says so', async () => {
  updateGlobalConfig({ exact: true });
  expect((await app.list({ relations: { topics: false } })).body.data[0].topics).toHaveLength(2);
  expect(app.logs.warn.join()).toContain('a relation that is false in "relations" is loaded');
});

it('links the last page of cursors to an empty one, and goes back in the reverse order', async () => {
  updateGlobalConfig({ exact: true });
  const config = { paginationType: 'cursor' };
  const follow = (link: string) => app.list(config, link.split('?')[1]);
  const last = await follow((await app.list(config, 'limit=2')).body.links.next);
  const [beyond, back] = [await follow(last.body.links.next), await follow(last.body.links.previous)];
  expect([ids(last), ids(beyond), ids(back)]).toEqual([[3, 4], [], [2, 1]]);
  expect(Object.keys(beyond.body.links)).toEqual(['current']);
});

it('follows a cursor of a default order that names a column twice', async () => {
  const defaultSortBy = [
    ['id', 'ASC'],
    ['id', 'DESC'],
  ];
  const config = { paginationType: 'cursor', defaultSortBy };
  updateGlobalConfig({ exact: false });
  const { meta, links } = (await app.list(config, 'limit=2')).body;
  expect([meta.sortBy, ids(await app.list(config, links.next.split('?')[1]))]).toEqual([
    defaultSortBy,
    [3, 4],
  ]);
});

it('sorts by the many-to-many rows that each row shows under a list in where', async () => {
  const where = [
    { id: 1, topics: { name: 'war' } },
    { id: 2, topics: { id: Not(0) } },
  ];
  const config = { relations: { topics: true }, sortableColumns: ['id', 'topics.name'], where };
  expect(ids(await app.list(config, 'sortBy=topics.name:ASC&sortBy=id:DESC'))).toEqual([2, 1]);
});
