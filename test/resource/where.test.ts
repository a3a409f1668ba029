import 'reflect-metadata';
import { beforeAll, describe, expect, it } from '@jest/globals';
import { CrudModule } from 'nest-restkit';
import * as typeorm from 'typeorm';
import { faults, useApp } from '../crud/support';
import { dialect } from '../support/database';

const { And, Between, Equal, ILike, In, IsNull, LessThan, Like, MoreThan, Not, Or, Raw } = typeorm;
const { Column, Entity, JoinTable, ManyToMany, ManyToOne, PrimaryGeneratedColumn, RelationId } = typeorm;
const onPostgres = dialect === 'postgres';

@Entity()
class Team {
  @PrimaryGeneratedColumn() id: number;
  @Column() name: string;
}
@Entity()
class Task {
  @PrimaryGeneratedColumn() id: number;
  @Column({ type: 'varchar', nullable: true }) name: string | null;
  @Column(onPostgres ? { type: 'text', array: true } : { type: 'simple-array' }) roles: string[];
  @Column(onPostgres ? 'jsonb' : 'simple-json') meta: object;
  @ManyToOne(() => Team) team: Team;
  @ManyToMany(() => Team) @JoinTable() watchers: Team[];
  @RelationId((task: Task) => task.watchers) watcherIds: number[];
}

let scope: any;
const api = useApp({
  entities: [Team, Task],
  imports: [
    CrudModule.forFeature([
      { entity: Team, scope: () => ({ name: 'red' }) },
      { entity: Task, relations: ['team'], scope: () => scope },
    ]),
  ],
});
beforeAll(async () => {
  const { manager } = api.dataSource;
  const [red, blue] = await manager.save(Team, [{ name: 'red' }, { name: 'blue' }]);
  for (const task of [
    { name: 'ab', roles: ['x'], meta: { on: true }, team: red, watchers: [red, blue] },
    { name: 'Ac', roles: ['x', 'y'], meta: { on: false }, team: blue, watchers: [blue] },
    { name: null, roles: ['z'], meta: {}, team: null, watchers: [] },
  ])
    await manager.save(Task, task);
});

const CASES: [string, unknown, number[]][] = [
  ['no condition', {}, [1, 2, 3]],
  ['no choice', [], []],
  ['null', { name: null }, [3]],
  ['Equal', { name: Equal('ab') }, [1]],
  ['Not', { name: Not('ab') }, [2]],
  ['Not(IsNull)', { name: Not(IsNull()) }, [1, 2]],
  ['And', { id: And(MoreThan(1), LessThan(3)) }, [2]],
  ['Or', { id: Or(Equal(1), MoreThan(2)) }, [1, 3]],
  ['Between', { id: Between(2, 3) }, [2, 3]],
  ['In, with a text that is no id', { id: In(['1', 'x']) }, [1]],
  ['an empty In', { id: In([]) }, []],
  ['a text that is no id', { id: '1 OR 1=1' }, []],
  ['Like', { name: Like('_b') }, [1]],
  ['ILike', { name: ILike('a%') }, [1, 2]],
  ['Raw', { id: Raw((id) => `${id} = :a OR ${id} = :b`, { a: 1, b: 3 }) }, [1, 3]],
  ["a relation's key", { team: 2 }, [2]],
  ['a whole entity', { team: Object.assign(new Team(), { id: 1, name: 'stale' }) }, [1]],
  ["a relation's column, whatever its own scope", { team: { name: 'blue' } }, [2]],
  ['a choice within a relation', { team: [{ name: 'red' }, { id: 2 }] }, [1, 2]],
  ['no related row', { watchers: IsNull() }, [3]],
  ['any related row', { watchers: Not(IsNull()) }, [1, 2]],
  ["a to-many relation's key", { watchers: 1 }, [1]],
  ['an entity among many', { watchers: Object.assign(new Team(), { id: 2 }) }, [1, 2]],
];
const POSTGRES_CASES: typeof CASES = [
  ['ArrayContains', { roles: typeorm.ArrayContains(['x', 'y']) }, [2]],
  ['ArrayOverlap', { roles: typeorm.ArrayOverlap(['y', 'z']) }, [2, 3]],
  ['ArrayContainedBy', { roles: typeorm.ArrayContainedBy(['x', 'z']) }, [1, 3]],
  ['JsonContains', { meta: typeorm.JsonContains({ on: true }) }, [1]],
];

describe('a scope', () => {
  it.each(onPostgres ? [...CASES, ...POSTGRES_CASES] : CASES)(
    'holds on reads and writes with %s',
    async (_, where, ids) => {
      scope = where;
      expect((await api.get('/tasks')).body.data.map(({ id }) => id)).toEqual(ids);
      for (const id of [1, 2, 3])
        expect((await api.patch(`/tasks/${id}`, {})).status).toBe(ids.includes(id) ? 200 : 404);
    },
  );

  it.each([
    [undefined],
    [null],
    [true],
    [{ name: { $ne: '' } }],
    [{ name: Like(undefined) }],
    [{ nmae: 'ab' }],
  ])('is an error when it gives %j', async (where) => {
    scope = where;
    expect((await api.get('/tasks')).status).toBe(500);
  });

  it('keeps the keys of unseen rows out of a @RelationId', async () => {
    scope = {};
    expect((await api.get('/tasks/1')).body.watcherIds).toEqual([1]);
  });

  it('lets a round trip keep a link that the client was shown as null', async () => {
    scope = {};
    const { body } = await api.get('/tasks/2');
    expect([body.team, (await api.put('/tasks/2', body)).status]).toEqual([null, 200]);
    expect(await api.dataSource.manager.countBy(Task, { team: { id: 2 } })).toBe(1);
    expect(faults(await api.patch('/tasks/1', { team: 2 }))).toEqual(['team missing_reference']);
  });
});
