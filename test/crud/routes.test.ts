import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { CrudModule } from 'nest-restkit';
import { type App, startApp } from '../support/app';
import { Author, blog, Comment, Post, Tag } from '../support/blog';
import { resetRowsBetweenTests } from '../support/rows';

let api: App;
const titles = async (query: string) =>
  (await api.get(`/posts?${query}`)).body.data.map((post) => post.title);
const faults = (answer) => answer.body.errors.map(({ path, code }) => `${path} ${code}`);

beforeAll(async () => {
  api = await startApp({
    entities: blog,
    imports: [
      CrudModule.forRoot(),
      CrudModule.forFeature([
        Tag,
        { entity: Author, includable: ['posts.tags'] },
        {
          entity: Post,
          relations: ['author'],
          includable: ['tags', 'comments'],
          searchableColumns: ['title', 'tags.name'],
        },
        { entity: Comment, relations: ['post'] },
      ]),
    ],
  });
  for (const name of ['x', 'y']) await api.post('/tags', { name });
  for (const name of ['Ann', 'Bob']) await api.post('/authors', { name, email: `${name}@example.com` });
  await api.post('/posts', { title: '50% off', views: 5, authorId: 1, tags: [1, 2], note: 'n' });
  await api.post('/posts', { title: '500 pens', views: 9, author: 2, tags: [{ id: 2 }] });
  await api.post('/posts', { title: 'Émile', views: 5, author: { id: 1 }, status: 'published' });
  await api.post('/comments', { body: 'first', post: 1 });
});
afterAll(() => api.close());
resetRowsBetweenTests(() => api);

describe('reading', () => {
  it('answers a page with its meta and links', async () => {
    const { body } = await api.get('/posts?page=2&limit=1&sortBy=title:ASC&select=title&lang=de');
    const link = (page) => `${api.url}/posts?page=${page}&limit=1&sortBy=title:ASC&select=title&lang=de`;
    expect(body).toEqual({
      data: [{ title: '500 pens' }],
      meta: {
        itemsPerPage: 1,
        totalItems: 3,
        currentPage: 2,
        totalPages: 3,
        sortBy: [['title', 'ASC']],
        select: ['title'],
      },
      links: { first: link(1), previous: link(1), current: link(2), next: link(3), last: link(3) },
    });
  });

  it.each([
    ['filter.views=5', ['50% off', 'Émile']],
    ['filter.views=$not:5', ['500 pens']],
    ['filter.views=$gt:5', ['500 pens']],
    ['filter.views=$gte:5&filter.views=$lt:9', ['50% off', 'Émile']],
    ['filter.views=$lte:4', []],
    ['filter.views=$btw:6,9', ['500 pens']],
    ['filter.id=$in:1,3', ['50% off', 'Émile']],
    ['filter.note=$null', ['500 pens', 'Émile']],
    ['filter.note=$not:$null', ['50% off']],
    ['filter.title=$ilike:50%25', ['50% off']],
    ['filter.title=$sw:éM', ['Émile']],
    ['filter.status=published', ['Émile']],
    ['filter.author.name=Bob', ['500 pens']],
    ['filter.tags.name=y', ['50% off', '500 pens']],
    ['filter.tags.name=$none:x', ['500 pens', 'Émile']],
    ['search=X', ['50% off']],
    ['sortBy=views:DESC', ['500 pens', 'Émile', '50% off']],
    ['sortBy=author.name:DESC&sortBy=title:ASC', ['500 pens', '50% off', 'Émile']],
  ])('lists %s', async (query, expected) => {
    expect(await titles(query)).toEqual(expected);
  });

  it('loads each to-many relation with one query, and skips the count on a short page', async () => {
    let body;
    const statements = await api.statementsOf(
      async () => ({ body } = await api.get('/posts?include=tags,comments')),
    );
    expect(statements).toHaveLength(3);
    expect(body.data[0]).toMatchObject({
      author: { id: 1, name: 'Ann' },
      tags: [{ name: 'x' }, { name: 'y' }],
      comments: [{ id: 1, body: 'first' }],
    });
    expect(body.data[2]).toMatchObject({ tags: [], comments: [] });
    expect(body.meta.totalItems).toBe(3);
  });

  it('walks pages by cursor', async () => {
    const first = (await api.get('/posts?cursor=&limit=2&sortBy=createdAt:ASC')).body;
    const second = (await api.get(first.links.next.slice(api.url.length))).body;
    expect([...first.data, ...second.data].map((post) => post.id)).toEqual([1, 2, 3]);
    expect(second.meta.nextCursor).toBeUndefined();
    expect((await api.get(second.links.previous.slice(api.url.length))).body.data).toEqual(first.data);
  });

  it('names the nearest field, and treats a hidden one as unknown', async () => {
    expect((await api.get('/posts?filter.titel=a')).body).toEqual({
      statusCode: 400,
      error: 'Bad Request',
      code: 'invalid_query',
      message: 'Unknown field "titel". Did you mean "title"?',
      errors: [
        {
          path: 'filter.titel',
          code: 'unknown_field',
          message: 'Unknown field "titel". Did you mean "title"?',
        },
      ],
    });
    expect(faults(await api.get('/authors?filter.passwordHash=a'))).toEqual([
      'filter.passwordHash unknown_field',
    ]);
  });

  it.each(['abc', '1abc', '99999999999', '1.0'])('answers the id %s with a 404 and no query', async (id) => {
    let answer;
    expect(await api.statementsOf(async () => (answer = await api.get(`/posts/${id}`)))).toEqual([]);
    expect([answer.status, answer.body.message]).toEqual([404, `Could not find Post with id ${id}`]);
  });
});

describe('writing', () => {
  it('creates a row and says where it is', async () => {
    const created = await api.post('/posts', { title: 'new', authorId: 2, id: 1 });
    expect(created.status).toBe(201);
    expect(created.body).toMatchObject({
      id: 4,
      views: 0,
      status: 'draft',
      note: null,
      author: { name: 'Bob' },
    });
    expect((await api.get(created.headers.get('location'))).body).toEqual(created.body);
    expect((await api.get('/posts/1')).body.title).toBe('50% off');
  });

  it('reports all faults of a body at once', async () => {
    const answer = await api.post(
      '/posts',
      '{"views":2147483648,"status":"gone","note":{},"colour":1,"authorId":null}',
    );
    expect(faults(answer)).toEqual([
      'views out_of_range',
      'status invalid_value',
      'note invalid_value',
      'colour unknown_field',
      'authorId not_nullable',
      'title required',
    ]);
    expect(
      faults(await api.post('/authors', { name: 'a'.repeat(21), email: 'e', passwordHash: 'x' })),
    ).toEqual(['name too_long', 'passwordHash unknown_field']);
  });

  it('writes only the columns that a PATCH sends', async () => {
    const statements = await api.statementsOf(() => api.patch('/posts/1', { views: 6 }));
    expect(statements.find((sql) => sql.startsWith('UPDATE'))).toMatch(/SET ["`]views["`] = \S+ WHERE/);
    expect((await api.get('/posts/1')).body).toMatchObject({ views: 6, note: 'n' });
  });

  it('resets on PUT what is left out, and keeps what a GET does not show', async () => {
    const { body } = await api.put('/posts/1?include=tags', { title: 'b', authorId: 1 });
    expect(body).toMatchObject({ title: 'b', note: null, views: 0, tags: [{ id: 1 }, { id: 2 }] });
    expect(faults(await api.put('/posts/1', {}))).toEqual(['title required', 'authorId required']);
    expect((await api.put('/posts/99', { title: 'b', authorId: 1 })).status).toBe(404);
  });

  it('takes back the object that it gave', async () => {
    for (const path of ['/posts/2?include=tags,comments', '/comments/1']) {
      const { body } = await api.get(path);
      expect((await api.put(path, body)).body).toEqual(body);
    }
    expect(faults(await api.patch('/posts/2', { id: 3 }))).toEqual(['id key_mismatch']);
  });

  it('names the field behind a constraint', async () => {
    const twice = await api.post('/authors', { name: 'Cy', email: 'Ann@example.com' });
    expect([twice.status, faults(twice)]).toEqual([409, ['email duplicate']]);
    const orphan = await api.post('/posts', { title: 't', authorId: 999 });
    expect([orphan.status, faults(orphan)]).toEqual([400, ['authorId missing_reference']]);
    expect(faults(await api.patch('/comments/1', { post: 999 }))).toEqual(['post missing_reference']);
    expect(faults(await api.patch('/posts/2', { tags: [1, 999] }))).toEqual(['tags[1] missing_reference']);
    const used = await api.delete('/authors/1');
    expect([used.status, used.body.code]).toEqual([409, 'still_referenced']);
  });

  it('deletes softly where the entity has a delete date, and for good elsewhere', async () => {
    expect((await api.delete('/posts/3')).status).toBe(204);
    expect((await api.get('/posts/3')).status).toBe(404);
    expect((await api.delete('/posts/3')).status).toBe(404);
    expect(await api.dataSource.getRepository(Post).count({ where: { id: 3 }, withDeleted: true })).toBe(1);
    expect((await api.delete('/comments/1')).status).toBe(204);
    expect(await api.dataSource.getRepository(Comment).count()).toBe(0);
  });
});

describe('OpenAPI', () => {
  it('gives every route its own operation id', () => {
    const ids = Object.values(api.document.paths).flatMap((path) =>
      Object.values(path).map((each) => each.operationId),
    );
    expect(new Set(ids).size).toBe(24);
  });

  it('describes bodies and results, with relations only as deep as listed', () => {
    const { PostCreate, PostUpdate, AuthorResult } = api.document.components.schemas;
    expect(PostCreate.required).toEqual(['title', 'authorId']);
    expect(Object.keys(PostCreate.properties).sort()).toEqual([
      'authorId',
      'note',
      'status',
      'tags',
      'title',
      'views',
    ]);
    expect(PostUpdate.required).toBeUndefined();
    expect(Object.keys(AuthorResult.properties)).toEqual(['id', 'name', 'email', 'posts']);
    expect(AuthorResult.properties.posts.items.properties).toHaveProperty('tags');
    expect(AuthorResult.properties.posts.items.properties).not.toHaveProperty('author');
  });

  it('lists the parameters and the errors', () => {
    const { get, post } = api.document.paths['/posts'];
    expect(get.parameters.map(({ name }) => name)).toEqual(
      expect.arrayContaining([
        'page',
        'limit',
        'cursor',
        'sortBy',
        'search',
        'select',
        'include',
        'filter',
        'filter.tags.name',
      ]),
    );
    expect(post.requestBody.content['application/json'].schema).toEqual({
      $ref: '#/components/schemas/PostCreate',
    });
    expect(Object.keys(post.responses)).toEqual(['201', '400', '409', '503', 'default']);
  });
});
