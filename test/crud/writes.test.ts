import 'reflect-metadata';
import { beforeAll, describe, expect, it } from '@jest/globals';
import { CrudModule } from 'nest-restkit';
import {
  ChildEntity,
  Column,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  TableInheritance,
  Tree,
  TreeChildren,
  TreeParent,
  VersionColumn,
} from 'typeorm';
import { resetRowsBetweenTests } from '../support/rows';
import { faults, statuses, useApp } from './support';

@Entity()
class Team {
  @PrimaryColumn() id: number;
  @Column() name: string;
  @Column({ type: 'varchar', nullable: true }) note: string;
}
@Entity()
class Player {
  @PrimaryGeneratedColumn() id: number;
  @Column({ unique: true }) email: string;
  @Column({ type: 'int', nullable: true }) teamId: number;
  @ManyToOne(() => Team, { cascade: true }) team: Team;
  @ManyToMany(() => Team) @JoinTable() favourites: Team[];
  @Column({ default: 0 }) goals: number;
  @VersionColumn() version: number;
}
@Entity()
class Invoice {
  @PrimaryGeneratedColumn() id: number;
  @Column({ default: '' }) title: string;
  @OneToMany(() => Line, (line) => line.invoice) lines: any[];
}
@Entity()
class Line {
  @PrimaryGeneratedColumn() id: number;
  @Column() item: string;
  @ManyToOne(() => Invoice, (invoice) => invoice.lines, { nullable: false }) invoice: Invoice;
}
@Entity()
class Seat {
  @PrimaryColumn() hall: string;
  @PrimaryColumn() place: number;
  @Column({ default: false }) taken: boolean;
}
@Entity()
class Wide {
  @PrimaryGeneratedColumn() id: number;
}
const wideColumns = Array.from({ length: 70 }, (_, index) => `c${index}`);
for (const name of wideColumns) Column({ type: 'int' })(Wide.prototype, name);
@Entity()
@Tree('closure-table')
class Topic {
  @PrimaryGeneratedColumn() id: number;
  @Column() name: string;
  @TreeParent() parent: Topic;
  @TreeChildren() children: Topic[];
}
@Entity()
@TableInheritance({ column: { type: 'varchar', name: 'kind' } })
class Pet {
  @PrimaryGeneratedColumn() id: number;
  @Column() name: string;
}
@ChildEntity()
class Cat extends Pet {
  @Column({ type: 'int', nullable: true }) lives: number;
}
@ChildEntity()
class Dog extends Pet {}

const api = useApp({
  entities: [Team, Player, Invoice, Line, Seat, Wide, Topic, Pet, Cat, Dog],
  imports: [
    CrudModule.forRoot({ routes: 'all' }),
    CrudModule.forFeature([
      Team,
      Seat,
      Wide,
      Topic,
      Pet,
      Cat,
      Dog,
      { entity: Player, includable: ['favourites'], upsertKey: ['email'] },
      { entity: Player, name: 'squad', path: 'teams/:teamId/players' },
      { entity: Invoice, relations: ['lines'], nestedWrites: ['lines'] },
    ]),
  ],
  setUp: (app: any) =>
    app.getHttpAdapter().getType() === 'express' && app.useBodyParser('json', { limit: '1mb' }),
});
resetRowsBetweenTests(() => api);
const total = async (path) => (await api.get(path)).body.meta.totalItems;
const newPlayer = async (email) => `/players/${(await api.post('/players', { email })).body.id}`;

beforeAll(async () => {
  await api.post('/teams/bulk', {
    bulk: [
      { id: 1, name: 'a', note: 'n' },
      { id: 2, name: 'two' },
    ],
  });
  await api.post('/players/bulk', [{ email: 'one' }, { email: 'two' }]);
});

describe('a write', () => {
  it('never changes an existing row by a POST with its key', async () => {
    expect(faults(await api.post('/teams', { id: 1, name: 'other' }))).toEqual(['id duplicate']);
    expect((await api.get('/teams/1')).body.name).toBe('a');
    expect((await api.post('/players', { id: 1, email: 'three' })).body.id).toBe(3);
  });

  it('links a related row without touching it, even with cascade', async () => {
    expect((await api.patch('/players/1', { team: { id: 2, name: 'admin' } })).body.teamId).toBe(2);
    expect((await api.get('/teams/2')).body.name).toBe('two');
  });

  it('keeps an omitted note on PATCH, resets it on PUT, and refuses an empty PUT', async () => {
    expect((await api.patch('/teams/1', { name: 'b' })).body.note).toBe('n');
    expect((await api.put('/teams/1', { name: 'b' })).body.note).toBeNull();
    expect(faults(await api.put('/teams/1', {}))).toEqual(['name required']);
  });

  it('names a repeated email with 409 and a missing team with 400', async () => {
    const answers = [
      await api.post('/players', { email: 'one' }),
      await api.post('/players', { email: 'x', teamId: 999 }),
    ];
    expect(answers.map((answer) => [answer.status, ...faults(answer)])).toEqual([
      [409, 'email duplicate'],
      [400, 'teamId missing_reference'],
    ]);
  });

  it('refuses an object or an array where a scalar belongs, and a __proto__ key', async () => {
    for (const body of [{ name: { $ne: 1 } }, { name: ['a'] }, '{"__proto__":{"name":"x"}}'])
      expect((await api.patch('/teams/1', body)).status).toBe(400);
  });

  it('makes a many-to-many hold exactly the given keys', async () => {
    for (const favourites of [[1, 2], [2, 2], []]) {
      const { body } = await api.patch('/players/1?include=favourites', { favourites });
      expect(body.favourites.map(({ id }) => id)).toEqual([...new Set(favourites)]);
    }
  });

  it("creates, changes and removes nested children, and never another parent's", async () => {
    const first = (await api.post('/invoices', { lines: [{ item: 'a' }, { item: 'b' }] })).body;
    const second = (await api.post('/invoices', { lines: [{ item: 'theirs' }] })).body;
    const { body } = await api.patch('/invoices/1', {
      lines: [
        { id: first.lines[1].id, item: 'B' },
        { item: 'c', invoice: 2 },
      ],
    });
    expect(body.lines.map(({ item }) => item)).toEqual(['B', 'c']);
    expect(
      faults(await api.patch('/invoices/1', { title: 't', lines: [{ ...second.lines[0], item: 'x' }] })),
    ).toEqual(['lines[0] missing_reference']);
    expect((await api.get('/invoices')).body.data).toEqual([body, second]);
    expect((await api.put('/invoices/1', body)).body).toEqual(body);
  });
});

describe('racing writes', () => {
  it('let one of the clients with the same If-Match win, and give the others 412', async () => {
    const path = await newPlayer('racer');
    const headers = { 'if-match': (await api.get(path)).headers.get('etag') };
    const answers = await Promise.all([1, 2, 3, 4].map((goals) => api.patch(path, { goals }, headers)));
    expect(statuses(answers)).toEqual([200, 412, 412, 412]);
    expect((await api.get(path)).body).toEqual(answers.find(({ status }) => status === 200).body);
    expect((await api.delete(path, headers)).status).toBe(412);
  });

  it('keep both of two changes to different fields', async () => {
    const path = await newPlayer('both');
    await Promise.all([api.patch(path, { goals: 5 }), api.patch(path, { teamId: 1 })]);
    expect((await api.get(path)).body).toMatchObject({ goals: 5, teamId: 1, version: 3 });
  });

  it('make one row of rival creates, and one of rival upserts', async () => {
    const rivals = (method, email) =>
      Promise.all([1, 2, 3, 4].map((goals) => api.send(method, '/players', { email, goals })));
    expect(statuses(await rivals('POST', 'made'))).toEqual([201, 409, 409, 409]);
    expect(statuses(await rivals('PUT', 'upserted'))).toEqual([200, 200, 200, 200]);
    expect(await total('/players?filter.email=$in:made,upserted')).toBe(2);
  });

  it('do not deadlock when bulk updates name rows in opposite orders', async () => {
    const rows = [
      { id: 1, goals: 1 },
      { id: 2, goals: 2 },
    ];
    expect(
      statuses(await Promise.all([rows, rows.toReversed()].map((body) => api.patch('/players/bulk', body)))),
    ).toEqual([200, 200]);
  });
});

describe('bulk routes', () => {
  it('change nothing when the second item is invalid, and name its index', async () => {
    for (const [second, fault] of [
      [{ id: 2, goals: 'x' }, '[1].goals invalid_value'],
      [{ id: 2, email: 'one' }, '[1].email duplicate'],
      [{ id: 999 }, '[1] not_found'],
    ])
      expect(faults(await api.patch('/players/bulk', [{ id: 1, goals: 77 }, second]))).toEqual([fault]);
    expect(faults(await api.post('/players/bulk', [{ email: 'p', goals: 77 }, { email: 'one' }]))).toEqual([
      '[1].email duplicate',
    ]);
    expect(await total('/players?filter.goals=77')).toBe(0);
  });

  it('refuse a delete without a filter', async () => {
    expect(faults(await api.delete('/players/bulk'))).toEqual(['filter filter_required']);
  });

  it('write more values than one statement can bind', async () => {
    const rows = Array.from({ length: 1000 }, (_, index) =>
      Object.fromEntries(wideColumns.map((name) => [name, index])),
    );
    const { body } = await api.post('/wides/bulk', rows);
    expect(body.map(({ id, c69 }) => id - c69)).toEqual(rows.map(() => 1));
    expect((await api.delete('/wides/bulk?filter.c0=$gte:0')).body).toEqual({ deleted: 1000 });
    expect(faults(await api.post('/wides/bulk', [...rows, {}]))).toEqual([' limit_exceeded']);
  });

  it('upsert by the configured key, in the order given', async () => {
    const { body } = await api.put('/players', [{ email: 'fresh' }, { email: 'one', goals: 9 }]);
    expect(body).toMatchObject([{ email: 'fresh' }, { id: 1, goals: 9 }]);
  });

  it('import the valid rows and report on each', async () => {
    const { body } = await api.post('/players/import', [
      { email: 'i1' },
      { email: 'i1' },
      5,
      { email: 'i2' },
    ]);
    expect(body.results.map(({ status, error }) => error?.code ?? status)).toEqual([
      'created',
      'duplicate',
      'invalid_body',
      'created',
    ]);
    expect(await total('/players?filter.email=$in:i1,i2')).toBe(2);
  });
});

describe('kinds of entities and paths', () => {
  it('take one segment for each column of a composite key', async () => {
    const path = (await api.post('/seats', { hall: 'a/b', place: 1 })).headers.get('location');
    expect(path).toBe('/seats/a%2Fb/1');
    expect((await api.patch(path, { taken: true })).body.taken).toBe(true);
    expect(faults(await api.put(path, { place: 2 }))).toEqual(['place key_mismatch']);
    const rows = Array.from({ length: 1000 }, (_, place) => ({ hall: 'big', place }));
    expect((await api.put('/seats', rows)).body).toHaveLength(1000);
    expect((await api.delete('/seats/bulk?filter.hall=big')).body).toEqual({ deleted: 1000 });
    expect((await api.delete(path)).status).toBe(204);
  });

  it("keep a tree's closure table, and refuse a cycle", async () => {
    for (const body of [{ name: 'a' }, { name: 'b', parent: 1 }, { name: 'c', parent: 2 }, { name: 'd' }])
      await api.post('/topics', body);
    expect(faults(await api.patch('/topics/1', { parent: 3 }))).toEqual(['parent invalid_value']);
    expect((await api.patch('/topics/2', { parent: 4 })).status).toBe(200);
    const ancestors = await api.dataSource.getTreeRepository(Topic).findAncestors({ id: 3 } as Topic);
    expect(ancestors.map(({ name }) => name).sort()).toEqual(['b', 'c', 'd']);
    expect((await api.delete('/topics/3')).status).toBe(204);
  });

  it('keep the children of one table apart', async () => {
    await api.post('/cats', { name: 'Tom', lives: 9 });
    await api.post('/dogs', { name: 'Rex' });
    expect([await total('/pets'), await total('/cats')]).toEqual([2, 1]);
    for (const method of ['PATCH', 'DELETE'])
      expect((await api.send(method, '/dogs/1', { name: 'x' })).status).toBe(404);
    expect(await api.dataSource.manager.findOneBy(Pet, { id: 1 })).toBeInstanceOf(Cat);
  });

  it('scope and fill by a nested path', async () => {
    const { body, headers } = await api.post('/teams/2/players', { email: 'nested', teamId: 1 });
    expect([body.teamId, headers.get('location')]).toEqual([2, `/teams/2/players/${body.id}`]);
    for (const path of [`/teams/1/players/${body.id}`, '/teams/9/players', '/teams/x/players'])
      expect((await api.get(path)).status).toBe(404);
  });
});
