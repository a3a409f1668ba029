import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { Controller, Get, Inject, Query } from '@nestjs/common';
import fc from 'fast-check';
import {
  EntityManager,
  EntityNotFoundError,
  type SelectQueryBuilder,
  type WhereExpressionBuilder,
} from 'typeorm';
import {
  BaseQuery,
  BaseRepository,
  BaseWhereExpression,
  CustomRepository,
  RepositoryModule,
} from '../../lib/repository';
import { type App, startApp } from '../support/app';
import { Book, fillLibrary, Genre, library, Shelf, titles } from './library';

@CustomRepository(Book)
class Books extends BaseRepository<Book> {
  async titles() {
    return titles(await this.find({ order: { id: 'ASC' } }));
  }
}

@CustomRepository(Shelf)
class Shelves extends BaseRepository<Shelf> {
  constructor(
    manager: EntityManager,
    readonly books: Books,
  ) {
    super(manager);
  }
}

@CustomRepository(Genre)
class Genres extends BaseRepository<Genre> {
  @Inject(Books) readonly books: Books;
}

class PagesOrTitle extends BaseWhereExpression {
  constructor(
    private readonly pages: number,
    private readonly title: string,
  ) {
    super();
  }

  where(query: WhereExpressionBuilder) {
    query.where({ pages: this.pages }).orWhere({ title: this.title });
  }
}

class InRoom extends BaseQuery<Book> {
  constructor(private readonly room: string) {
    super();
  }

  override alias() {
    return 'book';
  }

  query(query: SelectQueryBuilder<Book>) {
    query.innerJoin('book.shelf', 'shelf').where('shelf.room = :room', { room: this.room });
  }

  override order(query: SelectQueryBuilder<Book>) {
    query.orderBy('book.pages', 'DESC');
  }
}

@Controller()
class Routes {
  constructor(private readonly books: Books) {}

  @Get() async list(@Query() query: any) {
    const page = await this.books.pagination({ select: { id: true } }, query);
    return page.loadRelation('shelf');
  }
}

describe('BaseRepository', () => {
  let app: App;
  let books: Books;
  const order = { id: 'ASC' } as const;

  beforeAll(async () => {
    app = await startApp({
      entities: library,
      controllers: [Routes],
      imports: [RepositoryModule.forFeature([Books])],
      providers: [Shelves, Genres],
    });
    await fillLibrary(app.dataSource);
    books = app.app.get(Books);
  });
  afterAll(() => app.close());

  it('is injected by its class, also as a plain provider with dependencies of its own', async () => {
    expect(await books.titles()).toBe('ABCD');
    expect([await app.app.get(Shelves).count(), await app.app.get(Genres).count()]).toEqual([3, 2]);
    expect(app.app.get(Shelves).books).toBe(books);
  });

  it('finds by an expression, whose OR neither escapes nor shows deleted rows', async () => {
    expect(titles(await books.find({ where: new PagesOrTitle(100, 'E'), order }))).toBe('AC');
    expect(await books.countBy(new PagesOrTitle(100, 'D'))).toBe(3);
    expect(await books.existsBy(new PagesOrTitle(7, 'E'))).toBe(false);
    const builder = books.createQueryBuilder().where({ genreId: 2 }).andWhere(new PagesOrTitle(100, 'B'));
    expect(titles(await builder.getMany())).toBe('C');
  });

  it('takes expressions and where objects as alternatives, with the other find options', async () => {
    const where = [new PagesOrTitle(400, ''), { shelf: { room: 'attic' } }];
    const found = await books.find({ where, order, relations: { genre: true } });
    expect([titles(found), found[0].genre.name]).toEqual(['CD', 'poetry']);
  });

  it('takes a query object wherever it takes find options', async () => {
    const query = new InRoom('hall');
    expect(titles(await books.find(query))).toBe('BA');
    expect((await books.findOne(query))?.title).toBe('B');
    expect([await books.count(query), (await books.findAndCount(query))[1]]).toEqual([2, 2]);
    await expect(books.findOneOrFail(new InRoom('cellar'))).rejects.toThrow(EntityNotFoundError);
  });

  it('gives lists that are arrays, and that load relations later', async () => {
    const found = await books.find({ order });
    expect(await app.statementsOf(() => found.loadRelation(['themes']))).toHaveLength(1);
    expect(found.map((book) => book.themes.length)).toStrictEqual([2, 1, 0, 0]);
    expect(JSON.parse(JSON.stringify(found))).toHaveLength(4);
  });

  it('gives a page with its total, which loads relations later', async () => {
    expect((await app.get('/?page=2&perPage=3')).body).toEqual({
      items: [{ id: 4, shelf: null }],
      total: 4,
      lastPage: 2,
      perPage: 3,
      currentPage: 2,
    });
    expect((await app.get('/?page=9')).body).toMatchObject({ items: [], total: 4, lastPage: 1, perPage: 20 });
  });

  it('pages a query object, and a builder without changing it', async () => {
    const page = await books.pagination(new InRoom('hall'), { page: 2, perPage: 1 });
    expect([titles(page.items), page.total]).toEqual(['A', 2]);
    const builder = books.createQueryBuilder('b').orderBy('b.id', 'DESC').limit(3);
    expect(titles((await books.pagination(builder, { perPage: 2 })).items)).toBe('DC');
    expect(titles(await builder.getMany())).toBe('DCB');
  });

  it('visits every row once when the order has ties and a to-many relation is joined', async () => {
    await fc.assert(
      fc.asyncProperty(fc.integer({ min: 1, max: 5 }), async (perPage) => {
        let seen = '';
        for (let page = 1, last = 1; page <= last; page++) {
          const found = await books.pagination(
            { order: { pages: 'ASC' }, relations: { themes: true } },
            { page, perPage },
          );
          [seen, last] = [seen + titles(found.items), found.lastPage];
        }
        expect(seen).toBe('ACBD');
      }),
      { seed: 5, numRuns: 6 },
    );
  });

  it.each(['page=0', 'page=x', 'perPage=-1', 'perPage=1.5', 'page=99999999999999999999', 'page=1&page=2'])(
    'answers %s with a 400',
    async (query) => {
      const { status, body } = await app.get(`/?${query}`);
      expect([status, body.errors[0].path]).toEqual([400, query.split('=')[0]]);
    },
  );

  it('refuses a bare where object, which would page through every row', async () => {
    await expect(books.pagination({ title: 'A' } as any)).rejects.toThrow('there is no option "title"');
  });

  it('joins a transaction through withRepository, and its lists load relations in it and after it', async () => {
    const genres = app.app.get(Genres);
    const found = await app.dataSource.transaction(async (manager) => {
      expect(manager.withRepository(genres).books).toBe(books);
      const inside = manager.withRepository(books);
      await inside.save({ id: 4, shelf: { id: 3 } });
      const list = await (await inside.findBy({ id: 4 })).loadRelation('shelf');
      expect(list[0].shelf.id).toBe(3);
      await inside.save({ id: 4, shelf: null as any });
      return list;
    });
    expect((await found.loadRelation('shelf'))[0].shelf).toBeNull();
  });
});
