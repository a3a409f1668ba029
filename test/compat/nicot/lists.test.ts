import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { BadRequestException } from '@nestjs/common';
import { ApiProperty } from '@nestjs/swagger';
import { IsIn } from 'class-validator';
import fc from 'fast-check';
import { CrudModule, type CrudService, getCrudToken, nicotProtocol } from 'nest-restkit';
import * as n from 'nest-restkit/compat/nicot';
import * as e from 'nest-restkit/entity';
import {
  Column,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  type Relation,
  type SelectQueryBuilder,
} from 'typeorm';
import { faultsOf, idsOf, parametersOf } from '../../protocols/support';
import { type App, startApp } from '../../support/app';
import { resetRowsBetweenTests } from '../../support/rows';

type Builder = SelectQueryBuilder<any>;
let calls = 0;

@Entity()
class Writer extends n.IdBase() {
  @n.BoolColumn({ default: false }) banned: boolean;
}

@Entity()
class Label extends n.IdBase() {}

@Entity()
class BlogPost extends n.IdBase() {
  @n.StringColumn(20) title: string;
  @n.StringColumn(20) @n.QueryEqual() status: string;
  @n.IntColumn('int') views: number;
  @n.IntColumn('int') @n.InternalColumn() @n.QueryEqual() site: number;
  @n.IntColumn('int') @n.InternalColumn() weight: number;
  @Column({ default: 0 }) @n.NotColumn() score: number;
  @n.IntColumn('bigint', { unsigned: true }) writerId: number;
  @n.NotColumn() @ManyToOne(() => Writer) writer: Relation<Writer>;
  @ManyToOne(() => Writer) editor: Relation<Writer>;
  @ManyToMany(() => Label) @JoinTable() labels: Label[];

  @n.QueryColumn() @n.QueryGreaterEqual('views') minViews: number = 1;
  @n.QueryColumn() @n.QueryOr(n.QueryIn('title'), n.QueryEqual('status')) search: string;
  @n.QueryColumn({
    description: 'The order',
    propertyExtras: { enum: ['weight', 'length'], example: 'weight' },
  })
  @IsIn(['weight', 'length', 'created', 'views', 'trim', 'select'])
  order: string;
  @ApiProperty({ description: 'Shorter titles' })
  @n.QueryColumn()
  @n.QueryWrap(
    (column, value, info) => (info.mutateValue(Number(info.value) - 1), `LENGTH(${column}) <= ${value}`),
    'title',
  )
  shorter: number;
  @n.QueryColumn()
  @n.GetMutatorBool()
  @n.QueryCondition((post, builder, alias) => post.spam || builder.andWhere(`${alias}.title <> 'spam'`))
  spam: boolean;

  override async beforeGet() {
    calls++;
    if (this.title === 'no') throw new BadRequestException('Not that');
    this.status = (this.status ?? 'live').toLowerCase();
    this.site = 1;
  }

  override applyQuery(builder: Builder, alias: string) {
    super.applyQuery(builder, alias);
    builder.andWhere('writer.banned = :banned', { banned: false });
    n.applyQueryPropertyLike(this, builder, alias, 'title');
    if (this.order === 'weight') builder.orderBy('blogPost.weight', 'ASC');
    if (this.order === 'views') builder.orderBy(`${alias}.views`, 'ASC');
    if (this.order === 'created')
      builder.orderBy(`${alias}.createTime`, 'ASC').addOrderBy(`${alias}.id`, 'ASC');
    if (this.order === 'length') builder.addSelect(`LENGTH(${alias}.title)`, 'size').orderBy('size', 'DESC');
    if (this.order === 'trim') builder.andWhere('labels.id = 1');
    if (this.order === 'select') builder.select([`${alias}.id`]);
  }

  override getRecordsPerPage() {
    return Math.min(this.recordsPerPage || 30, 50);
  }
}

/** On the decorators of `/entity`. */
@Entity()
class Note extends e.IdBase() {
  @e.StringColumn(20) @e.QueryEqual() status: string;
  @e.IntColumn() @e.QueryGreater() stars: number = 9;
  @e.StringColumn(20) @e.NotInResult() @e.QueryEqual() code: string;

  beforeGet() {
    this.status ??= 'open';
  }
  applyQuery(builder: Builder, alias: string) {
    builder.andWhere(`${alias}.stars < 5`).addSelect('1', 'one');
  }
  beforeUpsert() {}
}

const POSTS = [
  { title: 'apple', views: 5, weight: 3 },
  { title: 'apricots', views: 9, weight: 1 },
  { title: 'fig', views: 2, weight: 2 },
  { title: 'draft', views: 7, status: 'draft' },
  { title: 'unread', views: 0 },
  { title: 'elsewhere', views: 5, site: 2 },
  { title: 'banned', views: 5, writerId: 2 },
  { title: 'spam', views: 5 },
].map((post, at) => ({ id: at + 1, status: 'live', site: 1, writerId: 1, ...post }));

let api: App;
const ids = async (url: string) => idsOf((await api.get(url)).body);
const relations = ['writer', 'labels'] as const;
const posts = (name: string, options: object) => ({
  entity: BlogPost,
  name,
  path: name,
  relations,
  ...options,
});

beforeAll(async () => {
  api = await startApp({
    entities: [Writer, Label, BlogPost, Note],
    imports: [
      CrudModule.forFeature([
        { entity: BlogPost, path: 'posts', protocol: 'nicot', routes: 'all', relations },
        posts('feed', { protocol: nicotProtocol({ pagination: 'cursor' }) }),
        posts('strict', { protocol: nicotProtocol({ skipNonQueryableFields: true }) }),
        posts('plain', {
          defaultSortBy: [['title', 'ASC']],
          onInvalidQuery: 'ignore',
          filterableColumns: { title: true },
        }),
        posts('ruled', {
          routes: 'all',
          protocol: 'nicot',
          fieldAccess: { status: { read: () => false }, views: { read: () => false } },
        }),
        { entity: Note, path: 'notes', protocol: 'nicot' },
        { entity: Note, name: 'all', path: 'all-notes' },
      ]),
    ],
  });
  const { manager } = api.dataSource;
  await manager.insert(Writer, [{ banned: false }, { banned: true }]);
  await manager.insert(Label, {});
  for (const { id: _, ...post } of POSTS) await manager.insert(BlogPost, post);
  for (const [status, stars] of [
    ['open', 1],
    ['done', 1],
    ['open', 7],
  ] as const)
    await manager.insert(Note, { status, stars });
});
afterAll(() => api.close());
resetRowsBetweenTests(() => api);

describe('beforeGet() and applyQuery()', () => {
  it('hide rows from a list, its total, its export and its sums', async () => {
    expect((await api.get('/posts')).body).toMatchObject({
      data: [{ id: 3 }, { id: 2 }, { id: 1 }],
      total: 3,
    });
    expect(
      (await api.get('/posts/export?order=length')).text.match(/apple|apricots|fig|draft|unread|spam/g),
    ).toEqual(['apricots', 'apple', 'fig']);
    const service = api.app.get<CrudService<BlogPost>>(getCrudToken(BlogPost), { strict: false });
    expect([await service.count(), await service.aggregate()]).toMatchObject([3, [{ count: 3 }]]);
    expect(await service.exists({ where: { id: 4 } })).toBe(true);
  });

  it('find what the same rules find in memory', async () => {
    const parameters = fc.record(
      {
        status: fc.constantFrom('LIVE', 'draft', 'none'),
        title: fc.constantFrom('ap', 'd', '%', 's'),
        minViews: fc.integer({ min: 0, max: 9 }),
        views: fc.integer({ min: 0, max: 9 }),
        site: fc.constant(2),
        shorter: fc.integer({ min: 3, max: 9 }),
        search: fc.constantFrom('fig,apple', 'live', 'draft,unread', 'x'),
        spam: fc.constantFrom('1', 'no'),
      },
      { requiredKeys: [] },
    );
    const agrees = fc.asyncProperty(parameters, async (given) => {
      const { status = 'live', title = '', minViews = 1, shorter = 99, search, spam } = given;
      const expected = POSTS.filter(
        (post) =>
          post.status === status.toLowerCase() &&
          post.title.startsWith(title.replace('%', '')) &&
          post.views >= minViews &&
          post.title.length < shorter &&
          (!search || search.split(',').includes(post.title) || search === post.status) &&
          (spam === '1' || post.title !== 'spam') &&
          post.site === 1 &&
          post.writerId === 1,
      );
      expect(await ids(`/posts?${new URLSearchParams(given as never)}`)).toEqual(idsOf(expected).reverse());
    });
    await fc.assert(agrees, { seed: 17, numRuns: 80 });
  });

  it('run once for a list, and not for one row', async () => {
    calls = 0;
    expect([(await api.get('/posts/4')).status, (await api.get('/posts')).status, calls]).toEqual([
      200, 200, 1,
    ]);
    expect((await api.get('/posts?title=no')).body).toMatchObject({ statusCode: 400, message: 'Not that' });
  });

  it('order by any column or expression, and keep hidden values out of cursors', async () => {
    expect(await ids('/posts?order=weight')).toEqual([2, 3, 1]);
    expect(await ids('/posts?order=length')).toEqual([2, 1, 3]);
    expect(await ids('/posts?order=created')).toEqual([1, 2, 3]);
    const { body } = await api.get('/feed?order=views&recordsPerPage=2');
    expect([idsOf(body), await ids(`/feed?order=views&paginationCursor=${body.nextCursor}`)]).toEqual([
      [3, 1],
      [2],
    ]);
    expect(faultsOf(await api.get('/feed?order=weight'))).toEqual(['paginationCursor invalid_cursor']);
  });

  it('size the page', async () => {
    const sizeOf = async (query: string) => (await api.get(`/posts?${query}`)).body.recordsPerPage;
    expect([await sizeOf(''), await sizeOf('recordsPerPage=7'), await sizeOf('recordsPerPage=70')]).toEqual([
      30, 7, 50,
    ]);
    expect(await ids('/posts?recordsPerPage=2&pageCount=2')).toEqual([1]);
    expect(faultsOf(await api.get('/posts?pageCount=0'))).toEqual(['pageCount out_of_range']);
  });

  it('fail a list that would show more than the builder', async () => {
    for (const [order, remedy] of [
      ['trim', '"relationOptions"'],
      ['select', '"hidden"'],
    ]) {
      expect((await api.get(`/posts?order=${order}`)).status).toBe(500);
      expect(api.logs.error.at(-1)).toContain(remedy);
    }
  });

  it('hold in another protocol, where a closed filter lifts no default', async () => {
    expect(await ids('/plain?filter.status=draft&filter.minViews=0&filter.spam=1')).toEqual([1, 2, 3]);
    expect(await ids('/ruled?status=draft&minViews=0&order=views')).toEqual([1, 2, 3]);
  });

  it('hold on /entity under the nicot protocol only, and the start says what does nothing', async () => {
    expect([await ids('/notes'), await ids('/notes?status=done'), await ids('/all-notes')]).toEqual([
      [1],
      [2],
      [3, 2, 1],
    ]);
    expect(api.logs.warn.filter((line) => /nothing/.test(line))).toEqual([
      expect.stringContaining('Note.beforeUpsert() does nothing'),
      expect.stringContaining('The filter on Note.code does nothing'),
      expect.stringContaining('Note.applyQuery(): addSelect()'),
      expect.stringContaining('Note.applyQuery() does nothing'),
    ]);
  });
});

describe('parameters', () => {
  it('are checked by their rules and types', async () => {
    expect(faultsOf(await api.get('/posts?order=id'))).toEqual(['order isIn']);
    expect(faultsOf(await api.get('/posts?shorter=x'))).toEqual(['shorter invalid_value']);
    expect(faultsOf(await api.get(`/posts?search=${'a,'.repeat(1001)}`))).toEqual(['search limit_exceeded']);
  });

  it('reach the entity only if declared, with skipNonQueryableFields', async () => {
    expect([await ids('/posts?title=ap'), await ids('/strict?title=ap')]).toEqual([
      [2, 1],
      [3, 2, 1],
    ]);
  });

  it('are documented as their decorators say, and never answered', async () => {
    expect(parametersOf(api, '/posts').sort().join(' ')).toBe(
      'id minViews order pageCount recordsPerPage search shorter spam status',
    );
    expect(api.document.paths['/posts'].get.parameters).toEqual(
      expect.arrayContaining([
        expect.objectContaining({ name: 'shorter', description: 'Shorter titles' }),
        expect.objectContaining({
          description: 'The order',
          schema: { type: 'string', enum: ['weight', 'length'], example: 'weight' },
        }),
      ]),
    );
    expect(
      Object.keys((await api.get('/posts/1')).body.data)
        .sort()
        .join(' '),
    ).toBe('id labels score status title views writer writerId');
  });
});

describe('writes', () => {
  it('ignore relations and a @NotColumn() column, and take a foreign key', async () => {
    const sent = { writerId: 2, editor: { id: 1 }, labels: [{ id: 1 }], score: 5, site: 1, minViews: 3 };
    const { id } = (await api.post('/posts', sent)).body.data;
    const row = await api.dataSource.manager.findOne(BlogPost, {
      where: { id },
      relations: { editor: true, labels: true },
    });
    expect(row).toMatchObject({ writerId: 2, editor: null, labels: [], score: 0, site: null });
  });

  it("delete nothing in bulk if one of the filters is on a field that the caller can't read", async () => {
    expect(faultsOf(await api.delete('/ruled/bulk?id=1&status=draft'))).toEqual(['status not_permitted']);
    expect((await api.get('/posts/1')).status).toBe(200);
  });

  it('delete in bulk no more than the list shows, nor than the client named', async () => {
    expect((await api.delete('/posts/bulk?minViews=1&views=5')).body.data).toEqual({ deleted: 1 });
    expect(await ids('/posts')).toEqual([3, 2]);
  });
});
