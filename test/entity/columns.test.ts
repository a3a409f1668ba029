import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { Body, Controller, Post, ValidationPipe } from '@nestjs/common';
import { IsEmail } from 'class-validator';
import { CrudModule } from 'nest-restkit';
import {
  BoolColumn,
  DateColumn,
  EnumColumn,
  FloatColumn,
  IdBase,
  IntColumn,
  JsonColumn,
  NotChangeable,
  NotColumn,
  NotCreatable,
  NotInResult,
  NotWritable,
  RelationComputed,
  SimpleJsonColumn,
  StringColumn,
  StringIdBase,
  StringJsonColumn,
  TextColumn,
  UuidColumn,
} from 'nest-restkit/entity';
import { Column, Entity, ManyToOne, type Relation } from 'typeorm';
import { type App, startApp } from '../support/app';
import { dialect } from '../support/database';

enum Role {
  Guest = 'guest',
  Admin = 'admin',
}
enum Level {
  Low,
  High,
}

class Address {
  @StringColumn(10, { required: true, description: 'The city' }) city: string;
  @IntColumn('int', { unsigned: true }) floor: number;
}

class Door {
  @StringColumn(10) colour: string;
  @StringColumn(10) @NotInResult() code: string;
}

class Audit {
  @StringColumn(10, { default: 'new' }) @NotWritable() state: string;
}

@Entity()
class Sample extends IdBase({ description: 'The number' }) {
  @StringColumn(5, { required: true, description: 'A short name' }) name: string;
  @StringColumn(20, { default: "it's a \\" }) motto: string;
  @StringColumn(50) @IsEmail() email: string;
  @TextColumn() story: string;
  @UuidColumn() reference: string;
  @IntColumn('tinyint', { unsigned: true }) tiny: number;
  @IntColumn('int', { unsigned: true, default: 3 }) count: number;
  @IntColumn('bigint', { unsigned: true }) big: number;
  @IntColumn('bigint') huge: string;
  @FloatColumn('double', { unsigned: true }) weight: number;
  @FloatColumn('decimal', { unsigned: true }) price: number;
  @BoolColumn({ default: false }) active: boolean;
  @DateColumn() seenAt: Date;
  @DateColumn({ default: () => 'CURRENT_TIMESTAMP' }) madeAt: Date;
  @EnumColumn(Role, { default: Role.Guest }) role: Role;
  @EnumColumn(Level) level: Level;
  @JsonColumn(Address) home: Address;
  @JsonColumn([String], { default: ['a'] }) labels: string[];
  @JsonColumn(Door) door: Door;
  @SimpleJsonColumn(Address) visits: Address[];
  @StringJsonColumn(Address) office: Address;
}

@Entity()
class Team extends StringIdBase({ length: 8 }) {
  @StringColumn(20) @NotInResult() pin: string;
}

@Entity()
class Player extends StringIdBase({ uuid: true }) {
  @StringColumn(20) name: string;
  @StringColumn(20) @NotInResult() password: string;
  @IntColumn('int', { default: 0 }) @NotWritable() score: number;
  @StringColumn(20) @NotCreatable() note: string;
  @StringColumn(20) @NotChangeable() origin: string;
  @Column(() => Audit) audit: Audit;
  @ManyToOne(() => Team) team: Relation<Team>;
  @ManyToOne(() => Sample) sample: Relation<Sample>;
  @NotColumn({ description: 'In capitals' }) shout: string;
  @NotColumn() @RelationComputed(() => Team) teams: Team[];

  afterGet() {
    this.shout = this.name?.toUpperCase();
    this.teams = this.team ? [this.team] : [];
  }
}

@Controller('own')
class OwnController {
  @Post() take(@Body(new ValidationPipe({ transform: true, whitelist: true })) sample: Sample) {
    return { ...sample, isDate: sample.seenAt instanceof Date };
  }
}

const full = {
  name: 'Ada',
  motto: 'Onward',
  email: 'ada@example.com',
  story: 'Once',
  reference: '0f8fad5b-d9cb-469f-a165-70867728950e',
  tiny: 100,
  count: 7,
  big: 2 ** 40,
  huge: '9007199254740993',
  weight: 1.123456789012,
  price: 12.5,
  active: true,
  seenAt: '2044-02-03T04:05:06.789Z',
  madeAt: '2024-01-01T00:00:00.000Z',
  role: 'admin',
  level: 1,
  home: { city: 'Oslo', floor: 2 },
  labels: ['x', 'y'],
  door: { colour: 'red' },
  visits: [{ city: 'Rome' }],
  office: { city: 'Bern' },
};

const refused: [string, unknown, string?][] = [
  ['name', 'too long'],
  ['name', null],
  ['motto', null],
  ['email', 'nobody'],
  ['story', 5],
  ['reference', 'x'],
  ['tiny', -1],
  ['tiny', 256],
  ['count', -1],
  ['count', 1.5],
  ['big', -1],
  ['big', 2 ** 53],
  ['big', 0.5],
  ['huge', 'x'],
  ['weight', -0.1],
  ['price', -1],
  ['active', 'yes'],
  ['seenAt', 'never'],
  ['role', 'king'],
  ['level', 'High'],
  ['home', 'Oslo'],
  ['home', [{ city: 'Oslo' }]],
  ['home', {}, 'home.city'],
  ['home', { city: 'Oslo', floor: -1 }, 'home.floor'],
  ['labels', [1]],
  ['visits', { city: 'Rome' }],
  ['visits', [{ city: 5 }], 'visits[0].city'],
  ['office', { city: 'Much too long' }, 'office.city'],
];

let app: App;

beforeAll(async () => {
  app = await startApp({
    entities: [Sample, Team, Player],
    controllers: [OwnController],
    imports: [
      CrudModule.forFeature([
        Sample,
        Team,
        { entity: Player, relations: ['team', 'teams'] },
        { entity: Player, name: 'bare', path: 'bare' },
        { entity: Sample, name: 'oldest', path: 'oldest', defaultSortBy: [['id', 'ASC']] },
      ]),
    ],
  });
});
afterAll(() => app.close());

function schemaOf(path: string, side: 'answer' | 'body') {
  const { requestBody, responses } = app.document.paths[path].post;
  const { schema } = (side === 'body' ? requestBody : responses[201]).content['application/json'];
  return schema.$ref ? app.document.components.schemas[schema.$ref.split('/').pop()] : schema;
}

describe('column decorators', () => {
  it('give back every value as it was sent', async () => {
    const { body } = await app.post('/samples', full);
    expect(body).toEqual({ ...full, id: expect.any(Number) });
    expect((await app.get(`/samples/${body.id}`)).body).toEqual(body);
    expect(await app.dataSource.manager.findOneBy(Sample, { id: body.id })).toMatchObject({
      id: body.id,
      big: 2 ** 40,
      price: 12.5,
      level: 1,
    });
  });

  it('fill in defaults when creating and replacing, and leave other columns null', async () => {
    const defaults = {
      motto: "it's a \\",
      count: 3,
      active: false,
      role: 'guest',
      labels: ['a'],
      big: null,
      madeAt: expect.any(String),
    };
    expect((await app.post('/samples', { name: 'Bo' })).body).toMatchObject(defaults);
    const { id } = (await app.post('/samples', full)).body;
    expect((await app.put(`/samples/${id}`, { name: 'Bo' })).body).toMatchObject(defaults);
  });

  it('need a required column when creating, and not when updating', async () => {
    expect((await app.post('/samples', {})).body.errors).toMatchObject([{ path: 'name', code: 'required' }]);
    const { id } = (await app.post('/samples', full)).body;
    expect((await app.patch(`/samples/${id}`, { email: null, count: 1 })).body).toMatchObject({
      email: null,
      count: 1,
    });
  });

  it.each(refused.map(([name, value, path]) => [name, value, path ?? name]))(
    'refuse %s: %j, also as a DTO',
    async (name: any, value, path) => {
      const { status, body } = await app.post('/samples', { ...full, [name]: value });
      expect([status, body.errors?.[0].path]).toEqual([400, path]);
      expect((await app.post('/own', { ...full, [name]: value })).status).toBe(400);
    },
  );

  it('make the entity a DTO that converts, whitelists and drops what is not writable', async () => {
    expect((await app.post('/own', { ...full, id: 5, extra: 1 })).body).toEqual({ ...full, isDate: true });
    expect((await app.post('/own', { name: 'Bo' })).status).toBe(201);
  });

  it('keep a write-only property of a JSON value out of answers and filters', async () => {
    const { body } = await app.post('/samples', { name: 'Cy', door: { colour: 'red', code: '1234' } });
    expect(body.door).toEqual({ colour: 'red' });
    expect((await app.dataSource.manager.findOneBy(Sample, { id: body.id }))?.door.code).toBe('1234');
    expect((await app.get('/samples?filter.door.code=1234')).status).toBe(400);
  });

  it('document types, descriptions, defaults and the shape of JSON', () => {
    const { properties, required } = schemaOf('/samples', 'body');
    expect(required).toEqual(['name']);
    expect(properties).toMatchObject({
      name: { type: 'string', maxLength: 5, description: 'A short name' },
      count: { type: 'integer', minimum: 0, default: 3 },
      big: { type: 'integer', minimum: 0, nullable: true },
      role: { enum: ['guest', 'admin'] },
      home: {
        type: 'object',
        required: ['city'],
        properties: { city: { description: 'The city' }, floor: { type: 'integer' } },
      },
      visits: { type: 'array', items: { required: ['city'] } },
    });
    expect(schemaOf('/samples', 'answer').properties.id).toMatchObject({
      type: 'integer',
      description: 'The number',
    });
  });

  it("take the database's own types, which a second synchronisation keeps", async () => {
    const { type } = app.dataSource.getMetadata(Sample).findColumnWithPropertyName('home')!;
    expect(type).toBe(dialect === 'postgres' ? 'jsonb' : 'json');
    const { id } = (await app.post('/samples', full)).body;
    await app.dataSource.synchronize();
    expect((await app.get(`/samples/${id}`)).body).toEqual({ ...full, id });
  });

  it('name the property when an option is misspelt', () => {
    expect(() => StringColumn(5, { requird: true } as any)(Address.prototype, 'street')).toThrow(
      /Address.street.*"required"/,
    );
  });
});

describe('base classes', () => {
  it('list the newest row first, unless an option says otherwise', async () => {
    await app.post('/samples', { name: 'One' });
    await app.post('/samples', { name: 'Two' });
    const ids = async (path: string) => (await app.get(`${path}?limit=100`)).body.data.map((row) => row.id);
    const ascending = (await ids('/oldest')).toSorted((a, b) => a - b);
    expect(await ids('/oldest')).toEqual(ascending);
    expect(await ids('/samples')).toEqual(ascending.toReversed());
  });

  it('take a given id when creating only, and ascend by it', async () => {
    for (const id of ['b', 'a']) await app.post('/teams', { id });
    expect((await app.get('/teams?filter.id=$in:a,b')).body.data).toEqual([{ id: 'a' }, { id: 'b' }]);
    for (const body of [{}, { id: '' }, { id: 'much too long' }])
      expect((await app.post('/teams', body)).status).toBe(400);
    expect((await app.patch('/teams/a', { id: 'c' })).status).toBe(400);
  });

  it('generate a UUID whatever the client sends, and can be referred to', async () => {
    const { id: sample } = (await app.post('/samples', { name: 'Di' })).body;
    const { body } = await app.post('/players', { id: full.reference, sample });
    expect(body.id).toMatch(/^[\da-f-]{36}$/);
    expect(body.id).not.toBe(full.reference);
    expect(await app.dataSource.manager.countBy(Player, { sample: { id: sample } })).toBe(1);
  });
});

describe('access decorators', () => {
  it('say when a column is written, also in an embedded class', async () => {
    const sent = { score: 9, note: 'n', origin: 'first', audit: { state: 'done' }, shout: 'x' };
    const { body } = await app.post('/players', sent);
    expect(body).toMatchObject({ score: 0, note: null, origin: 'first', audit: { state: 'new' } });
    const changed = await app.patch(`/players/${body.id}`, { ...sent, origin: 'second' });
    expect(changed.body).toMatchObject({ score: 0, note: 'n', origin: 'first' });
  });

  it('store a write-only column and never show it, and answer computed properties', async () => {
    await app.post('/teams', { id: 'red', pin: '0000' });
    const { id } = (await app.post('/players', { name: 'Eve', password: 'hush', team: 'red' })).body;
    const { body, text } = await app.get(`/players/${id}`);
    expect(body).toMatchObject({ shout: 'EVE', teams: [{ id: 'red' }] });
    expect(text).not.toMatch(/hush|"pin"/);
    expect(await app.dataSource.manager.countBy(Player, { password: 'hush' })).toBe(1);
    expect((await app.get('/players?filter.password=hush')).status).toBe(400);
    expect((await app.get(`/bare/${id}`)).body).not.toHaveProperty('teams');
  });

  it('document a computed relation only where it is listed', () => {
    const { shout, teams } = schemaOf('/players', 'answer').properties;
    expect(shout).toMatchObject({ type: 'string', description: 'In capitals' });
    expect(teams.items.properties).toMatchObject({ id: { type: 'string' }, pin: { writeOnly: true } });
    expect(schemaOf('/bare', 'answer').properties).not.toHaveProperty('teams');
  });
});
