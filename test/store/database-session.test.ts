import { randomBytes } from 'node:crypto';
import { afterAll, beforeAll, beforeEach, describe, expect, it } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import {
  abortableQuery,
  afterCommit,
  CrudModule,
  type CrudService,
  getCrudToken,
  paginate,
  RouteBindingModule,
  RouteModel,
  runAs,
  transaction,
  unscoped,
} from 'nest-restkit';
import { Column, DataSource, Entity, ManyToOne, OneToMany, PrimaryGeneratedColumn } from 'typeorm';
import { until } from '../abortable/support';
import { type App, startApp } from '../support/app';
import { dialect } from '../support/database';

@Entity()
class Topic {
  @PrimaryGeneratedColumn() id: number;
  @Column() title: string;
  @Column({ default: '' }) owner: string;
  @OneToMany(() => Memo, (memo) => memo.topic) memos: Memo[];
}

@Entity()
class Memo {
  @PrimaryGeneratedColumn() id: number;
  @Column() owner: string;
  @ManyToOne(() => Topic, (topic) => topic.memos) topic: Topic;
}

const WHO =
  "SELECT current_user AS role, coalesce(current_setting('app.user', true), '') AS name, current_setting('search_path') AS path";

@Controller('own')
class OwnController {
  constructor(private readonly source: DataSource) {}

  @Get('who') async who() {
    return (await abortableQuery(this.source, (manager) => manager.query(WHO)))[0];
  }

  @Get('builder') builder() {
    return paginate({}, this.source.getRepository(Topic).createQueryBuilder('topic'), {});
  }

  @Get('bound/:topic') bound(@RouteModel('topic') topic: Topic) {
    return topic;
  }
}

let sessionOf: (request: any) => any;
let heard: unknown[];
const start = () =>
  startApp({
    entities: [Topic, Memo],
    database: { poolSize: 1 },
    controllers: [OwnController],
    imports: [
      CrudModule.forRoot({ databaseSession: ({ request }) => sessionOf(request) }),
      RouteBindingModule.forRoot(),
      CrudModule.forFeature([
        { entity: Memo, routes: 'all' },
        {
          entity: Topic,
          routes: 'all',
          includable: ['memos'],
          hooks: { afterUpdate: async ({ manager }) => heard.push((await manager.query(WHO))[0].name) },
        },
      ]),
    ],
  });

if (dialect !== 'postgres') {
  it("stops the start on a database that can't hold a session", async () => {
    await expect(start()).rejects.toThrow('"databaseSession" has no effect');
  });
} else {
  // Roles belong to the server, so they get a name of this run's.
  const role = `restkit_member_${randomBytes(6).toString('hex')}`;
  const ODD_SCHEMA = 'odd", public';
  let api: App;
  let topics: CrudService<Topic>;
  let outside: unknown;
  const earlierWarnings: string[] = [];
  const sql = (text: string) => api.dataSource.query(text);
  const as = (user: string) => api.as({ 'x-user': user });
  const job = <T>(user: string, work: () => T) => runAs({ headers: { 'x-user': user } }, work);
  const titles = ({ data }) => data.map(({ title }) => title);

  beforeAll(async () => {
    api = await start();
    topics = api.app.get(getCrudToken(Topic));
    [outside] = await sql(WHO);
    await sql(`CREATE ROLE ${role}; GRANT ${role} TO CURRENT_USER;
      GRANT ALL ON topic TO ${role}; GRANT SELECT ON memo TO ${role}; GRANT ALL ON ALL SEQUENCES IN SCHEMA public TO ${role};
      ALTER TABLE topic ALTER owner SET DEFAULT current_setting('app.user', true)`);
    for (const table of ['topic', 'memo'])
      await sql(
        `ALTER TABLE ${table} ENABLE ROW LEVEL SECURITY; CREATE POLICY own ON ${table} USING (owner = current_setting('app.user'))`,
      );
    for (const schema of ['north', ODD_SCHEMA].map((name) => `"${name.replaceAll('"', '""')}"`))
      await sql(`CREATE SCHEMA ${schema}; CREATE TABLE ${schema}.memo (LIKE memo INCLUDING ALL)`);
  });
  afterAll(async () => {
    await sql(`DROP OWNED BY ${role}; DROP ROLE ${role}`);
    await api.close();
  });
  beforeEach(async () => {
    sessionOf = ({ headers }) => ({ role, settings: { 'app.user': headers['x-user'] } });
    heard = [];
    earlierWarnings.push(...api.logs.warn.splice(0));
    api.logs.error.length = 0;
    await sql(`TRUNCATE topic, memo RESTART IDENTITY;
      INSERT INTO topic (title, owner) VALUES ('a1', 'ann'), ('b1', 'bob'), ('a2', 'ann');
      INSERT INTO memo (owner, "topicId") VALUES ('ann', 1), ('bob', 1)`);
  });

  describe('row policies', () => {
    it('hold on every read, in every module', async () => {
      const ann = as('ann');
      const page = (await ann.get('/topics?include=memos&limit=1&page=1')).body;
      expect([page.data, page.meta.totalItems]).toMatchObject([
        [{ title: 'a1', memos: [{ owner: 'ann' }] }],
        2,
      ]);
      expect((await ann.get('/topics?filter.memos.owner=bob')).body.data).toEqual([]);
      expect(titles((await ann.get('/own/builder')).body)).toEqual(['a1', 'a2']);
      expect((await ann.get('/topics/aggregate?groupBy=owner')).text).not.toContain('bob');
      const statuses = await Promise.all(
        ['/topics/1', '/topics/2', '/own/bound/1', '/own/bound/2'].map(
          async (path) => (await ann.get(path)).status,
        ),
      );
      expect([statuses, api.logs.warn]).toEqual([[200, 404, 200, 404], []]);
    });

    it('hold on every batch of an export', async () => {
      await sql(
        `INSERT INTO topic (title, owner) SELECT repeat('x', 200), (ARRAY['ann', 'bob'])[n % 2 + 1] FROM generate_series(1, 5000) n`,
      );
      const { text } = await as('ann').get('/topics/export?format=csv');
      expect([text.match(/ann/g).length, text.includes('bob')]).toEqual([2502, false]);
    });

    it("hold on writes and on a hook's manager", async () => {
      const ann = as('ann');
      expect((await ann.post('/topics', { title: 'new' })).body.owner).toBe('ann');
      expect((await ann.patch('/topics/1', { title: 'mine' })).status).toBe(200);
      expect([
        (await ann.patch('/topics/2', { title: 'x' })).status,
        (await ann.delete('/topics/2')).status,
      ]).toEqual([404, 404]);
      expect(heard).toEqual(['ann']);
    });

    it('refuse a row that fails their check, as a missing grant does, with a 403', async () => {
      const ann = as('ann');
      const answers = [
        await ann.post('/topics', { title: 'x', owner: 'bob' }),
        await ann.patch('/topics/1', { owner: 'bob' }),
        await ann.post('/topics/bulk', [{ title: 'x' }, { title: 'x', owner: 'bob' }]),
        await ann.post('/memos', { owner: 'ann' }),
      ];
      expect(
        answers.map(({ status, body }) => `${status} ${body.code} ${body.errors[0]?.path ?? ''}`.trim()),
      ).toEqual(['403 out_of_scope', '403 out_of_scope', '403 out_of_scope [1]', '403 forbidden']);
      const { body } = await ann.post('/topics/import', [{ title: 'x', owner: 'bob' }, { title: 'y' }]);
      expect(body.results.map(({ status }) => status)).toEqual(['failed', 'created']);
    });

    it('keep callers apart on one connection, and leave nothing on it', async () => {
      const visits = Array.from({ length: 30 }, async (_, index) => {
        const user = index % 2 ? 'ann' : 'bob';
        const [list, [own]] = await Promise.all([
          as(user).get('/topics?include=memos'),
          sql(WHO),
          as(user).get('/topics/2'),
        ]);
        expect([titles(list.body), own]).toEqual([user === 'ann' ? ['a1', 'a2'] : ['b1'], outside]);
      });
      await Promise.all(visits);
    });

    it('are bypassed by the owner, which is warned of once', async () => {
      sessionOf = () => ({ settings: { 'app.user': 'ann' } });
      for (const path of ['/topics', '/memos']) await api.get(path);
      expect([...earlierWarnings.filter((line) => line.includes('bypasses')), ...api.logs.warn]).toEqual([
        expect.stringContaining('bypasses the row policies of "memo", "topic"'),
      ]);
    });
  });

  describe('a schema for each tenant', () => {
    it('has its own rows, whatever its name', async () => {
      sessionOf = ({ headers }) => ({ schema: headers['x-user'] });
      const tenants = ['north', ODD_SCHEMA];
      for (const tenant of tenants)
        expect((await as(tenant).post('/memos', { owner: tenant })).status).toBe(201);
      for (const tenant of [...tenants, ...tenants])
        expect((await as(tenant).get('/memos')).body.data).toMatchObject([{ owner: tenant }]);
      expect([(await as('south').get('/memos')).status, await sql(WHO)]).toEqual([500, [outside]]);
    });
  });

  describe('the session', () => {
    it('takes values as they are, as parameters', async () => {
      const name = `x'); RESET ROLE; --"\\{,}`;
      const statements = await api.statementsOf(async () =>
        expect((await as(name).get('/own/who')).body).toMatchObject({ role, name }),
      );
      expect(statements.join()).not.toContain('RESET');
    });

    it('is set once for a page with its relations and total, and once for a write', async () => {
      await as('ann').get('/topics/1');
      for (const send of [
        () => as('ann').get('/topics?include=memos&limit=1&cursor=&count=exact'),
        () => as('ann').patch('/topics/1?include=memos', { title: 'x' }),
      ]) {
        const statements = await api.statementsOf(async () => expect((await send()).status).toBe(200));
        expect(statements.filter((text) => /^START|set_config/.test(text))).toHaveLength(2);
      }
    });

    it.each([
      [undefined, 'Give {} for no session'],
      [{ role: undefined }, '"role" is undefined'],
      [{ role: 'none' }, `"none" can't be the name of a role`],
      [{ role: 'no such role' }, 'does not exist'],
      [{ rol: 'x' }, 'Did you mean "role"?'],
      [{ schema: '' }, '"schema" is empty'],
      [{ schema: 'x'.repeat(64) }, "can't be the name of a schema"],
      [{ settings: { 'app.user': undefined } }, 'the setting "app.user" is undefined'],
    ])('fails closed when it is %j', async (session, problem) => {
      sessionOf = () => session;
      const statuses = [
        (await api.get('/topics')).status,
        (await api.patch('/topics/1', { title: 'x' })).status,
      ];
      expect([statuses, api.logs.error]).toEqual([
        [500, 500],
        Array(2).fill(expect.stringContaining(problem)),
      ]);
    });

    it('may be looked up in the database', async () => {
      sessionOf = async () => ({ role, settings: { 'app.user': (await topics.getOne(2)).owner } });
      expect(titles((await api.get('/topics')).body)).toEqual(['b1']);
    });

    it('follows a request that learns its user between two reads', async () => {
      const request = { headers: { 'x-user': 'nobody' } };
      const counts = await runAs(request, async () => [
        await topics.count(),
        ((request.headers['x-user'] = 'ann'), await topics.count()),
      ]);
      expect(counts).toEqual([0, 2]);
    });

    it('holds in runAs(), also unscoped, after the commit and for batches that are pulled elsewhere', async () => {
      expect([await topics.count(), await job('bob', () => unscoped(() => topics.count()))]).toEqual([3, 1]);
      await transaction(() => job('bob', () => afterCommit(async () => heard.push(await topics.count()))));
      for await (const data of job('ann', () => topics.batches())) heard.push(titles({ data }));
      expect(heard).toEqual([1, ['a1', 'a2']]);
    });

    it("changes with the caller inside one transaction, and nothing of the last one's stays", async () => {
      const who = async () => (await abortableQuery(api.dataSource, (manager) => manager.query(WHO)))[0];
      sessionOf = ({ headers }) =>
        headers['x-user'] === 'root' ? {} : { role, settings: { 'app.user': headers['x-user'] } };
      await job('ann', () =>
        transaction(async (manager) => {
          const counts = await Promise.all([
            job('bob', () =>
              topics.createOne({ title: 'b2' }).then(() => topics.count({ where: { owner: 'bob' } })),
            ),
            topics.count({ where: { owner: 'bob' } }),
            job('root', () => topics.count({ where: { owner: 'ann' } })),
            job('bob', () => topics.updateOne(1, { title: 'x' })).catch(({ status }) => status),
          ]);
          expect([counts, await job('root', who)]).toEqual([[2, 0, 2, 404], outside]);
          expect(await manager.query(WHO)).toMatchObject([{ role, name: 'ann' }]);
        }),
      );
    });

    it("holds in a joined transaction only for the library's statements", async () => {
      await job('bob', () =>
        api.dataSource.transaction(async (manager) => {
          await topics.createOne({ title: 'b2' }, { manager });
          expect(await manager.query(WHO)).toEqual([outside]);
          expect(titles(await topics.getMany({ manager }))).toEqual(['b1', 'b2']);
          expect(await manager.count(Topic)).toBe(4);
        }),
      );
    });

    it('leaves no transaction open', async () => {
      const statements = await api.statementsOf(async () => {
        await as('ann').get('/topics/1');
        await until(async () => (await sql('SELECT now() = statement_timestamp() AS alone'))[0].alone);
      });
      expect(statements).toContain('COMMIT');
    });
  });
}
