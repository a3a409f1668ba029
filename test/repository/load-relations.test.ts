import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import fc from 'fast-check';
import {
  ChildEntity,
  DataSource,
  Entity,
  EntitySchema,
  In,
  ManyToOne,
  PrimaryGeneratedColumn,
  TableInheritance,
} from 'typeorm';
import { loadRelations, RepositoryModule } from '../../lib/repository';
import { unscoped } from '../../lib/resource/scope';
import { RouteBindingModule } from '../../lib/route-binding';
import { transaction } from '../../lib/store/transaction';
import { type App, startApp } from '../support/app';
import { createDatabase } from '../support/database';
import { Book, fillLibrary, Genre, library, Shelf, titles } from './library';

@Entity()
@TableInheritance({ column: { type: 'varchar', name: 'kind' } })
class Disc {
  @PrimaryGeneratedColumn() id: number;
  @ManyToOne(() => Genre) genre: Genre;
}
@ChildEntity()
class Vinyl extends Disc {}
@ChildEntity()
class Laser extends Disc {}

const Borrower = new EntitySchema<any>({
  name: 'Borrower',
  columns: { id: { type: Number, primary: true } },
});
const Loan = new EntitySchema<any>({
  name: 'Loan',
  columns: { id: { type: Number, primary: true } },
  relations: { borrower: { type: 'many-to-one', target: 'Borrower' } },
});

const byId = { order: { id: 'ASC' } } as const;

describe('loadRelations', () => {
  let app: App;
  const shelves = () => app.dataSource.manager.find(Shelf, byId);
  const books = () => app.dataSource.manager.find(Book, byId);

  beforeAll(async () => {
    app = await startApp({
      entities: [...library, Disc, Vinyl, Laser, Borrower, Loan],
      imports: [RepositoryModule],
    });
    await fillLibrary(app.dataSource);
  });
  afterAll(() => app.close());

  it('loads nested paths with one query for each relation, and no deleted rows', async () => {
    const all = await shelves();
    expect(await app.statementsOf(() => loadRelations(all, ['items.themes', 'items']))).toHaveLength(2);
    expect(all.map((shelf) => titles(shelf.items))).toEqual(['AB', 'C', '']);
    expect(all[0].items[0]).toBeInstanceOf(Book);
    expect(all[0].items[0].themes.map((genre) => genre.name)).toEqual(['crime', 'poetry']);
  });

  it("loads a to-one whose foreign key isn't on the entity with one query, again after it has changed", async () => {
    const all = await books();
    expect(await app.statementsOf(() => loadRelations(all, 'shelf'))).toHaveLength(1);
    expect(all.map((book) => book.shelf?.id ?? book.shelf)).toEqual([1, 1, 2, null]);
    all[0].shelf = all[2].shelf;
    expect((await loadRelations(all[0], 'shelf')).shelf.id).toBe(1);
  });

  it("loads a to-one whose foreign key wasn't selected", async () => {
    const all = await app.dataSource.manager.find(Book, { ...byId, select: { id: true } });
    expect(await app.statementsOf(() => loadRelations(all, { genre: true }))).toHaveLength(1);
    expect(all.map((book) => book.genre?.name)).toEqual(['crime', 'crime', 'poetry', undefined]);
  });

  it('gives any parents what TypeORM gives them', async () => {
    const { manager } = app.dataSource;
    await fc.assert(
      fc.asyncProperty(
        fc.subarray([1, 2, 3, 4]),
        fc.subarray(['shelf', 'genre', 'themes']),
        async (ids, names) => {
          const options = { where: { id: In(ids) }, ...byId };
          const relations = Object.fromEntries(names.map((name) => [name, true]));
          const expected = await manager.find(Book, { ...options, relations });
          for (const book of expected) book.themes?.sort((a, b) => a.id - b.id);
          expect(await loadRelations(await manager.find(Book, options), relations)).toEqual(expected);
        },
      ),
      { seed: 5, numRuns: 20 },
    );
  });

  it('takes a page with data or items, and one entity that has items of its own', async () => {
    const [data, items, [shelf]] = [await books(), await books(), await shelves()];
    await loadRelations({ data, meta: {} }, 'genre');
    await loadRelations({ items, total: 4 }, 'genre');
    expect([data[0].genre.name, items[2].genre.name]).toEqual(['crime', 'poetry']);
    shelf.items = [];
    expect(titles((await loadRelations(shelf, 'items')).items)).toBe('AB');
  });

  it('sends no query for nothing', async () => {
    const statements = await app.statementsOf(async () => {
      for (const nothing of [null, undefined, [], [null], { data: [] }])
        await loadRelations(nothing, 'x' as never);
    });
    expect(statements).toEqual([]);
  });

  it('runs @AfterLoad once on each related row, also on one that parents share', async () => {
    const [first, second] = await loadRelations(await books(), ['genre', 'shelf.items.themes']);
    expect(first.genre).toBe(second.genre);
    expect([first.genre.loads, first.shelf.items[0].themes[0].loads]).toEqual([1, 1]);
  });

  it('loads deleted rows when asked to', async () => {
    const [shelf] = await loadRelations(await shelves(), 'items', { withDeleted: true });
    expect(titles(shelf.items)).toBe('ABE');
  });

  it('is a method of BaseEntity', async () => {
    const [shelf] = await shelves();
    expect(await shelf.loadRelation(['items.genre'])).toBe(shelf);
    expect(shelf.items[0].genre.name).toBe('crime');
  });

  it("reads inside a manager's transaction", async () => {
    const [, , empty] = await shelves();
    const attempt = app.dataSource.transaction(async (manager) => {
      await manager.save(Book, { title: 'F', pages: 1, shelf: empty });
      await loadRelations(empty, 'items', manager);
      throw new Error('undo');
    });
    await expect(attempt).rejects.toThrow('undo');
    expect(titles(empty.items)).toBe('F');
  });

  it('joins the transaction() around it', async () => {
    const [, , empty] = await shelves();
    const attempt = transaction(async (manager) => {
      await manager.insert(Book, { title: 'G', pages: 1, shelf: empty });
      throw new Error(titles((await loadRelations(empty, 'items')).items));
    });
    await expect(attempt).rejects.toThrow(/^G$/);
  });

  it('takes the children of one table together', async () => {
    const { manager } = app.dataSource;
    await manager.save(manager.create(Vinyl, { genre: { id: 1 } }));
    await manager.save(manager.create(Laser, { genre: { id: 2 } }));
    const discs = await manager.find(Disc, byId);
    expect(await app.statementsOf(() => loadRelations(discs, 'genre'))).toHaveLength(1);
    expect(discs.map((disc) => disc.genre.name)).toEqual(['crime', 'poetry']);
  });

  it('takes plain objects with their entity', async () => {
    const { manager } = app.dataSource;
    await manager.save(Loan, { id: 1, borrower: await manager.save(Borrower, { id: 2 }) });
    const loan: any = { id: 1 };
    await expect(loadRelations(loan, 'borrower')).rejects.toThrow('{ entity }');
    expect(await loadRelations(loan, 'borrower', { entity: Loan })).toEqual({ id: 1, borrower: { id: 2 } });
  });

  it('says what is wrong with its arguments', async () => {
    const [[book], [shelf]] = [await books(), await shelves()];
    const load = loadRelations as any;
    await expect(load(book, ['shelf.itms'])).rejects.toThrow(
      'Shelf has no relation "itms". Did you mean "items"?',
    );
    await expect(load(new Book(), 'themes')).rejects.toThrow('"themes" needs "id" of each Book');
    await expect(load([book, shelf], 'genre')).rejects.toThrow('one kind of entity');
    await expect(load(book, [{ genre: () => {} }])).rejects.toThrow('@RelationCondition()');
    await expect(load(Promise.resolve(book), 'genre')).rejects.toThrow('Await it first');
  });
});

describe('loadRelations with a scope', () => {
  @Controller()
  class Routes {
    constructor(private readonly dataSource: DataSource) {}

    @Get() async list() {
      const books = await loadRelations(await this.dataSource.manager.find(Book, byId), 'shelf');
      return books.map((book) => book.shelf?.id ?? null);
    }
  }
  let app: App;

  beforeAll(async () => {
    const scope = ({ request }: any) => ({ room: request.headers.room });
    const imports = [RouteBindingModule.forFeature([{ entity: Shelf, scope }])];
    app = await startApp({ entities: library, controllers: [Routes], imports });
    await fillLibrary(app.dataSource);
  });
  afterAll(() => app.close());

  it('loads only what the request may see', async () => {
    expect((await app.get('/', { room: 'attic' })).body).toEqual([null, null, 2, null]);
  });

  it('fails outside a request and leaves the entity as it was, unless it is unscoped', async () => {
    const book = await app.dataSource.manager.findOneByOrFail(Book, { id: 1 });
    await expect(loadRelations(book, ['themes', 'shelf'])).rejects.toThrow('unscoped()');
    expect(book.themes).toBeUndefined();
    expect((await unscoped(() => loadRelations(book, 'shelf'))).shelf.room).toBe('hall');
  });
});

describe('loadRelations without Nest', () => {
  it('needs a manager, except for a BaseEntity', async () => {
    const database = await createDatabase(library);
    const dataSource = await new DataSource(database.options).initialize();
    try {
      await fillLibrary(dataSource);
      const { manager } = dataSource;
      const book = await manager.findOneByOrFail(Book, { id: 3 });
      await expect(loadRelations(book, 'shelf')).rejects.toThrow('Pass { manager }');
      expect((await loadRelations(book, 'shelf', { manager })).shelf.room).toBe('attic');
      const shelf = await manager.findOneByOrFail(Shelf, { id: 2 });
      expect(titles((await shelf.loadRelation('items')).items)).toBe('C');
    } finally {
      await dataSource.destroy();
      await database.drop();
    }
  });
});
