import {
  Column,
  DeleteDateColumn,
  Entity,
  In,
  JoinTable,
  ManyToMany,
  ManyToOne,
  Not,
  OneToMany,
  PrimaryColumn,
  type Relation,
} from 'typeorm';
import { CrudModule, SoftDeleteModule, SoftDeleteService } from '../../lib';
import { type App, startApp } from '../support/app';
import { dialect } from '../support/database';

@Entity()
class Moderator {
  @PrimaryColumn() id: number;
  @Column({ default: 'active' }) status: string;
  @DeleteDateColumn() deletedAt: Date | null;
}

@Entity()
class Board {
  @PrimaryColumn() id: number;
  @Column({ unique: true }) code: string;
  @ManyToMany(() => Moderator)
  @JoinTable({ name: 'duty', joinColumn: { name: 'code', referencedColumnName: 'code' } })
  moderators: Moderator[];
  @OneToMany(() => Message, (message) => message.board) messages: Message[];
  @OneToMany(() => Topic, (topic) => topic.board) topics: Topic[];
  @ManyToOne(() => Moderator) deletedBy: Moderator | null;
  @DeleteDateColumn() deletedAt: Date | null;
}

/** The first message of a thread is its own opener. */
@Entity()
class Message {
  @PrimaryColumn() id: number;
  @ManyToOne(() => Board, (board) => board.messages, { nullable: false }) board: Relation<Board>;
  @Column() openerId: number;
  @ManyToOne(() => Message) opener: Relation<Message>;
  @DeleteDateColumn() deletedAt: Date | null;
}

@Entity()
class Topic {
  @PrimaryColumn() id: number;
  @ManyToOne(() => Board, (board) => board.topics) board: Relation<Board>;
  @ManyToOne(() => Moderator) keeper: Moderator;
  @DeleteDateColumn({ transformer: { from: (date) => date && +date, to: (time) => time && new Date(time) } })
  deletedAt: number | null;
}

/** Has no delete date. */
@Entity()
class Bookmark {
  @PrimaryColumn() id: number;
  @ManyToOne(() => Board) board: Board;
}

let app: App;
const hooks: string[] = [];
const of = (entity: any) => app.dataSource.getRepository<any>(entity);
const addBoard = (id: number, rest = {}) => of(Board).save({ id, code: `board-${id}`, ...rest });
const run = async (...requests: [string, string][]) => {
  const statuses = [];
  for (const [method, path] of requests) statuses.push((await app.send(method, path)).status);
  return statuses;
};
const purge = (id: number) => run(['DELETE', `/boards/${id}`], ['DELETE', `/boards/${id}/purge`]);

beforeAll(async () => {
  const record = (name: string) => (context: any) =>
    void hooks.push(`${name} ${context.entity.code} ${context.soft ? 'soft' : 'hard'}`);
  app = await startApp({
    entities: [Moderator, Board, Message, Topic, Bookmark],
    imports: [
      CrudModule.forFeature([
        {
          entity: Board,
          routes: ['delete', 'restore', 'purge'],
          hooks: { beforeDelete: record('before'), afterDelete: record('after') },
        },
      ]),
      SoftDeleteModule.forFeature([
        { entity: Board, cascade: ['messages', 'topics'], retention: '1d', deletedBy: () => ({ id: 1 }) },
        { entity: Topic, scope: () => ({ keeper: { status: Not('away') } }) },
      ]),
    ],
  });
  await of(Moderator).insert([{ id: 1 }, { id: 2 }]);
});
afterAll(() => app.close());

it('removes the many-to-many links that refer to another column than the key, and no others', async () => {
  for (const id of [1, 2]) await addBoard(id, { moderators: [{ id: 1 }] });
  expect(await purge(1)).toEqual([204, 204]);
  expect(await app.dataSource.query('SELECT code FROM duty')).toEqual([{ code: 'board-2' }]);
});

it('runs the delete hooks for the row that was asked for, and tells them soft from hard', async () => {
  await addBoard(3);
  await of(Topic).insert({ id: 3, board: { id: 3 }, keeper: { id: 1 } });
  hooks.length = 0;
  await purge(3);
  expect(hooks).toEqual(
    ['before', 'after', 'before', 'after'].map((when, at) => `${when} board-3 ${at < 2 ? 'soft' : 'hard'}`),
  );
});

it.each([
  ['a child that is its own required parent', 40, 40],
  ['two children that require each other', 50, 51],
])('takes %s, or where the database refuses that, nothing', async (_, first, openerId) => {
  const board = await addBoard(first);
  for (const id of [first, first + 1]) await of(Message).insert({ id, board, openerId: first });
  await of(Message).update(first, { openerId });
  const refused = dialect === 'mysql';
  expect(await purge(first)).toEqual([204, refused ? 409 : 204]);
  const left = await of(Message).count({ where: { id: In([first, first + 1]) }, withDeleted: true });
  expect(left).toBe(refused ? 2 : 0);
});

it("cascades to a delete date that has a transformer, and shows subscribers the entity's own form", async () => {
  const board = await addBoard(9);
  await of(Topic).insert({ id: 9, board, keeper: { id: 1 } });
  const stored = async () => (await of(Topic).findOne({ where: { id: 9 }, withDeleted: true })).deletedAt;
  const heard = [];
  app.dataSource.subscribers.push({
    listenTo: () => Topic,
    afterSoftRemove: ({ entity }) => void heard.push(entity.deletedAt),
  });
  await app.delete('/boards/9').finally(() => app.dataSource.subscribers.pop());
  expect(heard).toEqual([expect.any(Number)]);
  expect(await stored()).toBe(heard[0]);
  await app.post('/boards/9/restore');
  expect(await stored()).toBeNull();
});

it('lets no deleted row outside the cascade grant access to a child', async () => {
  await addBoard(5);
  await of(Topic).insert({ id: 5, board: { id: 5 }, keeper: { id: 2 } });
  await app.delete('/boards/5');
  await of(Moderator).softDelete(2);
  expect(await run(['POST', '/boards/5/restore'], ['DELETE', '/boards/5/purge'])).toEqual([403, 403]);
  await of(Moderator).restore(2);
  expect(await run(['DELETE', '/boards/5/purge'])).toEqual([204]);
});

it('records a deleter that is given as an entity', async () => {
  await addBoard(6);
  await app.delete('/boards/6');
  const board = await of(Board).findOne({
    where: { id: 6 },
    withDeleted: true,
    relations: { deletedBy: true },
  });
  expect(board.deletedBy).toMatchObject({ id: 1 });
});

it('keeps an expired row that a row without a delete date refers to, as its dry run says', async () => {
  for (const id of [7, 8]) await addBoard(id, { deletedAt: new Date('2020-01-01') });
  await of(Bookmark).insert({ id: 1, board: { id: 7 } });
  for (const dryRun of [true, false])
    expect(await app.app.get(SoftDeleteService).prune({ dryRun })).toEqual({
      affected: 1,
      removed: { Board: 1 },
      kept: { Board: 1 },
    });
});
