// Serves tables that plain TypeORM makes with the options that nicot gives it.
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import {
  CrudModule,
  type CrudService,
  EnvelopeModule,
  InjectCrud,
  nicotProtocol,
  PaginatedRoute,
  PaginateModule,
} from 'nest-restkit';
import * as n from 'nest-restkit/compat/nicot';
import * as orm from 'typeorm';
import { createDatabase, dialect, isMysql } from '../../support/database';
import { resetRowsBetweenTests } from '../../support/rows';
import { serve, type Server } from '../../support/http';
import { departures, faultsOf, idsOf } from '../../protocols/support';

// MySQL takes no literal default on a text column.
const textDefault = isMysql ? undefined : 'none';

enum Kind {
  Cat = 'cat',
  Dog = 'dog',
}
enum Size {
  Small,
  Large,
}
const upserted: string[] = [];
const isMaria = dialect === 'mysql';

class OldDates {
  @orm.CreateDateColumn({ select: false }) createTime: Date;
  @orm.UpdateDateColumn({ select: false }) updateTime: Date;
  @orm.DeleteDateColumn({ select: false }) deleteTime: Date;
}

@orm.Entity('pet')
@orm.Unique(['shopId', 'name'])
class OldPet extends OldDates {
  @orm.Column('bigint', { unsigned: true, primary: true, comment: 'Its number' })
  @orm.Generated('increment')
  id: number;
  @orm.Column('varchar', { length: 20 }) name: string;
  @orm.Column('int', { unsigned: true, default: 1 }) shopId: number;
  @orm.Column('char', { length: 2, nullable: true }) land: string;
  @orm.Column('text', { default: textDefault, nullable: isMysql, comment: 'Notes' }) notes: string;
  @orm.Column('smallint', { nullable: true }) age: number;
  @orm.Column('float', { nullable: true }) weight: number;
  @orm.Column('decimal', { nullable: true }) ratio: number;
  @orm.Column('decimal', { nullable: true, precision: 9, scale: 4 }) price: number;
  @orm.Column('timestamp', { nullable: true }) born: Date;
  @orm.Index() @orm.Column('enum', { enum: Kind, default: Kind.Cat }) kind: Kind;
  @orm.Index() @orm.Column('enum', { enum: Size, nullable: true }) size: Size;
  @orm.Index() @orm.Column('boolean', { default: false }) tame: boolean;
  @orm.Column(isMaria ? 'json' : 'jsonb', { nullable: true }) visits: Date[];
  @orm.Column('json', { nullable: true }) marks: number[];
  @orm.Column('text', { nullable: true }) home: string;
  @orm.Column(isMaria ? 'longblob' : 'bytea', { nullable: true }) photo: Buffer;
  @orm.Column('uuid', { nullable: true }) chip: string;
  @orm.Column('varchar', { length: 80, nullable: true }) pin: string;
}

@orm.Entity('badge')
class OldBadge extends OldDates {
  @orm.Column('varchar', { length: 12, primary: true }) id: string;
}

@orm.Entity('visit')
class OldVisit extends OldDates {
  @orm.Column('uuid', { primary: true, generated: 'uuid' }) id: string;
}

class Home {
  @n.StringColumn(20, { required: true }) city: string;
  label() {
    return `in ${this.city}`;
  }
}

@orm.Entity()
@orm.Unique(['shopId', 'name'])
class Pet extends n.IdBase({ description: 'Its number' }) {
  @n.StringColumn(20, { required: true }) @n.QueryLike() name: string;
  @n.IntColumn('int', { unsigned: true, default: 1 }) shopId: number;
  @n.StringColumn(2, { columnType: dialect === 'sqlite' ? 'character' : 'char' }) land: string;
  @n.TextColumn({ default: textDefault, description: 'Notes' }) notes: string;
  @n.IntColumn('smallint', { range: { min: 0, max: 40 } }) age: number;
  @n.FloatColumn('float') weight: number;
  @n.FloatColumn('decimal') ratio: number;
  @n.FloatColumn('decimal', { columnExtras: { precision: 9, scale: 4 } }) price: number;
  @n.DateColumn() @n.QueryGreater() born: Date;
  @n.EnumColumn(Kind, { default: Kind.Cat }) kind: Kind;
  @n.EnumColumn(Size) size: Size;
  @n.BoolColumn({ default: false }) @n.QueryMatchBoolean() tame: boolean;
  @n.JsonColumn([Date]) visits: Date[];
  @n.SimpleJsonColumn([Number]) marks: number[];
  @n.StringJsonColumn(Home) home: Home;
  @n.Base64BinaryColumn() @n.QueryBase64Equal() photo: string;
  @n.UuidColumn() @n.NotInResult() @n.QueryEqual() chip: string;
  @n.StringColumn(80) @n.NotInResult() pin: string;
  @n.NotColumn({ description: 'In words' }) summary: string;

  override async beforeUpdate() {
    if (this.pin) this.pin = `hash(${this.pin})`;
    if (this.notes === 'keep') delete this.notes;
  }

  override isValidInUpsert() {
    return this.name === 'Rex' ? 'Taken' : undefined;
  }

  override async beforeUpsert() {
    if (this.pin) this.pin = `upsert(${this.pin})`;
  }

  override async afterUpsert() {
    upserted.push(this.name);
  }

  override async afterGet() {
    this.summary = [this.home?.label(), this.visits?.[0].getUTCFullYear()].join();
  }
}

@orm.Entity()
class Badge extends n.StringIdBase({ length: 12, keepEntityVersioningDates: true }) {}

@orm.Entity()
class Visit extends n.StringIdBase({ uuid: true }) {}

@Controller('own')
class OwnController {
  constructor(
    @InjectCrud(Pet) private readonly pets: CrudService<Pet>,
    private readonly dataSource: orm.DataSource,
  ) {}

  @Get('page') page() {
    return this.pets.getMany({ page: 2, limit: 1 });
  }
  @Get('cursor') async cursor() {
    return { ...(await this.pets.getMany({ cursor: '', limit: 1 })), note: 'added' };
  }
  @Get('uncounted') uncounted() {
    return this.pets.getMany({ count: 'none' });
  }
  @Get('asked') @PaginatedRoute(Pet, { protocol: 'nicot' }) asked() {
    return this.dataSource.getRepository(Pet).createQueryBuilder('pet').where('pet.shopId = 1');
  }
}

let api: Server;
let database: Awaited<ReturnType<typeof createDatabase>>;
let dataSource: orm.DataSource;
let pending: string[];
const stored = (table: string, columns = '*') =>
  dataSource.query(`SELECT ${columns} FROM ${table} ORDER BY id`);
const ids = async (query: string) => idsOf((await api.get(`/pet?${query}`)).body);

beforeAll(async () => {
  // nicot's types don't exist on SQLite, so there the tables are our own.
  const old = dialect === 'sqlite' ? undefined : [OldPet, OldBadge, OldVisit];
  database = await createDatabase([Pet, Badge, Visit]);
  const before = await new orm.DataSource({
    ...database.options,
    ...(old && { entities: old }),
  }).initialize();
  const pets = before.getRepository<any>(old ? OldPet : Pet);
  for (const name of ['Ada', 'Bo', 'Gone']) await pets.insert({ name });
  await pets.softDelete(3);
  if (old) await before.destroy();
  dataSource = old
    ? await new orm.DataSource({ ...database.options, synchronize: false }).initialize()
    : before;
  pending = (await dataSource.driver.createSchemaBuilder().log()).upQueries.map(({ query }) => query);

  api = await serve({
    controllers: [OwnController],
    imports: [
      TypeOrmModule.forRootAsync({
        useFactory: () => database.options,
        dataSourceFactory: async () => dataSource,
      }),
      CrudModule.forRoot({ protocol: nicotProtocol({ answerUpdates: false }) }),
      EnvelopeModule.forRoot(),
      PaginateModule.forRoot(),
      CrudModule.forFeature([
        { entity: Pet, path: 'pet' },
        { entity: Badge, path: 'admin/badge' },
        { entity: Visit, path: 'visit' },
        {
          entity: Pet,
          name: 'shop',
          path: 'shop-pet',
          routes: ['list', 'create', 'update', 'upsert'],
          upsertKey: ['shopId', 'name'],
          scope: ({ request }) => ({ shopId: Number(request.headers['x-shop']) }),
          readOnly: ['land'],
          createOnly: ['kind'],
          updateOnly: ['age'],
          writeOnly: ['notes'],
        },
      ]),
    ],
  });
});
resetRowsBetweenTests(() => ({ dataSource }));
afterAll(async () => {
  await api?.close();
  if (dataSource?.isInitialized) await dataSource.destroy();
  await database.drop();
});

describe("nicot's tables", () => {
  it('need no change', () => expect(pending).toEqual([]));

  it('keep deleted rows deleted, and the dates out of answers', async () => {
    const { body } = await api.get('/pet');
    expect(body).toMatchObject({ total: 2, pageCount: 1, recordsPerPage: 25 });
    expect(idsOf(body)).toEqual([2, 1]);
    expect(JSON.stringify([body, api.document.paths['/pet']])).not.toMatch(/(create|update|delete)Time/);
    expect((await api.get('/pet/3')).status).toBe(404);
    expect((await api.patch('/pet/3', { name: 'Back' })).status).toBe(404);
    expect(await ids('deleteTime=2020-01-01&id=1')).toEqual([1]);
  });

  it('delete softly, and take no date from a body', async () => {
    const created = await api.post('/pet', {
      name: 'Cy',
      createTime: '2001-01-01',
      deleteTime: '2001-01-01',
    });
    expect(departures(api, 'POST /pet', created)).toEqual([]);
    expect((await api.delete(`/pet/${created.body.data.id}`)).status).toBe(200);
    const row = (await stored('pet')).at(-1);
    for (const date of [row.createTime, row.deleteTime])
      expect(new Date(date).getFullYear()).toBeGreaterThan(2020);
  });

  it('show the dates with keepEntityVersioningDates', async () => {
    await api.post('/admin/badge', { id: 'gold' });
    const answer = await api.get('/admin/badge?createTime=2001-01-01');
    const date = expect.stringMatching(/Z$/);
    expect(answer.body.data).toEqual([{ id: 'gold', createTime: date, updateTime: date, deleteTime: null }]);
    expect(departures(api, 'GET /admin/badge', answer)).toEqual([]);
  });

  it("refuse a deleted row's id, where nicot erased that row", async () => {
    await api.post('/admin/badge', { id: 'gold' });
    await api.delete('/admin/badge/gold');
    expect((await api.post('/admin/badge', { id: 'gold' })).status).toBe(409);
    expect(await stored('badge')).toHaveLength(1);
  });
});

describe('a page that a handler returns', () => {
  it("has nicot's shape", async () => {
    const { body } = await api.get('/own/page');
    expect(body).toEqual({
      statusCode: 200,
      success: true,
      message: 'success',
      timestamp: expect.any(String),
      data: [expect.objectContaining({ name: 'Ada' })],
      total: 2,
      totalPages: 2,
      pageCount: 2,
      recordsPerPage: 1,
    });
    expect(body.data[0]).not.toHaveProperty('pin');
    expect((await api.get('/own/cursor')).body).toMatchObject({
      data: [{ id: 2 }],
      nextCursor: expect.any(String),
      note: 'added',
    });
    const uncounted = (await api.get('/own/uncounted')).body;
    expect([idsOf(uncounted), uncounted.recordsPerPage, uncounted.total]).toEqual([[2, 1], 25, undefined]);
    expect((await api.get('/own/asked?name=A')).body).toMatchObject({ data: [{ id: 1 }], total: 1 });
  });
});

describe('values', () => {
  const chip = '550e8400-e29b-41d4-a716-446655440000';

  it("take nicot's spellings, and load as their classes", async () => {
    const sent = {
      name: 77,
      age: '3',
      weight: '1.5',
      price: 1.2345,
      born: 1700000000,
      tame: 'yes',
      visits: ['2024-01-02T00:00:00.000Z'],
      marks: ['1', 2],
      home: { city: 'Oslo' },
      photo: '3q2+7w==',
      chip,
    };
    const { id } = (await api.post('/pet', sent)).body.data;
    const answer = await api.get(`/pet/${id}`);
    expect(answer.body.data).toMatchObject({
      name: '77',
      age: 3,
      weight: 1.5,
      price: '1.2345',
      born: '2023-11-14T22:13:20.000Z',
      tame: true,
      visits: sent.visits,
      marks: [1, 2],
      home: sent.home,
      photo: sent.photo,
      summary: 'in Oslo,2024',
    });
    expect(departures(api, 'GET /pet/{id}', answer)).toEqual([]);
    expect(Buffer.from((await stored('pet', 'photo')).at(-1).photo).toString('hex')).toBe('deadbeef');
    for (const query of ['photo=3q2%2B7w==', 'tame=on', 'born=1699999999000', `chip=${chip}`])
      expect([query, await ids(query)]).toEqual([query, [id]]);
    expect([await ids('photo=AA=='), await ids('born=1700000000')]).toEqual([[], []]);
    expect((await api.patch(`/pet/${id}`, answer.body.data)).status).toBe(200);
    expect((await api.get(`/pet/${id}`)).body.data).toEqual(answer.body.data);
  });

  it.each([
    { age: 41 },
    { age: 'x' },
    { tame: 'perhaps' },
    { born: 'soon' },
    { visits: ['soon'] },
    { visits: '2024-01-02' },
    { marks: ['x'] },
    { photo: 'not base64 !' },
    { photo: 5 },
    { home: { city: 5 } },
    { home: 'Oslo' },
  ])('refuse %j', async (body) => {
    const answer = await api.patch('/pet/1', body);
    expect([answer.status, faultsOf(answer)[0]]).toEqual([
      400,
      expect.stringContaining(Object.keys(body)[0]),
    ]);
  });

  it('store bytes that the application assigns', async () => {
    await dataSource
      .getRepository(Pet)
      .update(2, { photo: new Uint8Array([0, 1, 2, 3]).subarray(1) as never });
    expect((await api.get('/pet/2')).body.data.photo).toBe('AQID');
  });
});

describe('an update', () => {
  it('shows beforeUpdate() only what was sent, and answers without data', async () => {
    const answer = await api.patch('/pet/1', { pin: '1234' });
    expect([answer.body.data, ...departures(api, 'PATCH /pet/{id}', answer)]).toEqual([undefined]);
    await api.patch('/pet/1', { age: 5, notes: 'keep' });
    expect((await stored('pet'))[0]).toMatchObject({ pin: 'hash(1234)', age: 5, notes: textDefault ?? null });
  });
});

describe('the counterparts of bindings and …FieldsToOmit', () => {
  it('hold', async () => {
    const shop = api.as({ 'x-shop': '2' });
    const { data } = (await shop.post('/shop-pet', { name: 'Ada', land: 'no', age: 3, notes: 'shy' })).body;
    expect(data).toMatchObject({ shopId: 2, land: null, age: null });
    expect(data).not.toHaveProperty('notes');
    await shop.patch(`/shop-pet/${data.id}`, { kind: 'dog', age: 4 });
    expect((await shop.get('/shop-pet')).body.data).toMatchObject([{ kind: 'cat', age: 4 }]);
    expect((await shop.patch('/shop-pet/1', { age: 9 })).status).toBe(404);
    expect((await shop.put('/shop-pet', { name: 'Ada', weight: 2 })).body.data).toMatchObject({
      id: data.id,
      weight: 2,
      age: 4,
    });
  });
});

describe('an upsert', () => {
  it('calls its own methods, and not those of a create or an update', async () => {
    const shop = api.as({ 'x-shop': '3' });
    const pins = [];
    upserted.length = 0;
    for (const pin of ['1', '2', undefined]) {
      await shop.put('/shop-pet', { name: 'Max', pin });
      pins.push((await stored('pet')).at(-1).pin);
    }
    expect([pins, upserted.length]).toEqual([['upsert(1)', 'upsert(2)', 'upsert(2)'], 3]);
    expect((await shop.put('/shop-pet', { name: 'Rex' })).body.errors).toMatchObject([{ message: 'Taken' }]);
    expect((await shop.post('/shop-pet', { name: 'Rex' })).status).toBe(200);
  });
});
