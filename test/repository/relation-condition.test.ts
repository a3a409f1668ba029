import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import {
  Column,
  DataSource,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  MoreThan,
  OneToMany,
  OneToOne,
  PrimaryGeneratedColumn,
  type Relation,
} from 'typeorm';
import { CrudModule } from '../../lib/crud';
import { paginate } from '../../lib/paginate';
import { loadRelations, RelationCondition } from '../../lib/repository';
import { RouteBindingModule, RouteModel } from '../../lib/route-binding';
import { type App, startApp } from '../support/app';
import { types } from '../support/database';

const many = () =>
  OneToMany(
    () => Reply,
    (reply) => reply.thread,
  );

@Entity()
class Member {
  @PrimaryGeneratedColumn() id: number;
  @Column() staff: boolean;
}

@Entity()
class Thread {
  @PrimaryGeneratedColumn() id: number;
  @Column() ownerId: number;

  @RelationCondition((query) => query.where({ staff: true }))
  @ManyToOne(() => Member)
  owner: Member;

  @RelationCondition((query) => query.where('watchers.staff = :staff', { staff: false }))
  @ManyToMany(() => Member)
  @JoinTable()
  watchers: Member[];

  @RelationCondition((query) =>
    query.where('latest.likes > :least', { least: 0 }).orderBy('latest.id', 'DESC').limit(3),
  )
  @many()
  latest: Reply[];

  @RelationCondition({ where: { likes: MoreThan(0) }, sortBy: [['likes', 'DESC']], limit: 1 })
  @many()
  best: Reply[];

  @RelationCondition((query) =>
    query
      .innerJoin('official.member', 'member')
      .where('member.staff = :staff', { staff: true })
      .orWhere({ at: MoreThan(new Date('2030-01-01T00:00:00Z')) }),
  )
  @many()
  official: Reply[];

  @RelationCondition((query, request) => query.where({ memberId: Number(request?.headers.member ?? 0) }))
  @many()
  mine: Reply[];

  @RelationCondition<Reply, Thread>(
    (query) => query.where('own.likes >= 0'),
    (thread, reply) => reply.memberId === thread.ownerId,
  )
  @many()
  own: Reply[];

  @RelationCondition((query) => query.orderBy('id', 'DESC').limit(1))
  @OneToOne(() => Reply, (reply) => reply.thread)
  last: Relation<Reply>;

  @RelationCondition((query, request) => query.limit(request ? 1 : 2))
  @many()
  fickle: Reply[];
}

@Entity()
class Reply {
  @PrimaryGeneratedColumn() id: number;
  @Column() likes: number;
  @Column({ type: types.timestamp }) at: Date;
  @Column() memberId: number;
  @ManyToOne(() => Member) member: Member;
  @ManyToOne(() => Thread) thread: Thread;
  @DeleteDateColumn() deletedAt: Date | null;
}

@Entity()
class Draft {
  @PrimaryGeneratedColumn() id: number;

  @RelationCondition((query) => query.orderBy('readers.staf'))
  @ManyToMany(() => Member)
  @JoinTable()
  readers: Member[];
}

const relations = ['owner', 'watchers', 'latest', 'best', 'official', 'mine', 'own', 'last'] as const;

@Controller()
class Routes {
  constructor(private readonly dataSource: DataSource) {}

  @Get('bound/:thread') bound(@RouteModel('thread', { relations }) thread: Thread) {
    return thread;
  }
  @Get('loaded') async loaded() {
    return loadRelations(await this.dataSource.manager.find(Thread, { order: { id: 'ASC' } }), relations);
  }
  @Get('paged/repository') pagedRepository() {
    return paginate({}, this.dataSource.getRepository(Thread), { relations });
  }
  @Get('paged/builder') pagedBuilder() {
    return paginate({}, this.dataSource.createQueryBuilder(Thread, 'thread'), { relations });
  }
  @Get('fickle/:thread') fickle(@RouteModel('thread', { relations: ['fickle'] }) thread: Thread) {
    return thread;
  }
}

const idsIn = (thread: any) =>
  Object.fromEntries(relations.map((name) => [name, [thread[name] ?? []].flat().map(({ id }: any) => id)]));

describe('@RelationCondition', () => {
  let app: App;
  const expected = [
    {
      owner: [1],
      watchers: [2],
      latest: [5, 3, 2],
      best: [2],
      official: [1, 4, 5],
      mine: [2, 3, 5],
      own: [1, 4],
      last: [5],
    },
    { owner: [], watchers: [], latest: [7], best: [7], official: [], mine: [7], own: [7], last: [7] },
  ];
  const get = async (path: string) => (await app.get(path, { member: '2' })).body;

  beforeAll(async () => {
    app = await startApp({
      entities: [Member, Thread, Reply, Draft],
      controllers: [Routes],
      imports: [RouteBindingModule.forRoot(), CrudModule.forFeature([{ entity: Thread, relations }])],
    });
    const { manager } = app.dataSource;
    const [staff, guest] = [
      await manager.save(Member, { staff: true }),
      await manager.save(Member, { staff: false }),
    ];
    const first = await manager.save(Thread, { ownerId: staff.id, watchers: [staff, guest] });
    const second = await manager.save(Thread, { ownerId: guest.id, watchers: [staff] });
    const replies = [
      { thread: first, memberId: 1, likes: 1 },
      { thread: first, memberId: 2, likes: 9 },
      { thread: first, memberId: 2, likes: 1 },
      { thread: first, memberId: 1, likes: 0 },
      { thread: first, memberId: 2, likes: 1, at: new Date('2031-01-01T00:00:00Z') },
      { thread: first, memberId: 1, likes: 20, deletedAt: new Date() },
      { thread: second, memberId: 2, likes: 1 },
    ];
    for (const reply of replies)
      await manager.insert(Reply, { at: new Date('2020-01-01T00:00:00Z'), ...reply });
  });
  afterAll(() => app.close());

  it('narrows, orders and limits for each parent in a CRUD page', async () => {
    const { data, meta } = await get('/threads');
    expect(data.map(idsIn)).toEqual(expected);
    expect(meta.totalItems).toBe(2);
  });

  it('holds in a CRUD read', async () => {
    expect(idsIn(await get('/threads/1'))).toEqual(expected[0]);
  });

  it.each(['repository', 'builder'])("holds in paginate()'s page of a %s", async (source) => {
    expect((await get(`/paged/${source}`)).data.map(idsIn)).toEqual(expected);
  });

  it('holds in a binding', async () => {
    expect([await get('/bound/1'), await get('/bound/2')].map(idsIn)).toEqual(expected);
  });

  it('holds in loadRelations, with one query for each relation', async () => {
    const statements = await app.statementsOf(async () =>
      expect((await get('/loaded')).map(idsIn)).toEqual(expected),
    );
    expect(statements).toHaveLength(1 + relations.length);
  });

  it('is computed again for each request', async () => {
    expect(idsIn((await app.get('/threads/1', { member: '1' })).body).mine).toEqual([1, 4]);
  });

  it('refuses a limit that changes with the request', async () => {
    expect((await app.get('/fickle/1')).status).toBe(500);
    expect(app.logs.error.at(-1)).toContain('@RelationCondition() on Thread.fickle: its order and limit');
  });

  it('refuses an order by an unknown column', async () => {
    await expect(loadRelations(Object.assign(new Draft(), { id: 1 }), 'readers')).rejects.toThrow(
      'Did you mean "staff"?',
    );
  });
});
