import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { Controller, Get, ValidationPipe } from '@nestjs/common';
import fc from 'fast-check';
import { DataSource } from 'typeorm';
import * as compat from '../../lib/compat/nestjs-paginate';
import { CrudModule } from '../../lib/crud';
import {
  FilterOperator,
  Paginate,
  paginate,
  PaginatedSwaggerDocs,
  PaginateModule,
  type PaginateQuery,
} from '../../lib/paginate';
import { type App, startApp } from '../support/app';
import { Author, blog, Post } from '../support/blog';
import { ids, seedBlog } from './support';

class PostDto {}

const config = {
  relations: ['tags'],
  sortableColumns: ['id', 'views'],
  searchableColumns: ['title'],
  filterableColumns: { views: [FilterOperator.GTE, FilterOperator.LT], 'tags.name': true },
} as const;

@Controller()
class Lists {
  constructor(private readonly dataSource: DataSource) {}

  @Get('mine')
  @PaginatedSwaggerDocs(PostDto, config)
  posts(@Paginate() query: PaginateQuery) {
    return paginate(query, this.dataSource.getRepository(Post), config);
  }

  @Get('changed') changed(@Paginate() query: PaginateQuery) {
    const changed = { ...query, page: 1, filter: { ...query.filter, authorId: '2' } };
    return paginate(changed, this.dataSource.getRepository(Post), { relativePath: true });
  }

  @Get('copied') async copied(@Paginate() query: PaginateQuery) {
    const page = await paginate(query, this.dataSource.getRepository(Author));
    return page.data.map((author) => ({ ...author }));
  }

  @Get('in-memory') async inMemory(@Paginate() query: PaginateQuery) {
    return paginate(query, await this.dataSource.getRepository(Author).find());
  }

  @Get('built') built(@Paginate() query: PaginateQuery) {
    const builder = this.dataSource.getRepository(Post).createQueryBuilder('p');
    return paginate(query, builder.where('p.id = 1').orWhere('p.id = 3'));
  }

  @Get('lax') lax(@compat.Paginate() query: compat.PaginateQuery) {
    return compat.paginate(query, this.dataSource.getRepository(Post), {
      relations: { author: true },
      sortableColumns: ['id', 'author.email'],
      searchableColumns: ['title', 'author.email'],
      filterableColumns: { 'author.email': true, authorId: true },
      select: ['id', 'author.*', 'author.email', 'author.passwordHash'],
      buildCountQuery: (builder) => builder,
    });
  }
}

describe('paginate() without any module', () => {
  let app: App;
  beforeAll(async () => {
    const pipe = new ValidationPipe({
      whitelist: true,
      forbidNonWhitelisted: true,
      transform: true,
      validateCustomDecorators: true,
    });
    app = await startApp({
      entities: blog,
      controllers: [Lists],
      setUp: (nest) => nest.useGlobalPipes(pipe),
    });
    await seedBlog(app.dataSource);
  });
  afterAll(() => app.close());

  it('answers a page with its links, behind a whitelisting ValidationPipe', async () => {
    const { body } = await app.get('/mine?limit=2&page=2&sortBy=views:DESC&filter.views=$gte:0&lang=de');
    const link = (page) =>
      `${app.url}/mine?page=${page}&limit=2&sortBy=views:DESC&filter.views=$gte:0&lang=de`;
    expect(ids(body)).toEqual([3, 2]);
    expect(body.meta).toEqual({
      itemsPerPage: 2,
      totalItems: 5,
      currentPage: 2,
      totalPages: 3,
      sortBy: [['views', 'DESC']],
      filter: { views: '$gte:0' },
    });
    expect(body.links).toEqual({
      first: link(1),
      previous: link(1),
      current: link(2),
      next: link(3),
      last: link(3),
    });
  });

  it('keeps a search and an expression in the links', async () => {
    const { body } = await app.get('/mine?limit=1&search=%26&filter=tags.name=x OR views=$lt:5');
    expect(body.data[0].tags).toHaveLength(2);
    expect((await app.get(body.links.current.slice(app.url.length))).body).toEqual(body);
  });

  it('links to the next page without a count', async () => {
    const pages = await Promise.all([1, 2].map((page) => app.get(`/mine?count=none&limit=3&page=${page}`)));
    expect(pages.map(({ body }) => [body.meta.totalItems, Boolean(body.links.next)])).toEqual([
      [undefined, true],
      [undefined, false],
    ]);
  });

  it.each([
    ['page=abc', 'page'],
    ['limit=1&limit=2', 'limit'],
    ['sortBy=views:UP', 'sortBy'],
    ['sortBy=title:ASC', 'sortBy'],
    ['filter.views=3', 'filter.views'],
    ['filter[views]=3', 'filter[views]'],
    ['count=some', 'count'],
    ['withDeleted=true', 'withDeleted'],
  ])('refuses %s and names the parameter', async (query, path) => {
    const { status, body } = await app.get(`/mine?${query}`);
    expect([status, body.errors[0].path]).toEqual([400, path]);
  });

  it('answers any query string with 200 or 400, also through the compat entry', async () => {
    const name = fc.constantFrom(
      'page',
      'limit',
      'sortBy',
      'search',
      'searchBy',
      'select',
      'cursor',
      'filter',
      'filter.views',
      'filter.authorId',
      'filter.tags.name',
      'filter.__proto__',
      'filter.',
      'filter.constructor',
    );
    const value = fc.oneof(
      fc.string({ unit: 'binary-ascii', maxLength: 6 }),
      fc.constantFrom(
        '-1',
        '0',
        '9'.repeat(400),
        '9'.repeat(20),
        'id:DESC',
        'id~views:ASC',
        '$in:',
        '$btw:1',
        '$all:x',
        '$none:$null',
        'authorId=1',
        '*',
      ),
    );
    const request = fc.tuple(
      fc.constantFrom('mine', 'built', 'lax', 'in-memory'),
      fc.array(fc.tuple(name, value), { maxLength: 3 }),
    );
    const check = async ([route, pairs]) =>
      expect([200, 400]).toContain((await app.get(`/${route}?${new URLSearchParams(pairs)}`)).status);
    await fc.assert(fc.asyncProperty(request, check), { seed: 3, numRuns: 200 });
  });

  it('follows the changes that a handler makes to the query', async () => {
    const { body } = await app.get('/changed?page=junk&filter.views=20');
    expect(ids(body)).toEqual([3, 4]);
    expect(body.links.current).toBe('/changed?page=1&limit=20&filter.views=20&filter.authorId=2');
  });

  it("lets no spelling of a parameter widen the handler's own filter", async () => {
    expect(ids((await app.get('/changed?filter.authorId=1&filter.authorId[]=$or:1')).body)).toEqual([
      3, 4, 5,
    ]);
    expect((await app.get('/changed?filter.authorId=1&filter.authorId[][]=$or:1')).status).toBe(400);
  });

  it('takes a query written by hand, outside any request', async () => {
    const posts = app.dataSource.getRepository(Post);
    const page = await paginate(
      { limit: 2, sortBy: [['views', 'DESC']], filter: { views: ['$gt:0', '$lt:30'] } },
      posts,
    );
    expect(ids(page)).toEqual([4, 3]);
    expect(page.data[0]).toBeInstanceOf(Post);
    expect(page.links.next).toBe('?page=2&limit=2&sortBy=views:DESC&filter.views=$gt:0&filter.views=$lt:30');
  });

  it('gives each call its own where, though the rest of the configuration is shared', async () => {
    const of = (authorId) =>
      paginate({}, app.dataSource.getRepository(Post), { maxLimit: 7, where: { authorId } });
    expect([ids(await of(1)), ids(await of(2))]).toEqual([
      [1, 2],
      [3, 4, 5],
    ]);
    await expect(of(undefined)).rejects.toThrow(/paginate\(\).*authorId/);
  });

  it('sees the uncommitted rows of the transaction that its source belongs to', async () => {
    const totals: unknown[] = [];
    const work = app.dataSource.transaction(async (manager) => {
      await manager.save(Post, { title: 'New', authorId: 1 });
      const posts = manager.getRepository(Post);
      for (const source of [posts, posts.createQueryBuilder('p').where('p.id > 0')])
        totals.push((await paginate({}, source)).data.length);
      throw new Error('undo');
    });
    await expect(work).rejects.toThrow('undo');
    expect(totals).toEqual([6, 6]);
  });

  it('names a mistake in the configuration or the source', async () => {
    const posts = app.dataSource.getRepository(Post);
    await expect(paginate({}, posts, { relations: ['auther'] } as any)).rejects.toThrow(
      /Did you mean "author"/,
    );
    await expect(paginate({}, posts, { maxLimt: 5 } as any)).rejects.toThrow(/Did you mean "maxLimit"/);
    await paginate({}, posts, {});
    await expect(paginate({}, posts, { scope: () => ({}) } as any)).rejects.toThrow(/no option "scope"/);
    await expect(paginate({}, undefined as any)).rejects.toThrow(/nothing to page/);
  });

  it('documents the parameters and the page', () => {
    const { parameters, responses } = app.document.paths['/mine'].get;
    const named = Object.fromEntries(parameters.map((each) => [each.name, each]));
    expect(named.sortBy.schema.items.enum).toEqual(['id:ASC', 'id:DESC', 'views:ASC', 'views:DESC']);
    expect(named['filter.views'].description).toContain('`$gte`, `$lt`');
    expect(responses[200].content['application/json'].schema.properties.data.items.$ref).toMatch(/PostDto$/);
    expect(Object.keys(app.document.components.schemas)).toEqual(
      expect.arrayContaining(['PostDto', 'PageMeta']),
    );
  });
});

describe('paginate() in an application with modules', () => {
  let app: App;
  beforeAll(async () => {
    app = await startApp({
      entities: blog,
      controllers: [Lists],
      imports: [
        PaginateModule.forRootAsync({ useFactory: async () => ({ defaultLimit: 7 }) }),
        CrudModule.forFeature([
          { entity: Author, hidden: ['email'], routes: [] },
          {
            entity: Post,
            routes: [],
            scope: ({ request }) => ({ authorId: Number(request.headers.author ?? 1) }),
          },
        ]),
      ],
    });
    await seedBlog(app.dataSource);
  });
  afterAll(() => app.close());

  it('takes the defaults, for arrays and in OpenAPI too', async () => {
    for (const path of ['/mine', '/in-memory']) expect((await app.get(path)).body.meta.itemsPerPage).toBe(7);
    const limit = app.document.paths['/mine'].get.parameters.find(({ name }) => name === 'limit');
    expect(limit.description).toContain('7 by default');
  });

  it('keeps to the scope, also against the top-level OR of a builder', async () => {
    expect(ids((await app.get('/mine', { author: '2' })).body)).toEqual([3, 4, 5]);
    expect(ids((await app.get('/built', { author: '2' })).body)).toEqual([3]);
  });

  it('keeps hidden fields out of copied rows, and out of filters on an array of entities', async () => {
    expect((await app.get('/copied')).body).toEqual([
      { id: 1, name: 'Ann' },
      { id: 2, name: 'Bob' },
    ]);
    expect((await app.get('/in-memory?filter.email=$sw:a')).status).toBe(400);
  });

  it("lets addFilter reach no related row without that entity's scope", () => {
    const builder = app.dataSource.getRepository(Author).createQueryBuilder('author');
    const query = { path: '', filter: { 'posts.title': 'Go' } };
    expect(() => compat.addFilter(builder, query, { 'posts.title': true })).toThrow(/without its scope/);
  });

  it('puts no hidden value in a cursor of the compat entry', async () => {
    const { links } = await compat.paginate({ path: '/', limit: 1 }, app.dataSource.getRepository(Author), {
      sortableColumns: ['email'],
      paginationType: compat.PaginationType.CURSOR,
    });
    const cursor = new URLSearchParams(links.next).get('cursor') as string;
    expect(Buffer.from(cursor, 'base64url').toString()).toMatch(/",0,"?1"?\]/);
  });

  it('lets no lax configuration or query show a hidden field or leave the scope', async () => {
    const { body, text } = await app.get('/lax?filter=authorId=1 OR authorId=2&sortBy=author.email:ASC');
    expect(body.data).toEqual([1, 2].map((id) => ({ id, author: { id: 1, name: 'Ann' } })));
    expect(body.meta.totalItems).toBe(2);
    expect(text).not.toMatch(/email|passwordHash/);
    expect(ids((await app.get('/lax?filter.author.email=nobody')).body)).toEqual([1, 2]);
    expect(ids((await app.get('/lax?search=example.com')).body)).toEqual([]);
    expect((await app.get('/lax?filter=author.email=$sw:z')).status).toBe(400);
  });
});
