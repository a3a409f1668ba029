import { jest } from '@jest/globals';
import fc from 'fast-check';
import {
  AfterSoftRemove,
  ChildEntity,
  Column,
  DeleteDateColumn,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  TableInheritance,
  Tree,
  TreeChildren,
  TreeParent,
} from 'typeorm';
import { forceDelete, restore, softDelete, SoftDeleteModule } from '../../lib/soft-delete';
import { type App, startApp } from '../support/app';
import { dialect, types } from '../support/database';
import { addOrder, cascades, census, Customer, emptyShop, Line, Note, Order, shop } from './shop';

/** With two parents, rows form chains, diamonds and cycles. */
@Entity()
class Task {
  @PrimaryColumn() id: number;
  @Column({ type: 'int', nullable: true }) parentId: number | null;
  @Column({ type: 'int', nullable: true }) blockerId: number | null;
  @ManyToOne(() => Task, (task) => task.children) parent: Task;
  @ManyToOne(() => Task, (task) => task.blocked) blocker: Task;
  @OneToMany(() => Task, (task) => task.parent) children: Task[];
  @OneToMany(() => Task, (task) => task.blocker) blocked: Task[];
  @DeleteDateColumn({ type: types.timestamp, precision: 0 }) deletedAt: Date | null;
}

const inSeconds = {
  to: (seconds: number | null) => (seconds ? new Date(seconds * 1000) : seconds),
  from: (date: Date | null) => date && date.getTime() / 1000,
};
const heardByListener: unknown[] = [];

@Entity()
class Passport {
  @PrimaryGeneratedColumn('uuid') id: string;
  @OneToOne(() => Person, (person) => person.passport) holder: any;
  @DeleteDateColumn({ type: types.timestamp, transformer: inSeconds }) deletedAt: number | null;
  @AfterSoftRemove() note() {
    heardByListener.push(this.deletedAt);
  }
}

@Entity()
@TableInheritance({ column: { type: 'varchar', name: 'kind' } })
class Person {
  @PrimaryGeneratedColumn() id: number;
  @OneToOne(() => Passport, (passport) => passport.holder) @JoinColumn() passport: Passport;
  @ManyToMany(() => Task) @JoinTable() tasks: Task[];
  @DeleteDateColumn() deletedAt: Date | null;
}

@ChildEntity()
class Pilot extends Person {}

@Entity()
@Tree('closure-table')
class Folder {
  @PrimaryGeneratedColumn() id: number;
  @Column({ default: '' }) name: string;
  @TreeParent() parent: Folder;
  @TreeChildren() children: Folder[];
  @DeleteDateColumn() deletedAt: Date | null;
}

let app: App;
const of = (entity: any) => app.dataSource.getRepository<any>(entity);
const liveTasks = async () => (await of(Task).find({ order: { id: 'ASC' } })).map((task) => task.id);

async function setTasks(links: (number | null)[][]) {
  await app.dataSource
    .createQueryBuilder()
    .update(Task)
    .set({ parentId: null, blockerId: null })
    .where('1 = 1')
    .execute();
  await app.dataSource.query('DELETE FROM task');
  await of(Task).insert(links.map((_, id) => ({ id })));
  for (const [id, [parentId = null, blockerId = null]] of links.entries())
    await of(Task).update({ id }, { parentId, blockerId });
}

beforeAll(async () => {
  app = await startApp({
    entities: [...shop, Task, Passport, Person, Pilot, Folder],
    imports: [
      SoftDeleteModule.forFeature([
        ...Object.values(cascades),
        { entity: Task, cascade: ['children', 'blocked'] },
        { entity: Person, cascade: ['passport', 'tasks'] },
        { entity: Passport, cascade: ['holder'] },
        { entity: Folder, cascade: ['children'] },
      ]),
    ],
  });
});
afterAll(() => app.close());
beforeEach(() => emptyShop(app));
afterEach(() => {
  jest.restoreAllMocks();
  app.dataSource.subscribers.length = 0;
});

describe('a cascade', () => {
  it('restores exactly what each delete took, on any graph and all within one second', async () => {
    jest.spyOn(Date, 'now').mockReturnValue(Date.now());
    const id = fc.nat(5);
    const graph = fc.array(fc.tuple(fc.option(id, { freq: 3 }), fc.option(id, { freq: 2 })), {
      minLength: 6,
      maxLength: 6,
    });
    const steps = fc.array(fc.tuple(fc.constantFrom('delete', 'delete', 'restore'), id), {
      minLength: 6,
      maxLength: 10,
    });

    const property = fc.asyncProperty(graph, steps, async (links, actions) => {
      await setTasks(links);
      const takenBy: (number | undefined)[] = links.map(() => undefined);
      const spread = (at: number, from: number | undefined, to: number | undefined) => {
        if (takenBy[at] !== from) return;
        takenBy[at] = to;
        links.forEach((parents, child) => parents.includes(at) && spread(child, from, to));
      };
      for (const [step, [action, at]] of actions.entries()) {
        await (action === 'delete' ? softDelete : restore)(of(Task), at);
        if (action === 'delete') spread(at, undefined, step);
        else if (takenBy[at] !== undefined) spread(at, takenBy[at], undefined);
        expect(await liveTasks()).toEqual([...takenBy.keys()].filter((each) => takenBy[each] === undefined));
      }

      await softDelete(of(Task), [0, 1, 2, 3, 4, 5]);
      await forceDelete(of(Task), [0, 1, 2, 3, 4, 5]);
      expect(await of(Task).count({ withDeleted: true })).toBe(0);
    });
    await fc.assert(property, { seed: 5, numRuns: 20 });
  });

  it('restores several rows at once, each with what its own delete took', async () => {
    jest.spyOn(Date, 'now').mockReturnValue(Date.now());
    await setTasks([[], [0], [], [2], [2]]);
    for (const id of [0, 3, 2]) await softDelete(of(Task), id);
    expect(await restore(of(Task), [0, 2])).toEqual({ affected: 2 });
    expect(await liveTasks()).toEqual([0, 1, 2, 4]);
  });

  it('goes round a cycle of two entities and through a many-to-many, also from a subclass', async () => {
    await setTasks([[], [0], []]);
    const passport = await of(Passport).save({});
    const { id } = await of(Pilot).save(of(Pilot).create({ passport, tasks: [{ id: 0 }] }));
    const live = async () => [await of(Person).count(), await of(Passport).count(), await liveTasks()];

    await softDelete(of(Pilot), id);
    expect(await live()).toEqual([0, 0, [2]]);
    expect(heardByListener).toEqual([(await of(Passport).find({ withDeleted: true }))[0].deletedAt]);
    await restore(of(Passport), passport.id);
    expect(await live()).toEqual([1, 1, [0, 1, 2]]);

    await softDelete(of(Passport), passport.id);
    await forceDelete(of(Passport), passport.id);
    for (const [entity, left] of [
      [Person, 0],
      [Passport, 0],
      [Task, 1],
    ])
      expect(await of(entity).count({ withDeleted: true })).toBe(left);
  });

  it("deletes and purges a branch of one of TypeORM's trees", async () => {
    const root = await of(Folder).save(of(Folder).create());
    const branch = await of(Folder).save(of(Folder).create({ parent: root }));
    await of(Folder).save(of(Folder).create({ parent: branch }));
    await softDelete(of(Folder), branch.id);
    await forceDelete(of(Folder), branch.id);
    expect(await of(Folder).find({ withDeleted: true })).toMatchObject([{ id: root.id }]);
    expect(await app.dataSource.query('SELECT * FROM folder_closure')).toHaveLength(1);
  });

  it('sends as many statements for 600 lines with composite keys as for 2', async () => {
    const counts = async (lines: number) => {
      const { id, customerId } = await addOrder(app, { lines: 0 });
      const rows = Array.from({ length: lines }, (_, position) => ({ orderId: id, position }));
      await of(Line).insert(rows);
      await of(Note).insert(rows.map((line) => ({ line })));
      const sent = [];
      for (const action of [softDelete, restore, softDelete, forceDelete])
        sent.push((await app.statementsOf(() => action(of(Customer), customerId))).length);
      return sent;
    };
    expect(await counts(600)).toEqual(await counts(2));
    expect(await census(app, { withDeleted: true })).toEqual([0, 0, 0, 0]);
  });

  // SQLite's limit is the lowest, and the batches are the same everywhere.
  (dialect === 'sqlite' ? it : it.skip)('takes more rows than a statement can have parameters', async () => {
    const { id } = await addOrder(app, { lines: 0 });
    const rows = Array.from({ length: 33_000 }, (_, position) => `(${id}, ${position})`);
    const columns = ['orderId', 'position'].map((name) => app.dataSource.driver.escape(name));
    await app.dataSource.query(`INSERT INTO line (${columns}) VALUES ${rows}`);
    await softDelete(of(Order), id);
    expect(await of(Line).count()).toBe(0);
  });
});

describe('marks', () => {
  const marks = async () => {
    const rows = await of(Task).find({ withDeleted: true, order: { id: 'ASC' } });
    return rows.map((task) => task.deletedAt?.toISOString());
  };

  it('are the second of the delete, or the next one that no deleted neighbour has', async () => {
    jest.spyOn(Date, 'now').mockReturnValue(Date.parse('2030-01-01T00:00:00.900Z'));
    await setTasks([[], [0], [0], []]);
    for (const id of [1, 0, 3]) await softDelete(of(Task), id);
    expect(await marks()).toEqual([1, 0, 1, 0].map((second) => `2030-01-01T00:00:0${second}.000Z`));
  });

  it.each([
    ['a chain, from its end', (id: number) => id - 1],
    ['one parent, after its children', () => 0],
  ])('stay within a second of the clock when one second sees 40 deletes of %s', async (_, parentOf) => {
    jest.spyOn(Date, 'now').mockReturnValue(Date.parse('2030-01-01T00:00:00.900Z'));
    const ids = [...Array(40).keys()];
    await setTasks(ids.map((id) => (id === 0 ? [] : [parentOf(id)])));
    for (const id of ids.toReversed()) await softDelete(of(Task), id);
    for (const action of [restore, softDelete, restore, softDelete]) await action(of(Task), 0);
    expect(new Set(await marks())).toEqual(new Set(['2030-01-01T00:00:00.000Z', '2030-01-01T00:00:01.000Z']));
  });

  it('keep out a child that plain TypeORM deleted an instant earlier', async () => {
    await setTasks([[], [0], [0]]);
    await of(Task).softDelete(1);
    jest.spyOn(Date, 'now').mockReturnValue(Date.parse((await marks())[1]));
    await softDelete(of(Task), 0);
    await restore(of(Task), 0);
    expect(await liveTasks()).toEqual([0, 2]);
  });

  it('join the rows that plain TypeORM deleted in one statement', async () => {
    await setTasks([[], [0], [1]]);
    await of(Task).softDelete([0, 1, 2]);
    await restore(of(Task), 0);
    expect(await liveTasks()).toEqual([0, 1, 2]);
  });

  it('tell apart dates that differ by a microsecond', async () => {
    const { id, customerId } = await addOrder(app, { lines: 0 });
    const other = await of(Order).save({ customerId });
    const stamp = (entity: any, row: number, fraction: string) =>
      of(entity).update(row, { deletedAt: () => `'2020-01-01 00:00:00.${fraction}'` });
    await stamp(Customer, customerId, '123456');
    await stamp(Order, id, '123456');
    await stamp(Order, other.id, '123455');
    await restore(of(Customer), customerId);
    expect(await of(Order).find()).toMatchObject([{ id }]);
  });

  (dialect === 'sqlite' ? it.skip : it)(
    'keep out a child whose own delete had not committed when the parent’s began',
    async () => {
      jest.spyOn(Date, 'now').mockReturnValue(Date.now());
      await setTasks([[], [0], [0]]);
      const runner = app.dataSource.createQueryRunner();
      await runner.startTransaction();
      await softDelete(runner.manager.getRepository(Task), 1);
      const parent = softDelete(of(Task), 0);
      await new Promise((resolve) => setTimeout(resolve, 100));
      await runner.commitTransaction().finally(() => runner.release());
      await parent;
      await restore(of(Task), 0);
      expect(await liveTasks()).toEqual([0, 2]);
    },
  );
});

describe('subscribers', () => {
  it('hear of each row before and after it is deleted, restored and purged', async () => {
    const { id } = await addOrder(app);
    const heard: string[] = [];
    const events = ['SoftRemove', 'Recover', 'Remove'].flatMap((event) => [
      `before${event}`,
      `after${event}`,
    ]);
    const listener =
      (name: string) =>
      ({ entity }: any) =>
        void heard.push(`${name} ${entity.constructor.name} ${entity.tenant} ${entity.deletedAt !== null}`);
    for (const entity of [Order, Line])
      app.dataSource.subscribers.push({
        listenTo: () => entity,
        ...Object.fromEntries(events.map((name) => [name, listener(name)])),
      });
    const round = (event: string, before: boolean, after: boolean) => [
      ...['Order', 'Line', 'Line'].map((name) => `before${event} ${name} a ${before}`),
      ...['Order', 'Line', 'Line'].map((name) => `after${event} ${name} a ${after}`),
    ];

    for (const action of [softDelete, restore, softDelete, forceDelete]) await action(of(Order), id);
    const deleted = round('SoftRemove', false, true);
    expect(heard).toEqual([
      ...deleted,
      ...round('Recover', true, false),
      ...deleted,
      ...round('Remove', true, true),
    ]);
  });

  it('undo the whole delete by throwing', async () => {
    const { customerId } = await addOrder(app);
    app.dataSource.subscribers.push({
      listenTo: () => Note,
      afterSoftRemove: () => Promise.reject(new Error('No.')),
    });
    await expect(softDelete(of(Customer), customerId)).rejects.toThrow('No.');
    expect(await census(app)).toEqual([1, 1, 2, 2]);
  });

  it('are the only reason to load more of a row than its key', async () => {
    const { customerId } = await addOrder(app);
    const statements = await app.statementsOf(() => softDelete(of(Customer), customerId));
    expect(await census(app)).toEqual([0, 0, 0, 0]);
    expect(statements.filter((sql) => sql.includes('tenant'))).toEqual([]);
  });
});
