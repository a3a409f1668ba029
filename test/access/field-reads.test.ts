import 'reflect-metadata';
import { beforeAll, describe, expect, it } from '@jest/globals';
import { CrudModule, getCrudToken, runAs, unscoped } from 'nest-restkit';
import { Column, Entity, ManyToOne, OneToMany, PrimaryGeneratedColumn } from 'typeorm';
import { faults, useApp } from '../crud/support';
import { startApp } from '../support/app';

@Entity()
class Office {
  @PrimaryGeneratedColumn() id: number;
  @Column() city: string;
  @OneToMany(() => Person, (person) => person.office) people: any[];
}
@Entity()
class Person {
  @PrimaryGeneratedColumn() id: number;
  @Column() name: string;
  @Column() salary: number;
  @Column() remark: string;
  @Column() email: string;
  @Column() phone: string;
  @Column() officeId: number;
  @ManyToOne(() => Office, (office) => office.people) office: Office;
}
@Entity()
class Notice {
  @PrimaryGeneratedColumn() id: number;
  @Column() text: string;
}

const entities = [Office, Person, Notice];
const isAdmin = ({ request }) => request.headers['x-role'] === 'admin';
const own = (context) => isAdmin(context) || { id: Number(context.request.headers['x-user']) };

describe('rules for reading', () => {
  const asked: string[] = [];
  const seenByHook: unknown[] = [];
  const api = useApp({
    entities,
    imports: [
      CrudModule.forRoot({
        routes: 'all',
        fieldAccess: { remark: { read: ({ request }) => request.headers['x-guest'] === undefined } },
      }),
      CrudModule.forFeature([
        Notice,
        { entity: Office, includable: ['people'] },
        {
          entity: Person,
          searchableColumns: ['name', 'remark', 'email'],
          hooks: { afterRead: ({ entities }) => void seenByHook.push(entities[0].salary) },
          fieldAccess: {
            salary: {
              read: async (context) => {
                asked.push(`${context.action} ${context.property}`);
                return isAdmin(context);
              },
            },
            remark: { read: isAdmin },
            email: { read: own },
            phone: { read: (context) => isAdmin(context) || { office: { city: 'Oslo' } } },
          },
        },
        {
          entity: Person,
          name: 'me',
          path: 'me',
          scope: ({ request }) => ({ id: Number(request.headers['x-user']) }),
          fieldAccess: { email: { read: own } },
        },
      ]),
    ],
  });
  const admin = () => api.as({ 'x-role': 'admin' });
  const member = (user = 1) => api.as({ 'x-user': String(user) });
  const column = ({ body }, name) => body.data.map((row) => row[name]);

  beforeAll(async () => {
    const { manager } = api.dataSource;
    for (const city of ['Oslo', 'Rome']) await manager.save(Office, { city });
    await manager.save(Notice, { text: 'hello' });
    for (const [index, name] of ['ann', 'bob'].entries()) {
      const details = { remark: 'late', email: `${name}@x`, phone: `${index}`, salary: 10 - index };
      await manager.save(Person, { name, officeId: 2 - index, ...details });
    }
  });

  it('answer a field to those who may read it, on the rows where they may', async () => {
    expect((await member().get('/people')).body.data).toEqual([
      { id: 1, name: 'ann', officeId: 2, email: 'ann@x' },
      { id: 2, name: 'bob', officeId: 1, phone: '1' },
    ]);
    expect(column(await admin().get('/people'), 'salary')).toEqual([10, 9]);
  });

  it('tell the rows apart also when `select` leaves the key out', async () => {
    expect((await member(2).get('/people?select=email')).body.data).toEqual([{}, { email: 'bob@x' }]);
  });

  it('hold through a relation', async () => {
    const { body } = await member().get('/offices/1?include=people');
    expect(body.people).toEqual([{ id: 2, name: 'bob', officeId: 1, phone: '1' }]);
    expect((await member().get('/offices?filter.people.salary=9')).status).toBe(400);
    expect(column(await admin().get('/offices?filter.people.salary=9'), 'id')).toEqual([1]);
  });

  it.each([
    '?filter.$=1',
    '?sortBy=$:ASC',
    '/aggregate?groupBy=$',
    '/aggregate?aggregate=max:$',
    '/export?filter.$=1',
  ])('refuse %s for an unreadable or partly readable field as for an unknown one', async (template) => {
    const path = (name) => `/people${template.replace('$', name)}`;
    for (const name of ['salary', 'email']) {
      const [closed, unknown] = [await member().get(path(name)), await member().get(path('zzzzzz'))];
      expect([closed.status, closed.text.replaceAll(name, 'zzzzzz')]).toEqual([400, unknown.text]);
      expect((await admin().get(path(name))).status).toBe(200);
    }
  });

  it('leave a field open to queries where the scope has only rows on which it is readable', async () => {
    expect(column(await member(2).get('/me?filter.email=bob@x'), 'email')).toEqual(['bob@x']);
  });

  it('leave closed fields out of the default search', async () => {
    for (const word of ['late', '@x']) {
      expect(column(await member().get(`/people?search=${word}`), 'id')).toEqual([]);
      expect(column(await admin().get(`/people?search=${word}`), 'id')).toEqual([1, 2]);
    }
    expect(column(await member().get('/people?search=bo'), 'id')).toEqual([2]);
  });

  it('keep an unreadable field out of "did you mean"', async () => {
    for (const [client, hints] of [
      [member(), false],
      [admin(), true],
    ] as const) {
      const answers = [
        await client.get('/people?filter.salar=1'),
        await client.get('/people?select=salar'),
        await client.get('/people/aggregate?groupBy=salar'),
        await client.patch('/people/1', { salar: 1 }),
      ];
      expect(answers.map(({ text }) => text.includes('salary'))).toEqual(answers.map(() => hints));
    }
  });

  it('give a CSV file no column for an unreadable field, and empty cells for a partly readable one', async () => {
    const { text } = await member().get('/people/export');
    expect(text.trim().split('\r\n')).toEqual([
      'id,name,email,phone,officeId',
      '1,ann,ann@x,,2',
      '2,bob,,1,1',
    ]);
  });

  it('hold for callers who take turns on one cached plan', async () => {
    const clients = [admin(), member(1), member(2), admin(), member(2), member(1)];
    const answers = await Promise.all(clients.map((client) => client.get('/people?filter.id=$gte:1')));
    const [both, first, second] = [
      ['ann@x', 'bob@x'],
      ['ann@x', undefined],
      [undefined, 'bob@x'],
    ];
    expect(answers.map((answer) => column(answer, 'email'))).toEqual([
      both,
      first,
      second,
      both,
      second,
      first,
    ]);
  });

  it("don't let one role's tag stand for another's answer", async () => {
    const tag = (await member().get('/people/1')).headers.get('etag');
    const headers = { 'if-none-match': tag, 'cache-control': 'max-age=0' };
    expect((await member().get('/people/1', headers)).status).toBe(304);
    expect((await admin().get('/people/1', headers)).status).toBe(200);
  });

  it('must all hold, the app-wide ones too', async () => {
    expect((await admin().get('/people/1')).body.remark).toBe('late');
    expect((await admin().get('/people/1', { 'x-guest': 'yes' })).body).not.toHaveProperty('remark');
  });

  it('are asked once for a request, and show hooks the whole row', async () => {
    asked.length = seenByHook.length = 0;
    await member().get('/people?filter.name=ann');
    expect([asked, seenByHook]).toEqual([['read salary'], [10]]);
  });

  it('hold in service calls, unless those are unscoped', async () => {
    const people = api.app.get(getCrudToken(Person));
    const row = await runAs({ headers: { 'x-user': '2' } }, () => people.getOne(1));
    expect({ ...row }).toEqual({ id: 1, name: 'ann', officeId: 2 });
    expect(await unscoped(() => people.getOne(1))).toMatchObject({ salary: 10 });
    await expect(people.getOne(1)).rejects.toThrow(/unscoped\(\)/);
  });

  it('give no rows when a value of a condition is undefined', async () => {
    const app = await startApp({
      entities,
      imports: [
        CrudModule.forFeature([
          { entity: Notice, fieldAccess: { text: { read: () => ({ id: undefined }) } } },
        ]),
      ],
    });
    try {
      expect((await app.get('/notices')).status).toBe(500);
      expect(app.logs.error.join()).toMatch(/fieldAccess.text.*"id" is undefined/);
    } finally {
      await app.close();
    }
  });

  it('make the field optional in OpenAPI', () => {
    const { properties, required } =
      api.document.components.schemas[
        api.document.paths['/people/{id}'].get.responses[200].content['application/json'].schema.$ref
          .split('/')
          .at(-1)
      ];
    expect(Object.keys(properties)).toEqual(expect.arrayContaining(['salary', 'email']));
    expect(required).toEqual(['id', 'name', 'officeId']);
  });

  it('cost a statement only for each condition on rows', async () => {
    const count = async (client, path) => (await api.statementsOf(() => client.get(path))).length;
    expect(await count(member(), '/notices/1')).toBe(1);
    expect(await count(member(), '/offices/1')).toBe(1);
    expect(await count(admin(), '/people/1')).toBe(1);
    expect(await count(member(), '/people/1')).toBe(3);
    expect(await count(member(), '/me/1')).toBe(1);
    expect(await api.statementsOf(() => member().post('/notices', { text: 'x' }))).toHaveLength(
      (await api.statementsOf(() => admin().post('/notices', { text: 'x' }))).length,
    );
  });

  it('refuse an unreadable field in a body as unknown', async () => {
    expect(faults(await member().patch('/people/1', { salary: 10 }))).toEqual(['salary unknown_field']);
  });
});

describe('a rule that could not hold', () => {
  it.each([
    [{ salry: { read: isAdmin } }, /names "salry".*Did you mean "salary"/],
    [{ salary: { reed: isAdmin } }, /"reed".*"read" or "write"/],
    [{ salary: { read: false } }, /needs a function/],
    [{ id: { read: isAdmin } }, /can't keep "id" from readers/],
  ])('stops the start: %j', async (fieldAccess: any, message) => {
    const imports = [CrudModule.forFeature([{ entity: Person, fieldAccess }])];
    await expect(startApp({ entities, imports })).rejects.toThrow(message);
  });
});
