import { afterAll, beforeAll, describe, expect, it, jest } from '@jest/globals';
import fc from 'fast-check';
import {
  AfterLoad,
  Column,
  Entity,
  PrimaryColumn,
  type SelectQueryBuilder,
  ViewColumn,
  ViewEntity,
} from 'typeorm';
import { paginate, PaginateModule } from '../../lib/paginate';
import { Database } from '../../lib/sql/run/database';
import { type App, startApp } from '../support/app';
import { Author, blog, Post } from '../support/blog';
import { dialect } from '../support/database';
import { ids, seedBlog } from './support';

@Entity()
class Seat {
  @PrimaryColumn({ name: 'row_name' }) row: string;
  @PrimaryColumn() number: number;
  @Column() holder: string;
  @Column() paid: boolean;
  label: string;

  @AfterLoad() name() {
    this.label = this.holder.toUpperCase();
  }
}

@ViewEntity({ expression: 'SELECT id, title, views FROM post' })
class Headline {
  @ViewColumn() id: number;
  @ViewColumn() title: string;
  @ViewColumn() views: number;
}

describe('paging a query builder', () => {
  let app: App;
  const posts = () => app.dataSource.getRepository(Post).createQueryBuilder('post');
  beforeAll(async () => {
    app = await startApp({
      entities: [...blog, Seat, Headline],
      imports: [PaginateModule.forFeature([{ entity: Headline, key: ['id'] }])],
    });
    await seedBlog(app.dataSource);
    const seats = ['a', 'b'].flatMap((row) =>
      [1, 2].map((number) => ({ row, number, holder: row + number, paid: row + number !== 'a2' })),
    );
    await app.dataSource.manager.save(Seat, seats);
  });
  afterAll(() => app.close());

  async function walk(builder: SelectQueryBuilder<Post>, limit: number, sortBy?) {
    const found: number[] = [];
    for (let cursor: string | undefined = ''; cursor !== undefined;) {
      const page = await paginate({ cursor, limit, sortBy }, builder);
      found.push(...ids(page));
      cursor = page.meta.nextCursor;
    }
    return found;
  }

  it('counts and pages parents, however many rows their joins have', async () => {
    const builder = posts()
      .leftJoinAndSelect('post.comments', 'comment')
      .innerJoinAndSelect('post.author', 'author');
    const page = await paginate({ limit: 2 }, builder);
    expect(page.data.map((post) => [post.id, post.comments.length, post.author.name])).toEqual([
      [1, 3, 'Ann'],
      [2, 0, 'Ann'],
    ]);
    expect(page.meta.totalItems).toBe(5);
  });

  it('keeps a top-level OR apart from filters and the configured where, and changes nothing', async () => {
    const builder = posts()
      .where('post.id = :one', { one: 1 })
      .orWhere('post.id IN (:...more)', { more: [3, 4, 6] })
      .take(1);
    const before = builder.getQueryAndParameters();
    const page = await paginate({ filter: { views: '$lt:30' } }, builder, { where: { status: 'published' } });
    expect([ids(page), page.meta.totalItems]).toEqual([[3], 1]);
    expect(ids(await paginate({}, builder))).toEqual([1, 3, 4]);
    expect(builder.getQueryAndParameters()).toEqual(before);
  });

  it('lets clients filter on a selected join without trimming it', async () => {
    const page = await paginate(
      { filter: { 'tags.name': 'x' } },
      posts().leftJoinAndSelect('post.tags', 'tag'),
    );
    expect(page.data.map((post) => [post.id, post.tags.length])).toEqual([
      [1, 2],
      [4, 1],
    ]);
  });

  it('keeps mapped properties and partial selections, and adds the configured relations', async () => {
    const builder = posts()
      .select(['post.title'])
      .leftJoin('post.comments', 'comment', "comment.body = 'b'")
      .addSelect(['comment.id', 'comment.body'])
      .leftJoinAndMapOne('post.writer', Author, 'writer', 'writer.id = post.authorId');
    const [first] = (await paginate({ limit: 1 }, builder, { relations: ['tags'] })).data;
    expect(JSON.parse(JSON.stringify(first))).toEqual({
      id: 1,
      title: 'R&D',
      comments: [{ id: 2, body: 'b' }],
      writer: { id: 1, name: 'Ann', email: 'z@example.com' },
      tags: [
        { id: 1, name: 'x' },
        { id: 2, name: 'y' },
      ],
    });
  });

  it('loads relations below its joins, and narrows both to a select', async () => {
    const query = { limit: 1, select: ['title', 'author.name', 'author.posts.title'] };
    const page = await paginate(query, posts().leftJoinAndSelect('post.author', 'author'), {
      relations: ['author.posts'],
    });
    expect(JSON.parse(JSON.stringify(page.data))).toEqual([
      { title: 'R&D', author: { name: 'Ann', posts: [{ title: 'R&D' }, { title: 'Rust' }] } },
    ]);
  });

  const ORDERS: [string, () => SelectQueryBuilder<Post>, number[]][] = [
    [
      'the greatest of many',
      () => posts().leftJoin('post.comments', 'c').orderBy('COALESCE(c.id, 0)', 'DESC'),
      [3, 1, 5, 2, 4],
    ],
    ['its own column', () => posts().orderBy('post.views', 'DESC'), [1, 3, 4, 2, 5]],
    [
      'a joined column',
      () => posts().innerJoin('post.author', 'author').orderBy('author.email'),
      [5, 3, 4, 1, 2],
    ],
    [
      'a named expression',
      () => posts().addSelect('ABS(post.views - :near)', 'gap').setParameter('near', 12).orderBy('gap'),
      [2, 3, 4, 5, 1],
    ],
    [
      'an aggregate',
      () =>
        posts()
          .select('post.id')
          .leftJoin('post.comments', 'c')
          .addSelect('COUNT(c.id)', 'n')
          .groupBy('post.id')
          .orderBy('n', 'DESC'),
      [1, 3, 5, 2, 4],
    ],
    [
      'an expression, a column and another expression',
      () =>
        posts()
          .where('post.views < :most', { most: 30 })
          .orderBy('post.views % 20', 'DESC')
          .addOrderBy('post.authorId')
          .addOrderBy('LENGTH(post.title)', 'DESC'),
      [2, 4, 3, 5],
    ],
    [
      'two values of the same child',
      () =>
        posts()
          .innerJoin('post.comments', 'c')
          .orderBy("CASE WHEN c.body IN ('c', 'd') THEN 0 ELSE 1 END")
          .addOrderBy('c.id % 4'),
      [3, 1],
    ],
    [
      'an enum of a table that it joins by hand',
      () => posts().innerJoin(Post, 'same', 'same.id = post.id').orderBy('same.status', 'DESC'),
      [3, 1, 5, 2, 4],
    ],
  ];

  it.each(ORDERS)(
    "sorts by %s before the client's order, by page and by cursor",
    async (_, make, expected) => {
      const sortBy: [string, string][] = [['title', 'ASC']];
      const check = async (limit: number) => {
        const paged: number[] = [];
        for (let page = 1; page <= Math.ceil(5 / limit); page++)
          paged.push(...ids(await paginate({ page, limit, sortBy }, make())));
        expect([paged, await walk(make(), limit, sortBy)]).toEqual([expected, expected]);
      };
      await fc.assert(fc.asyncProperty(fc.integer({ min: 1, max: 6 }), check), { seed: 1, numRuns: 4 });
    },
  );

  it('runs once for all rows when it sorts by an aggregate', async () => {
    const builder = posts().select('post.id').leftJoin('post.comments', 'c').groupBy('post.id');
    const database = Database.of(app.dataSource);
    const run = jest.spyOn(database, 'run');
    await paginate({}, builder.having('COUNT(c.id) < 9').orderBy('COUNT(c.id)'), { count: 'none' });
    const [[{ text, values }]] = run.mock.calls;
    run.mockRestore();
    const explain = dialect === 'sqlite' ? 'EXPLAIN QUERY PLAN' : 'EXPLAIN';
    const { rows } = await database.run({ text: `${explain} ${text}`, values }, 'read');
    expect(rows.join()).not.toMatch(/SubPlan|CORRELATED|DEPENDENT/);
    expect(text.match(/GROUP BY/g)).toHaveLength(1);
  });

  it("keeps the order that it gives a row's children", async () => {
    const builder = posts()
      .leftJoinAndSelect('post.comments', 'c')
      .orderBy('post.id')
      .addOrderBy('c.body', 'DESC');
    const [first] = (await paginate({ limit: 1 }, builder)).data;
    expect(first.comments.map(({ body }) => body)).toEqual(['c', 'b', 'a']);
  });

  it('keeps HAVING and common table expressions', async () => {
    const grouped = posts()
      .select('post.id')
      .innerJoin('post.comments', 'c')
      .groupBy('post.id')
      .having('COUNT(*) > :n', { n: 1 });
    expect(ids(await paginate({}, grouped))).toEqual([1]);
    const popular = posts().select('post.id', 'id').where('post.views >= :least', { least: 20 });
    const builder = posts()
      .addCommonTableExpression(popular, 'popular')
      .where('post.id IN (SELECT id FROM popular)');
    const page = await paginate({ limit: 2 }, builder);
    expect([ids(page), page.meta.totalItems]).toEqual([[1, 3], 3]);
  });

  it('takes an optional parameter that is tested for null', async () => {
    const by = async (title) =>
      ids(await paginate({}, posts().where('post.title = :title OR :title IS NULL', { title })));
    expect([await by('Go'), await by(null)]).toEqual([[3], [1, 2, 3, 4, 5]]);
  });

  it('binds a date as TypeORM does', async () => {
    const builder = posts().where('post.createdAt > :since', { since: new Date('2001-01-01') });
    expect(ids(await paginate({}, builder))).toEqual([1, 2, 3, 4, 5]);
  });

  it('lists deleted rows only where the builder, the options or a permitted client say so', async () => {
    const anns = () => posts().where('post.authorId = 1');
    expect(ids(await paginate({}, anns().withDeleted()))).toEqual([1, 2, 6]);
    expect(ids(await paginate({}, anns(), { withDeleted: true }))).toEqual([1, 2, 6]);
    expect(ids(await paginate({ onlyDeleted: true }, anns(), { allowWithDeletedInQuery: true }))).toEqual([
      6,
    ]);
    expect(ids(await paginate({ withDeleted: true }, anns(), { onInvalidQuery: 'ignore' }))).toEqual([1, 2]);
  });

  it('pages composite keys, and runs load listeners on whole rows only', async () => {
    const builder = app.dataSource
      .getRepository(Seat)
      .createQueryBuilder('seat')
      .where('seat.paid = :paid', { paid: true });
    const page = await paginate({ limit: 2, sortBy: [['holder', 'DESC']] }, builder);
    expect([page.data.map((seat) => seat.label), page.meta.totalItems]).toEqual([['B2', 'B1'], 3]);
  });

  it('pages a view by the key that it was given', async () => {
    const builder = app.dataSource.getRepository(Headline).createQueryBuilder('h').where('h.views > 10');
    const page = await paginate({ limit: 2, page: 2 }, builder);
    expect([ids(page), page.meta.totalItems]).toEqual([[4, 6], 4]);
  });

  it('answers no hidden column, and puts none in a cursor', async () => {
    const builder = app.dataSource
      .getRepository(Author)
      .createQueryBuilder('a')
      .addSelect('a.passwordHash')
      .orderBy('a.passwordHash');
    expect(JSON.stringify(await paginate({}, builder))).not.toContain('secret');
    await expect(paginate({ cursor: '' }, builder)).rejects.toMatchObject({ status: 400 });
  });

  it('says what to do with a builder that has no entity', async () => {
    const raw = app.dataSource.createQueryBuilder().select('1', 'one').from('(SELECT 1)', 'x');
    await expect(paginate({}, raw)).rejects.toThrow(/getRawMany/);
  });
});
