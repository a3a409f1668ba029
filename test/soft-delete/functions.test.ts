import 'reflect-metadata';
import {
  Column,
  DataSource,
  DeleteDateColumn,
  Entity,
  In,
  LessThan,
  Like,
  ManyToOne,
  OneToMany,
  PrimaryGeneratedColumn,
} from 'typeorm';
import {
  count,
  findOnlyDeleted,
  findWithDeleted,
  forceDelete,
  getDeleteDateColumnName,
  getSoftDeleteConfig,
  isSoftDeletable,
  isSoftDeleted,
  restore,
  rowsOnlyDeleted,
  rowsWithDeleted,
  softDelete,
  SoftDeletable,
  supportsSoftDelete,
  validateSoftDeleteSupport,
  withSoftDelete,
} from '../../lib/soft-delete';
import { createDatabase, dialect } from '../support/database';
import { addOrder, emptyShop, Label, Line, Order, shop } from './shop';

@Entity()
class Plain {
  @PrimaryGeneratedColumn() id: number;
}

@Entity()
@SoftDeletable({ columnName: 'gone_at', allowHardDelete: false })
class Entry {
  @PrimaryGeneratedColumn() id: number;
  @ManyToOne(() => Ledger, (ledger) => ledger.entries) ledger: any;
  @DeleteDateColumn({ name: 'gone_at' }) goneAt: Date | null;
}

@Entity()
@SoftDeletable({ cascade: ['entries'] })
class Ledger {
  @PrimaryGeneratedColumn() id: number;
  @OneToMany(() => Entry, (entry) => entry.ledger, { eager: true }) entries: Entry[];
  @DeleteDateColumn() removedAt: Date | null;
}

@Entity()
@SoftDeletable({ columnName: 'archivedAt' })
class Misnamed {
  @PrimaryGeneratedColumn() id: number;
  @Column({ default: '' }) archivedAt: string;
  @DeleteDateColumn() deletedAt: Date | null;
}

let database: Awaited<ReturnType<typeof createDatabase>>;
let dataSource: DataSource;
let labels: any;
let id: Record<string, number>;
const of = (entity: any) => dataSource.getRepository<any>(entity);
const names = (rows: any[]) => rows.map((row) => row.name).join('');
const live = async () => names(await labels.find({ order: { id: 'ASC' } }));

beforeAll(async () => {
  database = await createDatabase([...shop, Plain, Entry, Ledger, Misnamed]);
  dataSource = await new DataSource(database.options).initialize();
  labels = of(Label);
});
afterAll(() => dataSource.destroy().finally(database.drop));
beforeEach(async () => {
  await emptyShop({ dataSource });
  id = {};
  for (const name of 'abcde') id[name] = (await labels.save({ name })).id;
});

describe('softDelete, restore and forceDelete', () => {
  it('take an id, ids, a where object or an entity, and count the rows that changed', async () => {
    expect(await softDelete(labels, id.a)).toEqual({ affected: 1 });
    expect(await softDelete(labels, id.a)).toEqual({ affected: 0 });
    expect(await softDelete(labels, [id.a, String(id.b), id.b, 'junk'])).toEqual({ affected: 1 });
    expect(await softDelete(labels, [{ name: Like('c%') }, { name: In(['c', 'd']) }])).toEqual({
      affected: 2,
    });
    expect(await live()).toBe('e');

    expect(await restore(labels, [id.a, id.e])).toEqual({ affected: 1 });
    expect(await restore(labels, { name: 'b' })).toEqual({ affected: 1 });
    expect(await restore(labels, await findOnlyDeleted(labels, { take: 1 }))).toEqual({ affected: 1 });
    expect(await live()).toBe('abce');
  });

  it('take composite keys as objects, and refuse a lone value for one', async () => {
    const { id: orderId } = await addOrder({ dataSource }, { lines: 3 });
    const keys = Array.from({ length: 2000 }, (_, index) => ({
      orderId: orderId + index,
      position: 2 + index,
    }));
    expect(await softDelete(of(Line), keys)).toEqual({ affected: 1 });
    expect(await isSoftDeleted(of(Line), { orderId, position: 2 })).toBe(true);
    await expect(softDelete(of(Line), orderId)).rejects.toThrow('a Line is known by { orderId, position }');
  });

  it('never force-delete a live row', async () => {
    await softDelete(labels, id.a);
    expect(await forceDelete(labels, [id.a, id.b])).toEqual({ affected: 1 });
    expect(names(await findWithDeleted(labels))).toBe('bcde');
  });

  it.each([
    [undefined],
    [null],
    [''],
    [{}],
    [[]],
    [[{}]],
    [[1, undefined]],
    [{ id: undefined }],
    [[{ id: 1 }, {}]],
    [{ customer: {} }],
    [new Order()],
    [In([1])],
  ])('refuse the criteria %j without a query', async (criteria) => {
    database.statements.length = 0;
    for (const action of [softDelete, restore, forceDelete])
      await expect(action(of(Order), criteria)).rejects.toThrow(`${action.name}(Order): `);
    expect(database.statements).toEqual([]);
  });

  it('throw a 404 under validateExists, and then change nothing', async () => {
    const validate = { validateExists: true };
    await expect(softDelete(labels, [id.a, 99_999], validate)).rejects.toThrow(
      'Could not find Label with id 99999',
    );
    await expect(softDelete(labels, { name: 'z' }, validate)).rejects.toMatchObject({ status: 404 });
    await expect(restore(labels, id.a, validate)).rejects.toMatchObject({ status: 404 });
    expect(await live()).toBe('abcde');
    expect(await softDelete(labels, [id.a, id.a], validate)).toEqual({ affected: 1 });
    await expect(softDelete(labels, id.a, validate)).rejects.toMatchObject({ status: 404 });
  });

  it("join the transaction of a repository from a transaction's manager", async () => {
    await softDelete(labels, [id.a, id.b]);
    const work = dataSource.transaction(async (manager) => {
      const inside = manager.getRepository(Label);
      await restore(inside, id.a);
      await forceDelete(inside, id.b);
      await softDelete(inside, id.c);
      expect(names(await findOnlyDeleted(inside))).toBe('c');
      for await (const { data } of rowsOnlyDeleted({ repository: inside }))
        throw new Error(`Saw ${data.name}.`);
    });
    await expect(work).rejects.toThrow('Saw c.');
    expect(names(await findOnlyDeleted(labels))).toBe('ab');
  });

  // SQLite's one connection is never given back.
  if (dialect !== 'sqlite') {
    it('refuse a repository whose transaction is over, as TypeORM does', async () => {
      const stale = await dataSource.transaction(async (manager) => manager.getRepository(Label));
      await expect(findWithDeleted(stale)).rejects.toThrow('already released');
      await expect(softDelete(stale, id.a)).rejects.toThrow('already released');
    });

    it('send nothing more once the transaction around them has given its connection back', async () => {
      const runner = dataSource.createQueryRunner();
      await runner.startTransaction();
      const subscriber = {
        async beforeSoftRemove() {
          // The first ends the delete's own savepoint.
          while (runner.isTransactionActive) await runner.rollbackTransaction();
          await runner.release();
        },
      };
      dataSource.subscribers.push(subscriber);
      const deleting = softDelete(runner.manager.getRepository(Label), id.a);
      await expect(deleting.finally(() => dataSource.subscribers.pop())).rejects.toThrow();
      expect(await live()).toBe('abcde');
    });
  }
});

describe('the finders', () => {
  beforeEach(() => softDelete(labels, [id.b, id.d]));

  it('find and count deleted rows', async () => {
    expect(names(await findWithDeleted(labels))).toBe('abcde');
    expect(names(await findOnlyDeleted(labels, { where: [{ name: 'a' }, { name: 'b' }] }))).toBe('b');
    expect(await findOnlyDeleted(labels, { where: { deletedAt: LessThan(new Date(2000, 0)) } })).toEqual([]);
    expect([await count(labels), await count(labels, { includeDeleted: true })]).toEqual([3, 5]);
    expect(await count(labels, { where: { name: In(['a', 'b']) } })).toBe(1);
    expect([await isSoftDeleted(labels, id.a), await isSoftDeleted(labels, id.b)]).toEqual([false, true]);
    await expect(isSoftDeleted(labels, 99_999)).rejects.toMatchObject({ status: 404 });
  });

  it.each<any>([
    { order: { id: 'DESC' }, skip: 1, take: 1 },
    { order: { id: { direction: 'desc' } }, select: { id: true, tenant: true } },
    { order: { customer: { id: -1 } }, relations: { customer: true, lines: { notes: true } } },
    {
      order: { id: 'ASC' },
      relations: { customer: true },
      select: { id: true, customer: { id: true, name: true } },
    },
  ])("give what TypeORM's own find gives for %j", async (options) => {
    for (let order = 0; order < 3; order++)
      await softDelete(of(Line), { orderId: (await addOrder({ dataSource }, { lines: 1 })).id });
    expect(await findWithDeleted(of(Order), options)).toEqual(
      await of(Order).find({ ...options, withDeleted: true }),
    );
  });

  it.each<any>([
    [{ relations: { lnes: true } }, 'Did you mean "lines"?'],
    [{ select: { tenat: true } }, 'Did you mean "tenant"?'],
    [{ order: { id: 'UP' } }, 'must sort "id" ASC or DESC'],
    [{ take: -1 }, '"take" must be a whole number'],
    [{ lock: { mode: 'pessimistic_write' } }, 'there is no option "lock"'],
  ])('refuse %j', (options: any, message: any) =>
    expect(findWithDeleted(of(Order), options)).rejects.toThrow(message),
  );
});

describe('the iterators', () => {
  async function collect(rows: AsyncIterable<any>, each?: (row: any) => unknown) {
    const seen = [];
    for await (const { data, index, progress } of rows) {
      seen.push(`${data.name} ${index} ${progress}`);
      await each?.(data);
    }
    return seen;
  }

  it('yield live rows, or all with includeDeleted, with their index and progress', async () => {
    await softDelete(labels, id.b);
    const repository = labels;
    expect(await collect(rowsWithDeleted({ repository, limit: 3 }))).toEqual([
      'a 0 0.25',
      'c 1 0.5',
      'd 2 0.75',
      'e 3 1',
    ]);
    const where = { name: In(['a', 'b', 'c']) };
    expect(
      await collect(rowsWithDeleted({ repository, where, limit: 1, offset: 1, includeDeleted: true })),
    ).toEqual(['b 0 0.5', 'c 1 1']);
  });

  it('skip no row while rows are deleted or restored along the way', async () => {
    await collect(rowsWithDeleted({ repository: labels, limit: 2 }), (row) => softDelete(labels, row.id));
    expect(await live()).toBe('');
    await collect(rowsOnlyDeleted({ repository: labels, limit: 2 }), (row) => restore(labels, row.id));
    expect(await live()).toBe('abcde');
  });

  it('refuse a limit of 0', () =>
    expect(collect(rowsOnlyDeleted({ repository: labels, limit: 0 }))).rejects.toThrow('"limit"'));
});

it('offers the functions as methods of a wrapper', async () => {
  const wrapped = withSoftDelete<Label>(labels);
  await wrapped.softDelete([id.a, id.b, id.c]);
  await wrapped.restore(id.a);
  await wrapped.forceDelete(id.b);
  await wrapped.save({ name: 'f' });
  await wrapped.remove((await wrapped.findOne({ where: { name: 'e' } }))!);

  expect(names(await wrapped.find({ order: { id: 'ASC' } }))).toBe('adf');
  expect([names(await wrapped.findWithDeleted()), names(await wrapped.findOnlyDeleted())]).toEqual([
    'acdf',
    'c',
  ]);
  expect([await wrapped.count(), await wrapped.isSoftDeleted(id.c)]).toEqual([3, true]);
});

describe('@SoftDeletable', () => {
  it('can be read back, also from a subclass', () => {
    expect([Entry, class extends Entry {}, Label].map(isSoftDeletable)).toEqual([true, true, false]);
    expect(getSoftDeleteConfig(Entry)).toEqual({ columnName: 'gone_at', allowHardDelete: false });
    expect(getSoftDeleteConfig(Ledger)).toEqual({
      columnName: 'deletedAt',
      allowHardDelete: true,
      cascade: ['entries'],
    });
    expect(getSoftDeleteConfig(Label)).toBeUndefined();
  });

  it('cascades without a module, and forbids hard deletes also through a cascade', async () => {
    const ledger = await of(Ledger).save({});
    const entry = await of(Entry).save({ ledger });
    await softDelete(of(Ledger), ledger.id);

    await expect(forceDelete(of(Entry), entry.id)).rejects.toMatchObject({ status: 403 });
    await expect(forceDelete(of(Ledger), ledger.id)).rejects.toThrow('Entry cannot be deleted permanently.');
    expect(await findOnlyDeleted(of(Ledger))).toMatchObject([{ entries: [{ goneAt: expect.anything() }] }]);
    expect(await of(Entry).count()).toBe(0);
  });

  it('is refused when it names another column than the delete date', () =>
    expect(softDelete(of(Misnamed), 1)).rejects.toThrow(
      '"columnName" is "archivedAt", but the @DeleteDateColumn() is "deletedAt"',
    ));
});

it('tells whether an entity can be soft-deleted, and never hard-deletes one that cannot', async () => {
  expect([supportsSoftDelete(labels), supportsSoftDelete(of(Plain))]).toEqual([true, false]);
  expect(getDeleteDateColumnName(of(Order))).toBe('deleted_at');
  expect(() => validateSoftDeleteSupport(of(Plain))).toThrow(
    'Plain: soft delete needs a @DeleteDateColumn()',
  );
  await expect(softDelete(of(Plain), (await of(Plain).save({})).id)).rejects.toThrow('@DeleteDateColumn()');
  expect(await of(Plain).count()).toBe(1);
});
