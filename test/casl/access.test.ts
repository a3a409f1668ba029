import 'reflect-metadata';
import { Ability, createMongoAbility, defineAbility } from '@casl/ability';
import { beforeAll, describe, expect, it } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import { CrudModule } from 'nest-restkit';
import { caslAccess } from 'nest-restkit/casl';
import {
  ChildEntity,
  Column,
  DataSource,
  DeleteDateColumn,
  Entity,
  ManyToOne,
  PrimaryGeneratedColumn,
  TableInheritance,
} from 'typeorm';
import { faults, useApp } from '../crud/support';
import { types } from '../support/database';

class Home {
  @Column({ default: 'Oslo' }) city: string;
}
@Entity()
class Member {
  @PrimaryGeneratedColumn() id: number;
  @Column() name: string;
  @Column(() => Home) home: Home;
  @Column({ type: types.json, nullable: true }) settings: object;
}
@Entity()
class Article {
  @PrimaryGeneratedColumn() id: number;
  @Column() title: string;
  @Column({ default: false }) published: boolean;
  @Column({ default: 'notes' }) notes: string;
  @Column() authorId: number;
  @ManyToOne(() => Member) author: Member;
  @DeleteDateColumn() deletedAt: Date;
}
@Entity()
@TableInheritance({ column: { type: 'varchar', name: 'kind' } })
class Pet {
  @PrimaryGeneratedColumn() id: number;
  @Column() name: string;
}
@ChildEntity()
class Cat extends Pet {}
@ChildEntity()
class Dog extends Pet {}

@Controller('raw')
class RawController {
  constructor(private readonly dataSource: DataSource) {}

  @Get() all() {
    return this.dataSource.manager.find(Article, { order: { id: 'ASC' }, take: 2 });
  }
}

let ability;
let calls = 0;
async function current() {
  calls++;
  return ability;
}
const access = caslAccess(current);
const allow = (define) => void (ability = defineAbility(define));
const renamed = caslAccess(current, { subject: () => 'Text', actions: { read: 'view', purge: 'erase' } });

const api = useApp({
  entities: [Member, Article, Pet, Cat, Dog],
  controllers: [RawController],
  imports: [
    CrudModule.forRoot({ ...access, routes: 'all' }),
    CrudModule.forFeature([
      Member,
      Pet,
      { entity: Article, includable: ['author'] },
      { entity: Article, name: 'wide', path: 'wide', scope: () => ({}) },
      {
        entity: Article,
        name: 'live',
        path: 'live',
        scope: async (context) => ({ ...(await access.scope(context)), published: true }),
      },
    ]),
  ],
});
const ids = async (path) => (await api.get(path)).body.data?.map(({ id }) => id);

beforeAll(async () => {
  const { manager } = api.dataSource;
  for (const name of ['ann', 'bob']) await manager.save(Member, { name, settings: { token: 't' } });
  await manager.save(Article, { title: 'one', authorId: 1 });
  await manager.save(Article, { title: 'two', authorId: 2, published: true });
  for (const type of [Cat, Dog]) await manager.save(manager.create(type, { name: type.name }));
});

describe('an action', () => {
  it('that no rule allows is a 403 on each of its routes', async () => {
    allow((can) => can('manage', 'Member'));
    const row = { id: 1, title: 'x', authorId: 1 };
    const routes = Object.entries(api.document.paths).flatMap(([path, methods]: any) =>
      path.startsWith('/articles') ? Object.keys(methods).map((method) => [method.toUpperCase(), path]) : [],
    );
    const answers = [];
    for (const [method, path] of routes) {
      const body = /GET|DELETE/.test(method) ? undefined : /bulk|import/.test(path) ? [row] : row;
      const query = method === 'DELETE' && path.endsWith('bulk') ? '?filter.id=1' : '';
      const { status, body: answer } = await api.send(method, path.replace('{id}', '1') + query, body);
      answers.push(`${method} ${path} ${answer?.results?.[0].error?.statusCode ?? status}`);
    }
    expect(answers).toEqual(routes.map((route) => `${route.join(' ')} 403`));
    expect(routes).toHaveLength(15);
    expect(api.document.paths['/articles'].get.responses).toHaveProperty('403');
    expect((await api.get('/articles?filter.title=one')).body).toMatchObject({
      statusCode: 403,
      code: 'forbidden',
    });
  });

  it('that is allowed on other rows is a 404', async () => {
    allow((can) => can('manage', 'Article', { authorId: 1 }));
    expect([(await api.get('/articles/2')).status, (await api.delete('/articles/2')).status]).toEqual([
      404, 404,
    ]);
  });

  it('fills the plain values of its conditions into a new row', async () => {
    allow((can) => can('manage', 'Article', { authorId: 1 }));
    const { body } = await api.post('/articles', { title: 'mine' });
    expect(body).toMatchObject({ title: 'mine', authorId: 1 });
    await api.dataSource.manager.delete(Article, body.id);
  });

  it("doesn't answer with what the caller may change and not read", async () => {
    allow((can) => [can('read', 'Article', { published: true }), can('update', 'Article')]);
    expect((await api.patch('/articles/1', {})).body).toEqual({ id: 1 });
  });

  it('asks for the ability once, and needs no statement of its own', async () => {
    allow((can) => [can('read', 'Article', { published: true }), can('read', 'Member', { id: 2 })]);
    calls = 0;
    const statements = await api.statementsOf(() => api.get('/articles/2?include=author'));
    expect([calls, statements.length]).toEqual([1, 1]);
  });
});

describe('an entity that the caller may not read', () => {
  beforeAll(() => allow((can) => can('manage', 'Article')));

  it('is absent through a relation', async () => {
    expect((await api.get('/articles/1?include=author')).body).toMatchObject({ title: 'one', author: null });
    expect(faults(await api.get('/articles?filter.author.name=ann'))).toEqual([
      'filter.author.name unknown_field',
    ]);
  });

  it("can't be linked to", async () => {
    expect(faults(await api.patch('/articles/1', { authorId: 2 }))).toEqual(['authorId missing_reference']);
  });
});

describe('fields', () => {
  it('stay filterable where they are readable on every row that is served', async () => {
    allow((can, cannot) => {
      can('read', 'Article', { published: true });
      cannot('read', 'Article', 'notes');
      can('read', 'Article', { authorId: 1 });
    });
    expect((await api.get('/articles')).body.data.map(({ notes }) => notes)).toEqual(['notes', undefined]);
    expect(await ids('/articles?filter.title=two')).toEqual([2]);
    expect((await api.get('/articles?filter.notes=notes')).status).toBe(400);
  });

  it("hold on rows that another scope, or a handler's own query, has found", async () => {
    allow((can) => can('read', 'Article', { published: true }));
    const expected = [{ id: 1 }, expect.objectContaining({ title: 'two' })];
    expect([(await api.get('/wide')).body.data, (await api.get('/raw')).body]).toEqual([expected, expected]);
    expect((await api.get('/wide?filter.title=one')).status).toBe(400);
  });

  it('are closed with the object that they are in, and close the value that they are a part of', async () => {
    allow((can, cannot) => [can('read', 'Member'), cannot('read', 'Member', ['home', 'settings.token'])]);
    const { body, text } = await api.get('/members/1');
    expect([body.name, /Oslo|token/.test(text)]).toEqual(['ann', false]);
  });

  it('allow a link in each spelling, though a foreign key shows no related row', async () => {
    allow((can) => [can('read', 'Member'), can(['read', 'update'], 'Article', ['authorId'])]);
    expect((await api.patch('/articles/1', { author: 2 })).body).toEqual({ id: 1, authorId: 2 });
    expect((await api.get('/articles/1?include=author')).status).toBe(400);
    allow((can) => [can('read', 'Member'), can(['read', 'update'], 'Article', ['author'])]);
    expect((await api.patch('/articles/1?include=author', { authorId: 1 })).body.author.name).toBe('ann');
  });

  it('that may not be written are a 403 that names them', async () => {
    allow((can) => [can('read', 'Article'), can('update', 'Article', ['title'])]);
    const { body } = await api.get('/articles/1');
    expect((await api.put('/articles/1', body)).status).toBe(200);
    expect(faults(await api.put('/articles/1', { ...body, published: true }))).toEqual([
      'published forbidden',
    ]);
  });
});

describe('a subject', () => {
  it('may be a class, also beside "all"', async () => {
    allow((can, cannot) => [can('read', 'all'), cannot('read', Article, { published: false })]);
    expect(await ids('/articles')).toEqual([2]);
  });

  it("is each row's own class in a shared table", async () => {
    allow((can, cannot) => [can('read', 'all'), cannot('read', 'Cat')]);
    expect((await api.get('/pets?filter.name=$in:Cat,Dog')).body.data).toMatchObject([{ name: 'Dog' }]);
  });
});

describe('the scope', () => {
  it('can be narrowed by conditions of your own', async () => {
    allow((can) => can('read', 'Article', { authorId: 1 }));
    expect([await ids('/articles'), await ids('/live')]).toEqual([[1], []]);
  });
});

describe('a rule that has no translation', () => {
  async function expectError(message) {
    api.logs.error.length = 0;
    const { status, text } = await api.get('/articles');
    expect([status, text.includes('one')]).toEqual([500, false]);
    expect(api.logs.error.join()).toMatch(message);
  }

  it.each([
    [{ authorId: undefined }, /"authorId".*undefined/],
    [{ authorId: { $ne: undefined } }, /"authorId".*undefined/],
    [{ authorId: { $nin: [1, undefined] } }, /"authorId".*undefined/],
    [{ authorId: '1' }, /'1' is no number/],
    [{ authorId: NaN }, /NaN is no number/],
    [{ title: { $regex: 'o' } }, /\$regex on "title"/],
    [{ title: { $gt: 'a' } }, /one order everywhere/],
    [{ title: { $exists: true } }, /Compare it with null/],
    [{ title: { $like: 'o' } }, /\$like/],
    [{ titel: 'one' }, /Did you mean "title"/],
    [{ author: { id: 1 } }, /"author.id"/],
    [{ 'author.settings.token': 't' }, /no such column/],
    [{ $or: [{ id: 1 }] }, /\$or/],
  ])('is an error, whether it allows or forbids: %j', async (conditions, message) => {
    for (const inverted of [false, true]) {
      const earlier = { action: 'read', subject: 'Article', conditions: { id: 1 } };
      ability = createMongoAbility([earlier, { ...earlier, conditions, inverted }] as any);
      await expectError(message);
    }
  });

  it('is an error when its conditions are a function', async () => {
    const rules = [{ action: 'read', subject: 'Article', conditions: () => true }];
    ability = new Ability(rules as any, { conditionsMatcher: (match: any) => match });
    await expectError(/are a function/);
  });

  it('is an error when the entity goes by two subjects, or there is no ability', async () => {
    allow((can, cannot) => [can('read', 'Article'), cannot('read', Article, { id: 1 })]);
    await expectError(/in two ways/);
    ability = undefined;
    await expectError(/must give an ability/);
  });
});

describe('the options', () => {
  const named = useApp({
    entities: [Member, Article],
    imports: [CrudModule.forFeature([{ entity: Article, routes: 'all', ...renamed }])],
  });

  it("give the ability's own names for subjects and actions", async () => {
    await named.dataSource.manager.save(Member, { name: 'ann' });
    allow((can) => can(['view', 'create', 'delete'], 'Text'));
    const answers = [
      await named.post('/articles', { title: 'one', authorId: 1 }),
      await named.get('/articles'),
      await named.delete('/articles/1'),
      await named.delete('/articles/1/purge'),
      await named.post('/articles/1/restore'),
    ];
    expect(answers.map(({ status }) => status)).toEqual([201, 200, 204, 403, 200]);
    expect(() => caslAccess(current, { actions: { remove: 'x' } as any })).toThrow(/"remove"/);
  });
});
