import { request } from 'node:http';
import { setTimeout } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { Body, Controller, Get, Post } from '@nestjs/common';
import { Transform } from 'class-transformer';
import { IsBoolean, IsInt, IsString } from 'class-validator';
import { CrudModule, Paginate, paginate, type PaginateQuery } from 'nest-restkit';
import { Column, Entity, JoinTable, ManyToMany, ManyToOne, OneToMany, PrimaryGeneratedColumn } from 'typeorm';
import { seeded } from '../bounds/forum';
import { type App, startApp } from '../support/app';
import { types } from '../support/database';

class Home {
  @Column({ default: '' }) town: string;
  @Column({ type: 'int', nullable: true }) floor: number | null;
}

@Entity()
class Keeper {
  @PrimaryGeneratedColumn() id: number;
  @Column() name: string;
  @Column({ default: 0 }) years: number;
  @Column({ default: false }) senior: boolean;
}

@Entity()
class Pet {
  @PrimaryGeneratedColumn() id: number;
  @Column() name: string;
  @Column({ default: 1 }) age: number;
  @Column({ default: false }) tame: boolean;
  @Column({ type: 'date', nullable: true }) born: string | null;
  @Column({ type: 'time', nullable: true }) fedAt: string | null;
  @Column({ type: 'decimal', precision: 6, scale: 2, nullable: true }) price: string | null;
  @Column({ type: types.enum, enum: ['cat', 'dog'], nullable: true }) kind: string | null;
  @Column({ type: 'simple-array', nullable: true }) tricks: string[] | null;
  @Column({ type: 'simple-json', nullable: true }) notes: unknown;
  @Column(() => Home) home: Home;
  @ManyToOne(() => Keeper) keeper: Keeper | null;
  @ManyToMany(() => Keeper) @JoinTable() friends: Keeper[];
  @OneToMany(() => Meal, (meal) => meal.pet) meals: Meal[];
}

@Entity()
class Meal {
  @PrimaryGeneratedColumn() id: number;
  @Column() grams: number;
  @ManyToOne(() => Pet, (pet) => pet.meals, { onDelete: 'CASCADE' }) pet: Pet;
}

class NewKeeper {
  @IsString() name: string;
  @IsInt() years: number;
  @Transform(({ value }) => value === 'on') @IsBoolean() senior: boolean;
}

@Controller('own')
class OwnController {
  @Post() echo(@Body() body: unknown) {
    return { body };
  }

  @Get() list(@Paginate() query: PaginateQuery) {
    const rows = [
      { name: 'İzmir', size: 3 },
      { name: 'Ankara', size: 5 },
    ];
    return paginate(query, rows, { searchableColumns: ['name'] });
  }
}

const FORM = { 'content-type': 'application/x-www-form-urlencoded' };
let api: App;
let keepers: number[];
const submit = (text: string, path = '/pets', method = 'POST') => api.send(method, path, text, FORM);
const faultsOf = ({ body }) => body.errors?.map(({ path, code }) => `${path} ${code}`) ?? body;

/** Sends each chunk by itself. */
async function sendChunks(path: string, chunks: Buffer[], headers: Record<string, string>) {
  const outgoing = request(api.url + path, { method: 'POST', headers });
  const answered = new Promise<any>((resolve, reject) =>
    outgoing.on('response', resolve).on('error', reject),
  );
  for (const chunk of chunks) {
    outgoing.write(chunk);
    await setTimeout(2);
  }
  outgoing.end();
  const response = await answered;
  return {
    status: response.statusCode,
    body: JSON.parse(Buffer.concat(await response.toArray()).toString()),
  };
}

beforeAll(async () => {
  api = await startApp({
    entities: [Keeper, Pet, Meal],
    controllers: [OwnController],
    imports: [
      CrudModule.forFeature([
        { entity: Keeper, dto: { create: NewKeeper } },
        {
          entity: Pet,
          routes: 'all',
          relations: ['keeper', 'friends', 'meals'],
          nestedWrites: ['meals'],
          guards: [
            { canActivate: (context) => context.switchToHttp().getRequest().body?.home?.floor !== 13 },
          ],
          searchableColumns: ['name'],
        },
      ]),
    ],
  });
  keepers = (await api.dataSource.getRepository(Keeper).save([{ name: 'A' }, { name: 'B' }])).map(
    ({ id }) => id,
  );
});
afterAll(() => api.close());

describe('a form body', () => {
  it('gives each column a value of its type', async () => {
    const { body } = await submit('name=007&age=3&tame=true&born=&fedAt=08:30&price=12.50&kind=');
    const expected = { name: '007', age: 3, tame: true, born: null, fedAt: '08:30:00', kind: null };
    expect(body).toMatchObject({ ...expected, price: '12.50' });
    expect(await api.dataSource.getRepository(Pet).findOneBy({ id: body.id })).toMatchObject(expected);
  });

  it.each([
    ['tame=on', { tame: true }],
    ['tame=0', { tame: false }],
    ['tame=0&tame=1', { tame: true }],
    ['tame=true&tame=false', { tame: true }],
    [
      'age=&tame=&fedAt=&price=&notes=&keeper=',
      { age: 1, tame: false, fedAt: null, price: null, notes: null, keeper: null },
    ],
    ['tricks=sit', { tricks: ['sit'] }],
    ['tricks=&tricks=sit&tricks=1', { tricks: ['sit', '1'] }],
    ['tricks[]=sit&tricks[]=beg', { tricks: ['sit', 'beg'] }],
    ['tricks=', { tricks: [] }],
    ['home[town]=&home[floor]=2', { home: { town: '', floor: 2 } }],
    ['home.town=Ulm&home[floor]=', { home: { town: 'Ulm', floor: null } }],
    ['meals[0][grams]=5&meals[1][grams]=7', { meals: [{ grams: 5 }, { grams: 7 }] }],
    ['notes={"a":[1]}', { notes: { a: [1] } }],
    ['notes[a.b][]=1&notes[c]=', { notes: { 'a.b': ['1'], c: '' } }],
  ])('reads %s', async (text, expected) => {
    expect((await submit(`name=Rex&${text}`)).body).toMatchObject(expected);
  });

  it('sets and cuts links, and changes only what it names', async () => {
    const [a, b] = keepers;
    const { body } = await submit(`name=Rex&tame=on&keeper=${a}&friends=${a}&friends=${b}`);
    expect(body).toMatchObject({ keeper: { id: a }, friends: [{ id: a }, { id: b }] });
    const path = `/pets/${body.id}`;
    const changed = await submit(`id=${body.id}&keeper[id]=${b}&friends=${b}`, path, 'PATCH');
    expect(changed.body).toMatchObject({ tame: true, keeper: { id: b }, friends: [{ id: b }] });
    expect((await submit('keeper=&friends=', path, 'PATCH')).body).toMatchObject({
      keeper: null,
      friends: [],
    });
    expect(faultsOf(await submit('age=', path, 'PATCH'))).toEqual(['age not_nullable']);
    expect((await submit('name=Max&age=4', path, 'PUT')).body).toMatchObject({ age: 4, tame: false });
    expect((await submit(`id=${body.id}&name=Max&age=5`, '/pets', 'PUT')).body).toMatchObject({
      id: body.id,
      age: 5,
    });
    const bulk = await submit(`bulk[0][id]=${body.id}&bulk[0][age]=6`, '/pets/bulk', 'PATCH');
    expect(bulk.body).toMatchObject([{ age: 6 }]);
  });

  it.each([
    ['age=three', 'age invalid_value'],
    ['age=1.5', 'age invalid_value'],
    ['age=0x10', 'age invalid_value'],
    ['age=1&age=2', 'age invalid_value'],
    ['age[]=1', 'age invalid_value'],
    ['tame=maybe', 'tame invalid_value'],
    ['home[flor]=1', 'home.flor unknown_field'],
    ['constructor[prototype][x]=1', 'constructor unknown_field'],
  ])('refuses %s', async (text, fault) => {
    expect(faultsOf(await submit(`name=Rex&${text}`))).toEqual([fault]);
  });

  it('is no way past a guard that judges the body', async () => {
    expect((await submit('name=Rex&home.floor=13')).status).toBe(403);
  });

  it("gives a DTO typed values, and its own @Transform() the form's text", async () => {
    expect((await submit('name=C&years=9&senior=on', '/keepers')).body).toMatchObject({
      years: 9,
      senior: true,
    });
  });

  it("stays text in JSON, and on the application's routes", async () => {
    expect(faultsOf(await api.post('/pets', { name: 'Rex', age: '3' }))).toEqual(['age invalid_value']);
    expect((await submit('age=3&born=', '/own')).body).toEqual({ body: { age: '3', born: '' } });
  });
});

describe('a body of another type', () => {
  it.each(['text/plain', 'application/xml', 'multipart/form-data; boundary=x'])(
    'is a 415 as %s',
    async (type) => {
      const { status, body } = await api.post('/pets', '{"name":"Rex"}', { 'content-type': type });
      expect([status, body.code, body.message]).toEqual([
        415,
        'unsupported_media_type',
        `The Content-Type "${type.split(';')[0]}" is not accepted here. Allowed: application/json, application/x-www-form-urlencoded.`,
      ]);
    },
  );

  it('is a 415 without a type, and a 400 if there is no body', async () => {
    const { status, body } = await sendChunks('/pets', [Buffer.from('{}')], {});
    expect([status, body.message]).toEqual([415, expect.stringMatching(/has no Content-Type/)]);
    expect((await api.post('/pets')).status).toBe(400);
    expect((await api.post('/pets', '{')).status).toBe(400);
    expect(Object.keys(api.document.paths['/pets/{id}'].patch.responses)).toContain('415');
  });
});

describe("a body's encoding", () => {
  const JSON_TYPE = { 'content-type': 'application/json' };

  it('must be UTF-8, on generated routes only', async () => {
    const json = [Buffer.from('{"name":"Müller"}', 'latin1')];
    const before = await api.dataSource.getRepository(Pet).count();
    for (const { status, body } of [
      await sendChunks('/pets', json, JSON_TYPE),
      await submit('name=M%FCller'),
    ])
      expect([status, body.code, body.message]).toEqual([
        400,
        'unreadable_body',
        expect.stringMatching(/UTF-8/),
      ]);
    expect(await api.dataSource.getRepository(Pet).count()).toBe(before);
    expect((await sendChunks('/own', json, JSON_TYPE)).body).toEqual({ body: { name: 'M\uFFFDller' } });
  });

  it('is judged the same wherever the chunks are cut, and lets a real U+FFFD through', async () => {
    const { below } = seeded(7);
    const name = 'ü\uFFFD日😀';
    for (let round = 0; round < 24; round++) {
      const [isForm, isBroken] = [round % 2 === 0, round % 4 >= 2];
      // The broken ones lack a character's last byte.
      const bytes = Buffer.from(name).subarray(0, isBroken ? -1 : undefined);
      const whole = isForm
        ? Buffer.from(`name=${bytes.toString('hex').replace(/../g, '%$&')}`)
        : Buffer.concat([Buffer.from('{"name":"'), bytes, Buffer.from('"}')]);
      const cuts = [0, below(whole.length), below(whole.length), whole.length].sort((a, b) => a - b);
      const chunks = cuts.slice(1).map((end, index) => whole.subarray(cuts[index], end));
      const { body } = await sendChunks('/pets', chunks, isForm ? FORM : JSON_TYPE);
      expect(body).toMatchObject(isBroken ? { code: 'unreadable_body' } : { name });
    }
  });
});

describe('a blank filter', () => {
  it("is left out of a list where the column isn't text", async () => {
    await api.post('/pets/bulk', [{ name: 'blank', age: 8 }, { name: 'blank' }]);
    const total = async (query: string) =>
      (await api.get(`/pets?filter.name=blank&${query}`)).body.meta?.totalItems;
    const blanks =
      'filter.age=&filter.tame=&filter.born=$gte:&filter.price=$btw:,&filter.kind=&filter.friends.id=$in:';
    expect(await total(blanks)).toBe(2);
    expect(await total('filter.age=$gte:8&filter.age=$lte:')).toBe(1);
    expect(await total('filter.age=&filter.age=$or:8')).toBe(1);
    expect(await total('filter.name=')).toBe(0);
    expect((await api.get('/pets/aggregate?filter.name=blank&filter.age=')).body.data).toMatchObject([
      { count: 2 },
    ]);
    expect((await api.get('/own?filter.size=')).body.data).toHaveLength(2);
    for (const query of ['filter.age=$btw:1,', 'filter.aeg='])
      expect((await api.get(`/pets?${query}`)).status).toBe(400);
  });

  it('is refused by a bulk delete', async () => {
    await api.post('/pets', { name: 'kept' });
    for (const query of ['filter.age=', 'filter.name=kept&filter.age='])
      expect((await api.delete(`/pets/bulk?${query}`)).status).toBe(400);
    expect(await api.dataSource.getRepository(Pet).countBy({ name: 'kept' })).toBe(1);
  });
});

it('finds a capital that has no plain lower case', async () => {
  await api.post('/pets/bulk', [{ name: 'İzmir' }, { name: 'izmir' }, { name: '3 \u212Aelvin' }]);
  const names = async (path: string) => (await api.get(encodeURI(path))).body.data.map(({ name }) => name);
  for (const text of ['izmir', 'İZMİR', 'IZMIR']) {
    expect(await names(`/pets?search=${text}`)).toEqual(['İzmir', 'izmir']);
    expect(await names(`/own?search=${text}`)).toEqual(['İzmir']);
  }
  expect(await names('/pets?search=kelvin')).toHaveLength(1);
});
