import { getDataSourceToken, TypeOrmModule } from '@nestjs/typeorm';
import { Column, DeleteDateColumn, Entity, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { CrudModule } from '../../lib/crud';
import { softDelete, SoftDeleteModule, SoftDeleteService } from '../../lib/soft-delete';
import { startApp } from '../support/app';
import { serve } from '../support/http';
import { addOrder, cascades, census, Customer, shop } from './shop';

@Entity()
class Shelf {
  @PrimaryGeneratedColumn() id: number;
  @ManyToOne(() => Book) showpiece: any;
}

@Entity()
class Book {
  @PrimaryGeneratedColumn() id: number;
  @Column({ default: '' }) title: string;
  @ManyToOne(() => Shelf) shelf: Shelf;
  @ManyToOne(() => Book) sequel: Book;
  @DeleteDateColumn() deletedAt: Date | null;
}

// No database has a say in these checks, so they spare the server.
const inMemory = (name?: string) =>
  TypeOrmModule.forRoot({
    type: 'sqljs',
    name,
    entities: [Shelf, Book],
    synchronize: true,
    retryAttempts: 0,
  } as any);
const start = async (module: () => any) => (await serve({ imports: [inMemory(), module()] })).close();

it.each<[any, string]>([
  [
    { entity: Book, cascade: ['seqel'] },
    '(Book): "cascade" names "seqel", which Book doesn\'t have. Did you mean "sequel"?',
  ],
  [{ entity: Book, cascade: ['sequel.sequel'] }, 'List each step in the "cascade" of its own entity.'],
  [{ entity: Book, cascade: 'sequel' }, '"cascade" must be a list of relations.'],
  [{ entity: Book, cascade: ['shelf'] }, 'but Shelf has no @DeleteDateColumn()'],
  [Shelf, 'Shelf: soft delete needs a @DeleteDateColumn()'],
  [undefined, 'entry 1 has no entity'],
  [{ entity: Book, cascades: [] }, 'there is no option "cascades". Did you mean "cascade"?'],
  [{ entity: Book, retention: 30 }, '"retention" is 30, but must be a number with a unit'],
  [{ entity: Book, retention: '30d', allowHardDelete: false }, '"retention" could never remove a row'],
  [{ entity: Book, allowHardDelete: 'false' }, '"allowHardDelete" must be true or false.'],
  [{ entity: Book, deletedBy: 'deletedBy' }, '"deletedBy" must be a function of the request'],
  [{ entity: Book, deletedBy: () => 1 }, '"deletedBy" names "deletedBy", which Book doesn\'t have.'],
  [{ entity: Book, deletedBy: { column: 'title', value: () => 1 } }, 'Book.title must be nullable'],
])('refuses at start-up the forFeature entry %#', (entry, message) =>
  expect(start(() => SoftDeleteModule.forFeature([entry]))).rejects.toThrow(message),
);

it.each<[any, string]>([
  [{ cascade: ['sequel'] }, 'there is no option "cascade".'],
  [{ pruneInterval: '30d' }, '"pruneInterval" must be between'],
  [{ pruneBatchSize: 0 }, '"pruneBatchSize" must be a whole number, 1 or more.'],
])('refuses at start-up the forRoot options %j', (options, message) =>
  expect(start(() => SoftDeleteModule.forRoot(options))).rejects.toThrow(
    `SoftDeleteModule.forRoot(): ${message}`,
  ),
);

it("keeps one application's cascade from another's", async () => {
  const cascading = await startApp({
    entities: shop,
    imports: [SoftDeleteModule.forFeature([cascades.customer])],
  });
  const plain = await startApp({ entities: shop, imports: [SoftDeleteModule.forRoot()] });
  const left = [];
  for (const app of [cascading, plain]) {
    await softDelete(app.dataSource.getRepository(Customer), (await addOrder(app)).customerId);
    left.push(await census(app));
    await app.close();
  }
  expect(left).toEqual([
    [0, 0, 2, 2],
    [0, 1, 2, 2],
  ]);
});

it('prunes an entity only in the data source that its retention was given for', async () => {
  const { app, close } = await serve({
    imports: [
      inMemory(),
      inMemory('cache'),
      SoftDeleteModule.forFeature([{ entity: Book, dataSource: 'cache', retention: '1d' }]),
    ],
  });
  const labels = [undefined, 'cache'].map((name) =>
    app.get<any>(getDataSourceToken(name)).getRepository(Book),
  );
  for (const each of labels) await each.insert({ deletedAt: new Date(2020, 0) });
  await app.get(SoftDeleteService).prune();
  const left = await Promise.all(labels.map((each) => each.count({ withDeleted: true })));
  await close();
  expect(left).toEqual([1, 0]);
});

it('records the deleter in a relation, which clients cannot set', async () => {
  @Entity()
  class Clerk {
    @PrimaryGeneratedColumn() id: number;
  }
  @Entity()
  class Memo {
    @PrimaryGeneratedColumn() id: number;
    @ManyToOne(() => Clerk) remover: Clerk | null;
    @DeleteDateColumn() deletedAt: Date | null;
  }
  const app = await startApp({
    entities: [Clerk, Memo],
    imports: [
      SoftDeleteModule.forFeature([
        { entity: Memo, deletedBy: { column: 'remover', value: async () => ({ id: 1 }) } },
      ]),
      CrudModule.forFeature([Clerk, { entity: Memo, routes: 'all' }]),
    ],
  });
  const removers = [];
  await app.post('/clerks', {});
  for (const step of [
    () => app.post('/memos', { remover: 1 }),
    () => app.delete('/memos/1'),
    () => app.post('/memos/1/restore'),
  ]) {
    await step();
    removers.push(
      (await app.dataSource.manager.find(Memo, { withDeleted: true, relations: { remover: true } }))[0]
        .remover,
    );
  }
  await app.close();
  expect(removers).toEqual([null, { id: 1 }, null]);
});
