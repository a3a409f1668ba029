import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { CrudModule } from 'nest-restkit';
import { MoreThan } from 'typeorm';
import { type App, startApp } from '../support/app';
import { dialect } from '../support/database';
import { Author, blog, Comment, Post, Tag } from '../support/blog';
import { idsOf, list } from './support';

const variants: Record<string, any> = {
  plain: {},
  popular: { where: { views: MoreThan(15) } },
  asked: { where: (request) => ({ views: Number(request.headers['x-views']) }) },
  top: { sortBy: [['views', 'DESC']], limit: 2 },
  all: { withDeleted: true, limit: 3 },
};

let api: App;
const postsOf = async (path: string, headers = {}) =>
  (await api.get(path, headers)).body.data.map((author) => author.posts.map((post) => post.id));

beforeAll(async () => {
  const authors = Object.entries(variants).map(([name, posts]) => ({
    ...{ entity: Author, name, path: name },
    ...({ relations: ['posts'], includable: ['posts.tags'], relationOptions: { posts } } as any),
  }));
  api = await startApp({
    entities: blog,
    imports: [
      CrudModule.forRoot({ routes: ['list'] }),
      CrudModule.forFeature([
        ...authors,
        {
          entity: Post,
          includable: ['author', 'tags'],
          relationOptions: {
            author: { where: { name: 'Ann' } },
            tags: { sortBy: [['name', 'DESC']], limit: 1 },
          },
        },
        { entity: Comment, relations: ['post'] },
        {
          entity: Comment,
          name: 'kept',
          path: 'kept',
          relations: ['post'],
          relationOptions: { post: { withDeleted: true } },
        },
      ]),
    ],
  });
  const { manager } = api.dataSource;
  const tags = await manager.save(Tag, [{ name: 'x' }, { name: 'y' }]);
  for (const name of ['Ann', 'Bob', 'Cy']) await manager.insert(Author, { name, email: name });
  for (const [at, views] of [10, 99, 30, 20, 5].entries())
    await manager.save(Post, { title: `p${at}`, views, authorId: at < 4 ? 1 : 2, tags });
  await manager.insert(Comment, { body: 'orphan', post: { id: 2 } });
  await manager.softDelete(Post, 2);
});
afterAll(() => api.close());

describe('relations', () => {
  it('load live rows by key, with one query for each to-many level', async () => {
    expect(await postsOf('/plain')).toEqual([[1, 3, 4], [5], []]);
    expect(await api.statementsOf(() => list(api, '/plain?include=posts.tags'))).toHaveLength(3);
  });

  it('hide deleted rows from filters and to-one loads too', async () => {
    expect(idsOf(await list(api, '/plain?filter.posts.views=99'))).toEqual([]);
    expect((await list(api, '/comments')).data).toMatchObject([{ post: null }]);
  });

  it('are not joined for the count', async () => {
    const sent = await api.statementsOf(() =>
      list(api, '/posts?include=author&sortBy=author.name:ASC&limit=1'),
    );
    const count = dialect === 'postgres' ? /THEN \((.+?)\) END FROM/.exec(sent[0])?.[1] : sent[1];
    expect(count).toMatch(/^SELECT COUNT\(\*\) FROM \S+ \S+ WHERE \S+ IS NULL$/);
  });
});

describe('relationOptions', () => {
  it('where narrows what is loaded, and filters still see every row', async () => {
    expect(await postsOf('/popular')).toEqual([[3, 4], [], []]);
    expect(await postsOf('/popular?filter.posts.views=5')).toEqual([[]]);
  });

  it('where may depend on the request', async () => {
    expect(await postsOf('/asked', { 'x-views': '30' })).toEqual([[3], [], []]);
    expect(await postsOf('/asked', { 'x-views': '5' })).toEqual([[], [5], []]);
  });

  it('where makes a to-one null, and leaves the sort alone', async () => {
    const { data } = await list(api, '/posts?include=author&sortBy=author.name:DESC&limit=2');
    expect(data).toMatchObject([
      { id: 5, author: null },
      { id: 4, author: { name: 'Ann' } },
    ]);
  });

  it('sortBy and limit hold for each parent', async () => {
    expect(await postsOf('/top')).toEqual([[3, 4], [5], []]);
    const { data } = await list(api, '/top?select=posts.tags.name');
    const post = { tags: [{ name: 'y' }] };
    expect(data).toEqual([{ posts: [post, post] }, { posts: [post] }, { posts: [] }]);
  });

  it('withDeleted shows deleted rows of that relation alone', async () => {
    expect(await postsOf('/all')).toEqual([[1, 2, 3], [5], []]);
    expect((await list(api, '/kept')).data).toMatchObject([{ post: { id: 2 } }]);
    expect(idsOf(await list(api, '/posts'))).toEqual([1, 3, 4, 5]);
  });
});
