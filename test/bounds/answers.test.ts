import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { CrudModule, getCrudToken, paginate } from 'nest-restkit';
import { LessThan } from 'typeorm';
import { list } from '../query/support';
import { type App, startApp } from '../support/app';
import { resetRowsBetweenTests } from '../support/rows';
import { Comment, forum, insertAll, Post, range, Tag } from './forum';

const MAX = 100_000;
const refusedFor = (option: string) => ({
  status: 400,
  body: { errors: [{ code: 'limit_exceeded', message: expect.stringContaining(option) }] },
});
const TOO_LARGE = refusedFor('maxResponseBytes');
const statusAndErrors = ({ status, body }) => ({ status, body: { errors: body?.errors } });

// Posts 1 to 40 have 10 kB, a tag in common and three comments; the rest have one of these texts, or none.
const TEXTS = {
  41: 'é'.repeat(8000),
  42: '\u0001'.repeat(3000),
  43: 'x'.repeat(60_000),
  44: 'x'.repeat(60_000),
};
const [POPULAR, HUGE] = [500, 501];

let api: App;
const get = async (path: string) => statusAndErrors(await api.get(path));
const count = (entity) => api.dataSource.manager.count(entity);

beforeAll(async () => {
  const post: any = {
    entity: Post,
    routes: 'all',
    includable: ['comments.post', 'tags.posts'],
    nestedWrites: ['comments'],
  };
  const comment: any = { entity: Comment, routes: 'all', includable: ['post'] };
  api = await startApp({
    entities: forum,
    imports: [
      CrudModule.forRoot({ maxLimit: -1 }),
      CrudModule.forFeature([
        { ...post, maxResponseBytes: MAX, maxIncludedRows: 200, maxBulkRows: 10 },
        { ...comment, maxResponseBytes: MAX },
        { ...post, name: 'usual', path: 'usual' },
        { ...comment, name: 'usual', path: 'usual-comments' },
      ]),
    ],
  });
  const { dataSource } = api;
  const bodyOf = (id: number) => (id <= 40 ? String(id).padEnd(10_000, '.') : (TEXTS[id] ?? null));
  const commentsOf = (id: number, length: number) =>
    range(length).map((at) => ({ id: id * 100 + at, post: { id } }));
  await insertAll(dataSource, Tag, [{ id: 1, name: 'all' }]);
  await insertAll(
    dataSource,
    Post,
    range(400).map((id) => ({ id, title: 't', body: bodyOf(id), data: { list: [1] } })),
  );
  await insertAll(dataSource, Post, [
    { id: POPULAR, title: 't', body: 'x'.repeat(90_000) },
    { id: HUGE, title: 't', body: 'x'.repeat(MAX) },
  ]);
  await insertAll(
    dataSource,
    'post_tags_tag',
    range(40).map((postId) => ({ postId, tagId: 1 })),
  );
  await insertAll(dataSource, Comment, [
    ...range(40).flatMap((id) => commentsOf(id, 3)),
    ...[41, 42].flatMap((id) => commentsOf(id, 8)),
    ...commentsOf(POPULAR, 2500),
  ]);
});
afterAll(() => api.close());
resetRowsBetweenTests(() => api);

describe('maxResponseBytes', () => {
  it.each([
    ['wide rows', '/posts?limit=9', '/posts?limit=11'],
    ['a joined parent', '/comments?include=post&limit=9', '/comments?include=post&limit=11'],
    ["children's parents", '/posts?include=comments.post&limit=2', '/posts?include=comments.post&limit=3'],
    ['a report', '/posts/aggregate?groupBy=body&limit=9', '/posts/aggregate?groupBy=body&filter.id=$lt:12'],
    ['one row', '/posts/1?select=tags.posts.title', '/posts/1?include=tags.posts'],
    [
      'characters of two bytes',
      '/comments?include=post&filter.post.id=41&limit=6',
      '/comments?include=post&filter.post.id=41',
    ],
    [
      'escaped characters',
      '/comments?include=post&filter.post.id=42&limit=5',
      '/comments?include=post&filter.post.id=42',
    ],
  ])('holds for %s', async (_, within, beyond) => {
    const { status, text } = await api.get(within);
    expect([status, Buffer.byteLength(text) <= MAX]).toEqual([200, true]);
    expect(await get(beyond)).toMatchObject(TOO_LARGE);
  });

  it('counts a row that many share each time', async () => {
    const shared = (limit: number) =>
      paginate({ path: '/', limit }, api.dataSource.getRepository(Post), {
        relations: ['tags.posts'],
        select: ['tags.posts.body'],
        maxResponseBytes: 1_000_000,
      } as any);
    expect((await shared(2)).data).toHaveLength(2);
    await expect(shared(3)).rejects.toThrow('maxResponseBytes');
  });

  it("doesn't count the row after a page", async () => {
    expect((await list(api, '/posts?filter.id=$in:43,44&limit=1')).links.next).toBeDefined();
  });

  it('is 64 MB by default, and the database serves on after a refusal', async () => {
    const message = `A response may have at most ${64 * 2 ** 20} bytes (maxResponseBytes).`;
    for (const path of [`/usual/${POPULAR}?include=comments.post`, '/usual-comments?include=post&limit=-1']) {
      expect((await api.get(path)).body.message).toBe(message);
      expect((await list(api, '/usual?limit=1')).data).toHaveLength(1);
    }
  });

  it('ends a transaction cleanly when the rest of a result is too long to wait for', async () => {
    const work = api.dataSource.transaction(async (manager) => {
      await manager.insert(Tag, { id: 2, name: 'undone' });
      const config = { relations: ['post'] as const, maxLimit: -1, maxResponseBytes: MAX };
      await paginate({ path: '/', limit: -1 }, manager.getRepository(Comment), config);
    });
    await expect(work).rejects.toThrow('maxResponseBytes');
    expect([await count(Tag), api.logs.error]).toEqual([1, []]);
  });

  it('reads a large parent of included rows once', async () => {
    let post;
    const sent = await api.statementsOf(
      async () => (post = await list(api, '/usual/1?include=comments.post')),
    );
    expect(post.comments.map((comment) => comment.post.body)).toEqual(Array(3).fill(post.body));
    expect(sent.map((sql) => /JOIN/.test(sql))).toEqual([false, false, false]);

    const { comments } = await api.app.get(getCrudToken(Post)).getOne(1, { relations: ['comments.post'] });
    Object.assign(comments[0].post, { title: 'changed' }).data.list.push(2);
    expect(comments[1].post).toMatchObject({ title: 't', data: { list: [1] } });
  });

  it('holds for every source of paginate()', async () => {
    const repository = api.dataSource.getRepository(Post);
    const first = await repository.findOneBy({ id: 1 });
    const repeating = range(20).map((id) => ({ id, post: first }));
    for (const source of [repository, repository.createQueryBuilder('post'), repeating] as any[]) {
      const page = (limit: number) => paginate({ path: '/', limit }, source, { maxResponseBytes: MAX });
      expect((await page(9)).data).toHaveLength(9);
      await expect(page(11)).rejects.toThrow('maxResponseBytes');
    }
  });

  it("takes an item's value for what its toJSON shows", async () => {
    class Money {
      rates = 'x'.repeat(MAX);
      toJSON = () => '1.00';
    }
    const items = range(3).map((id) => ({ id, price: new Money() }));
    expect((await paginate({ path: '/' }, items, { maxResponseBytes: MAX })).data).toHaveLength(3);
  });

  it('lets an array with cycles through, for its serializer to cut', async () => {
    const items: any[] = range(30).map((id) => ({ id }));
    for (const item of items) item.extra = { all: items };
    expect((await paginate({ path: '/' }, items)).data).toHaveLength(20);
  });
});

describe("a write's answer", () => {
  it.each([
    ['PATCH', '/posts/bulk', [43, 44].map((id) => ({ id, title: 'changed' }))],
    ['PATCH', '/posts/1?include=tags.posts', { title: 'changed' }],
    ['POST', '/posts?include=tags.posts', { id: 900, title: 'changed', tags: [1] }],
    ['POST', '/comments?include=post', { id: 900, text: 'changed', post: HUGE }],
  ])('to %s %s is refused, which undoes the write', async (method, path, body) => {
    const { manager } = api.dataSource;
    expect(statusAndErrors(await api.send(method, path, body))).toMatchObject(TOO_LARGE);
    expect(await manager.countBy(Post, { title: 'changed' })).toBe(0);
    expect(await manager.countBy(Comment, { text: 'changed' })).toBe(0);
  });
});

describe('an export', () => {
  const exported = async (path: string) =>
    (await api.get(`${path}&format=ndjson`)).text
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line));

  it('has every row once, however much larger than an answer it is', async () => {
    const rows = await exported('/posts/export?filter.id=$lte:400&sortBy=id:DESC');
    expect(rows.map(({ id }) => id)).toEqual(range(400).reverse());
    const nested = await exported('/posts/export?filter.id=$lte:40&select=id,tags.posts.id');
    expect(nested.map(({ id, tags }) => [id, tags[0].posts.length])).toEqual(range(40).map((id) => [id, 40]));
  });

  it('takes fewer rows at a time where they are large, and more again after them', async () => {
    const batches: any[][] = [];
    for await (const rows of api.app.get(getCrudToken(Post)).batches({ where: { id: LessThan(HUGE) } }))
      batches.push(rows);
    const lengths = batches.map((rows) => rows.length);
    expect(Math.max(...batches.map((rows) => JSON.stringify(rows).length))).toBeLessThanOrEqual(MAX);
    expect([lengths[0] < 10, Math.max(...lengths) > 100, batches.flat().length]).toEqual([true, true, 401]);
  });

  it('refuses a row that is too large by itself', async () => {
    expect(await get('/posts/export?include=tags.posts')).toMatchObject(TOO_LARGE);
  });
});

describe('an import', () => {
  const postOf = (id: number, comments: number, more = {}) => ({
    id,
    title: 'new',
    comments: range(comments).map((at) => ({ id: id * 100 + at })),
    ...more,
  });

  it.each([
    ['valid rows', [postOf(1001, 5), postOf(1002, 4)]],
    ['a row that is refused', [postOf(1001, 5), postOf(1002, 4, { title: null })]],
    ['a single row', [postOf(1001, 0), postOf(1002, 10)]],
  ])('counts the children of %s towards maxBulkRows, as /bulk does', async (_, rows) => {
    const before = await count(Post);
    for (const route of ['bulk', 'import'])
      expect(statusAndErrors(await api.post(`/posts/${route}`, rows))).toMatchObject(
        refusedFor('maxBulkRows'),
      );
    expect(await count(Post)).toBe(before);
  });

  it('takes as many as the limit allows', async () => {
    expect((await api.post('/posts/import', [postOf(1003, 4), postOf(1004, 4)])).body.created).toBe(2);
  });

  it.each([
    [
      'maxResponseBytes',
      '/comments/import?include=post',
      Comment,
      range(11).map((at) => ({ id: 9e5 + at, post: 1 })),
    ],
    [
      'maxIncludedRows',
      '/posts/import?select=tags.posts.id',
      Post,
      range(6).map((at) => postOf(2000 + at, 0, { tags: [1] })),
    ],
  ])('is held to %s as a whole, and then stores nothing', async (option, path, entity, rows) => {
    const before = await count(entity);
    expect(statusAndErrors(await api.post(path, rows))).toMatchObject(refusedFor(option));
    expect(await count(entity)).toBe(before);
    expect((await api.post(path, rows.slice(0, 2))).body.created).toBe(2);
  });
});
