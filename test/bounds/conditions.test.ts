import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { CrudModule, paginate } from 'nest-restkit';
import { idsOf, list, walk } from '../query/support';
import { type App, startApp } from '../support/app';
import { dialect } from '../support/database';
import { Comment, forum, insertAll, Post, range, seeded, Tag } from './forum';

const random = seeded(7);
const word = () => 'abcdef'[random.below(6)];

// The same rows as objects, for the expected results. Every seventh post is deleted, and some comments have none.
const tags = range(6).map((id) => ({ id, name: 'abcdef'[id - 1], posts: [] }));
const posts = range(30).map((id) => ({
  id,
  title: word() + word(),
  pinned: random.below(4) === 0,
  deletedAt: id % 7 === 0 ? new Date(0) : null,
  tags: tags.filter(() => random.below(5) === 0),
  comments: [],
}));
const live = posts.filter((post) => !post.deletedAt);
const stored = range(70).map((id) => ({
  id,
  text: id % 9 ? word() : null,
  post: posts[random.below(33)] ?? null,
}));
const comments = stored.map((comment) => ({
  ...comment,
  post: comment.post?.deletedAt ? null : comment.post,
}));
for (const post of live) for (const tag of post.tags) tag.posts.push(post);
for (const comment of comments) comment.post?.comments.push(comment);

const valuesAt = (row, path: string) =>
  path.split('.').reduce((rows, name) => rows.flatMap((each) => each?.[name] ?? null), [row]);
const joined = (count: number, item: (index: number) => string, joiner = '&') =>
  range(count).map(item).join(joiner);

const config: any = {
  includable: ['comments.post.comments', 'comments.post.tags', 'tags.posts.tags.posts'],
  searchableColumns: ['title', 'comments.text', 'tags.name'],
  multiWordSearch: true,
};

let api: App;
beforeAll(async () => {
  api = await startApp({
    entities: forum,
    database: { poolSize: 1 },
    imports: [
      CrudModule.forFeature([
        { entity: Post, routes: 'all', ...config },
        { entity: Post, name: 'deep', path: 'deep', ...config, maxToManyDepth: 4 },
        { entity: Comment, includable: ['post.comments', 'post.tags.posts'] } as any,
      ]),
    ],
  });
  const { dataSource } = api;
  await insertAll(dataSource, Tag, tags);
  await insertAll(dataSource, Post, posts);
  await insertAll(dataSource, Comment, stored);
  const links = posts.flatMap((post) => post.tags.map((tag) => ({ postId: post.id, tagId: tag.id })));
  await insertAll(dataSource, 'post_tags_tag', links);
});
afterAll(() => api.close());

describe('many conditions on relations', () => {
  const PATHS = {
    posts: [
      'comments.text',
      'tags.name',
      'tags.posts.title',
      'tags.posts.tags.name',
      'comments.post.comments.text',
    ],
    comments: ['post.comments.text', 'post.tags.name', 'post.tags.posts.title'],
  };

  function expression(paths: string[], size: number): [string, (row) => boolean] {
    if (size === 1) {
      const [path, letter] = [paths[random.below(paths.length)], word()];
      const starts = (row) => valuesAt(row, path).flatMap((value) => value?.startsWith(letter) ?? []);
      return [
        [`${path}=$sw:${letter}`, (row) => starts(row).includes(true)],
        [`${path}=$not:$sw:${letter}`, (row) => starts(row).includes(false)],
        [`${path}=$none:$sw:${letter}`, (row) => !starts(row).includes(true)],
      ][random.below(3)] as any;
    }
    const [[left, first], [right, second]] = [size >> 1, size - (size >> 1)].map((each) =>
      expression(paths, each),
    );
    return [
      [`(${left} AND ${right})`, (row) => first(row) && second(row)],
      [`(${left} OR ${right})`, (row) => first(row) || second(row)],
      [`(${left} AND NOT ${right})`, (row) => first(row) && !second(row)],
    ][random.below(3)] as any;
  }

  it.each([
    ['posts', live],
    ['comments', comments],
  ])('find the same %s, be they few or many', async (name, rows: any[]) => {
    for (const size of [1, 1, 1, 2, 2, 3, 3, 4, 5, 6, 8, 8, 12, 16, 24]) {
      const [filter, holds] = expression(PATHS[name], size);
      const page = await list(api, `/${name}?limit=100&filter=${encodeURIComponent(filter)}`);
      expect([filter, idsOf(page)]).toEqual([filter, idsOf({ data: rows.filter(holds) })]);
    }
  });

  it.each([
    ['$null', (comment) => !comment.post],
    ['$not:$null', (comment) => comment.post],
    ['$not:$sw:a', (comment) => comment.post && comment.post.title[0] !== 'a'],
  ])('keep the meaning of %s behind a to-one relation', async (filter, holds) => {
    const page = await list(api, `/comments?limit=100&${joined(12, () => `filter.post.title=${filter}`)}`);
    expect(idsOf(page)).toEqual(idsOf({ data: comments.filter(holds) }));
  });

  it('find each of 100 search words in any column', async () => {
    const page = await list(api, `/posts?limit=100&search=${joined(100, (at) => 'abAB'[at % 4], '+')}`);
    const textOf = (post) => config.searchableColumns.flatMap((path) => valuesAt(post, path)).join();
    expect(idsOf(page)).toEqual(idsOf({ data: live.filter((post) => /a.*b|b.*a/.test(textOf(post))) }));
  });

  const others = (count: number) => joined(count, (at) => `filter.comments.text=$and:$not:x${at}`);
  const commented = live.filter((post) => post.comments.some(({ text }) => text));

  it('are left to the planner to join only while they are few', async () => {
    const apart = async (count: number) => {
      const [sql] = await api.statementsOf(() => list(api, `/posts?count=none&${others(count)}`));
      return sql.split('END <> 0').length - 1;
    };
    expect([await apart(4), await apart(5), await apart(100)]).toEqual([0, 5, 100]);
  });

  it('hold for paginate(), on a repository and on a builder', async () => {
    const repository = api.dataSource.getRepository(Post);
    const query: any = {
      path: '/',
      limit: 100,
      filter: { 'comments.text': range(40).map((at) => `$and:$not:x${at}`) },
    };
    for (const source of [repository, repository.createQueryBuilder('post').where('post.id > 0')]) {
      let page;
      const [sql] = await api.statementsOf(async () => (page = await paginate(query, source, config)));
      expect([idsOf(page), sql]).toEqual([idsOf({ data: commented }), expect.stringContaining('END <> 0')]);
    }
  });

  (dialect === 'postgres' ? describe : describe.skip)('on PostgreSQL', () => {
    const jit = async (source) => (await source.query('SHOW jit'))[0].jit;
    const filter = { 'comments.text': range(10).map((at) => `$and:$not:x${at}`) };
    /** The posts, if the statement sees this setting. */
    const seeing = async (manager, setting: string, conditions?: object) => {
      const builder = manager
        .createQueryBuilder(Post, 'post')
        .where(`(current_setting('jit') = '${setting}')`);
      return (await paginate({ path: '/', limit: 0, filter: conditions } as any, builder, config)).meta
        .totalItems;
    };
    beforeAll(() => api.dataSource.query('SET jit = on'));

    it('run without JIT, which no other statement notices', async () => {
      const { manager } = api.dataSource;
      expect(await seeing(manager, 'off', filter)).toBe(commented.length);
      expect(await seeing(manager, 'on')).toBe(live.length);
      await manager.transaction(async (inner) => {
        expect([await seeing(inner, 'off', filter), await jit(inner)]).toEqual([commented.length, 'on']);
      });
    });

    it('leave no transaction open after a failure', async () => {
      const builder = api.dataSource.createQueryBuilder(Post, 'post').where('1 / (post.id - post.id) = 1');
      await expect(paginate({ path: '/', filter } as any, builder, config)).rejects.toThrow();
      expect(await jit(api.dataSource)).toBe('on');
    });

    it("don't end a transaction that the application began with SQL of its own", async () => {
      const runner = api.dataSource.createQueryRunner();
      await runner.query('BEGIN');
      await runner.query('DELETE FROM comment');
      expect([await seeing(runner.manager, 'off', filter), await jit(runner)]).toEqual([0, 'on']);
      await runner.query('ROLLBACK').finally(() => runner.release());
      expect(await api.dataSource.manager.count(Comment)).toBe(comments.length);
    });
  });
});

describe('a sort through shared rows', () => {
  it.each([
    ['deep', 'tags.posts.title', live],
    ['deep', 'tags.posts.pinned', live],
    ['deep', 'tags.posts.tags.posts.id', live],
    ['deep', 'comments.post.tags.name', live],
    ['comments', 'post.comments.text', comments],
  ])('of /%s by %s goes by the first value, in pages and by cursor', async (name, path, rows: any[]) => {
    for (const [direction, sign] of [
      ['ASC', 1],
      ['DESC', -1],
    ] as const) {
      const compare = (a, b) => sign * (Number(a > b) - Number(a < b));
      const first = (row) =>
        valuesAt(row, path)
          .filter((value) => value !== null)
          .sort(compare)[0];
      const nulls = dialect === 'postgres' ? sign : -sign;
      const sorted = rows.toSorted((a, b) => {
        const [x, y] = [first(a), first(b)];
        return (
          nulls * (Number(x === undefined) - Number(y === undefined)) || compare(x, y) || compare(a.id, b.id)
        );
      });
      const url = `/${name}?sortBy=${path}:${direction}`;
      expect(idsOf(await list(api, `${url}&limit=100`))).toEqual(idsOf({ data: sorted }));
      expect(idsOf({ data: await walk(api, `${url}&limit=15&cursor=`) })).toEqual(idsOf({ data: sorted }));
    }
  });

  it('groups each relation once, for any number of terms', async () => {
    const terms = joined(99, (at) => `tags.posts.data.k${at}`, ',');
    const [sql] = await api.statementsOf(() => list(api, `/posts?count=none&sortBy=${terms}`));
    expect(sql.match(/GROUP BY/g)).toHaveLength(2);
  });
});

it.each([
  ['sortBy', 'sortBy=tags.posts.tags.posts.title'],
  ['filter.tags.posts.tags.posts.title', 'filter.tags.posts.tags.posts.title=a'],
])('maxToManyDepth refuses %s before any SQL', async (path, query) => {
  let answer;
  const sent = await api.statementsOf(async () => (answer = await api.get(`/posts?${query}`)));
  const message = `${path} may go through at most 3 to-many relations (maxToManyDepth).`;
  expect([answer.status, answer.body.errors, sent]).toEqual([
    400,
    [{ path, code: 'limit_exceeded', message }],
    [],
  ]);
  await list(api, `/deep?${query}`);
});
