import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { CrudModule } from 'nest-restkit';
import { AfterLoad, Column, Entity, PrimaryColumn, PrimaryGeneratedColumn } from 'typeorm';
import { type App, startApp } from '../support/app';
import { dialect, types } from '../support/database';
import { resetRowsBetweenTests } from '../support/rows';
import { runs } from '../support/runs';
import { nullSafe } from './null-safe';

class Address {
  @Column({ length: 10, default: 'none' }) city: string;
  @Column({ type: 'int', nullable: true }) zip: number | null;
}

class Email {
  constructor(readonly address: string) {
    if (!address.includes('@')) throw new Error('no address');
  }

  toJSON() {
    return this.address;
  }
}

const nullable = true;

@Entity()
class Sample {
  @PrimaryGeneratedColumn('uuid') id: string;
  @Column({ length: 5, nullable }) short: string;
  @Column({ type: 'text', nullable }) long: string;
  @Column({ type: 'smallint', nullable }) small: number;
  @Column({ type: 'int', nullable }) whole: number;
  @Column({ type: 'bigint', nullable }) big: string;
  @Column({ type: 'decimal', precision: 12, scale: 3, nullable }) exact: string;
  @Column({ type: 'double precision', nullable }) double: number;
  @Column({ type: dialect === 'mysql' ? 'float' : 'real', nullable }) single: number;
  @Column({ nullable }) flag: boolean;
  @Column({ type: 'date', nullable }) day: string;
  @Column({ type: 'time', nullable }) clock: string;
  @Column({ type: types.timestamp, nullable, ...(dialect === 'mysql' && { precision: 3 }) }) instant: Date;
  @Column({ type: types.enum, enum: ['a', 'b'], nullable }) letter: string;
  @Column({ type: types.enum, enum: [1, 2], nullable }) level: number;
  @Column({ type: 'simple-array', nullable }) words: string[];
  @Column({ type: types.json, nullable }) data: any;
  @Column({ type: 'simple-json', nullable }) simple: any;
  @Column({ type: types.binary, nullable }) bytes: Buffer;
  @Column(() => Address) address: Address;
  @Column({
    type: 'int',
    nullable,
    transformer: nullSafe(
      (euros) => Math.round(euros * 100),
      (cents) => cents / 100,
    ),
  })
  price: number;
  @Column({
    type: 'varchar',
    length: 1,
    nullable,
    transformer: nullSafe(
      (yes) => (yes ? 'Y' : 'N'),
      (letter) => letter === 'Y',
    ),
  })
  agreed: boolean;
  @Column({
    type: 'varchar',
    length: 20,
    nullable,
    transformer: nullSafe(
      (email) => email.address,
      (text) => new Email(text),
    ),
  })
  email: Email;
  @Column(dialect === 'postgres' ? { type: 'int', array: true, nullable } : { type: 'simple-json', nullable })
  numbers: number[];

  loads = 0;

  @AfterLoad()
  count() {
    this.loads++;
  }
}

@Entity()
class Big {
  @PrimaryColumn({ type: 'bigint' }) id: string;
  @Column() name: string;
}

let api: App;
beforeAll(async () => {
  api = await startApp({
    entities: [Sample, Big],
    imports: [CrudModule.forFeature([{ entity: Sample, routes: 'all' }, Big])],
  });
});
afterAll(() => api.close());
resetRowsBetweenTests(() => api);

/** The field, what is sent, what is answered, and a filter that finds it. */
const VALID: [string, unknown, unknown, string][] = [
  ['short', '😀😀😀😀😀', '😀😀😀😀😀', '$eq:😀😀😀😀😀'],
  ['long', `'"\\; -- ? $1 :name`, `'"\\; -- ? $1 :name`, `$eq:'"\\; -- ? $1 :name`],
  ['small', -32768, -32768, '-32768'],
  ['whole', 2147483647, 2147483647, '$gt:2147483646'],
  ['big', '9223372036854775807', '9223372036854775807', '9223372036854775807'],
  ['big', 12, '12', '$in:12,13'],
  ['exact', '123456789.1', '123456789.100', '123456789.10'],
  ['exact', 1e-3, '0.001', '$btw:0.0005,0.0015'],
  ['double', 0.1 + 0.2, 0.1 + 0.2, String(0.1 + 0.2)],
  ['single', 0.1, 0.1, '0.1'],
  ['flag', false, false, 'false'],
  ['day', '2024-02-29', '2024-02-29', '2024-02-29'],
  ['clock', '09:30', '09:30:00', '09:30'],
  ['instant', '2024-06-01T12:00:00.123+02:00', '2024-06-01T10:00:00.123Z', '2024-06-01T10:00:00.123Z'],
  ['letter', 'b', 'b', 'b'],
  ['level', 2, 2, '2'],
  ['words', ['a b', '%'], ['a b', '%'], '$contains:%'],
  ['data', { a: [1, { b: null }] }, { a: [1, { b: null }] }, '$hasKey:a'],
  ['data', ['x', 1], ['x', 1], '$contains:x,1'],
  ['simple', { on: true }, { on: true }, '$hasKey:on'],
  ['bytes', 'AP8Q', 'AP8Q', 'AP8Q'],
  ['price', 0.07, 0.07, '0.07'],
  ['agreed', true, true, 'true'],
  ['email', 'a@example.com', 'a@example.com', 'a@example.com'],
  ['numbers', [7], [7], '$contains:7'],
];

describe.each(VALID)('%s: %j', (field, sent, answered, filter) => {
  it('is stored, answered and found, alone and in bulk', async () => {
    const created = await api.post('/samples', { [field]: sent });
    expect(created.body[field]).toEqual(answered);
    expect((await api.get(`/samples/${created.body.id}`)).body).toEqual(created.body);
    const bulk = await api.post('/samples/bulk', [{ [field]: sent }, { [field]: sent }]);
    const blank = await api.post('/samples', {});
    const changed = await api.patch(`/samples/${blank.body.id}`, { [field]: sent });

    const { body } = await api.get(`/samples?filter.${field}=${encodeURIComponent(filter)}`);
    const byId = (rows) => rows.toSorted((a, b) => a.id.localeCompare(b.id));
    expect(byId(body.data)).toEqual(byId([created.body, ...bulk.body, changed.body]));
    expect(body.data.map((row) => row[field])).toEqual([answered, answered, answered, answered]);
  });
});

it.each([
  ['short', '123456', 'too_long'],
  ['short', 5, 'invalid_value'],
  ['long', 'a\u0000b', 'invalid_value'],
  ['long', '\ud800', 'invalid_value'],
  ['small', 32768, 'out_of_range'],
  ['whole', 1.5, 'invalid_value'],
  ['whole', '1', 'invalid_value'],
  ['whole', [1], 'invalid_value'],
  ['big', '9223372036854775808', 'out_of_range'],
  ['big', 2 ** 53, 'invalid_value'],
  ['exact', '1.0001', 'too_many_digits'],
  ['exact', '1e9', 'too_many_digits'],
  ['exact', 'NaN', 'invalid_value'],
  ['double', '1', 'invalid_value'],
  ['flag', 1, 'invalid_value'],
  ['day', '2023-02-29', 'invalid_value'],
  ['clock', '24:00', 'invalid_value'],
  ['instant', 'tomorrow', 'invalid_value'],
  ['instant', '2024-06-31T00:00:00Z', 'invalid_value'],
  ['letter', 'c', 'invalid_value'],
  ['level', '2', 'invalid_value'],
  ['words', 'a', 'invalid_value'],
  ['data', { a: '\u0000' }, 'invalid_value'],
  ['bytes', '***', 'invalid_value'],
  ['address', 'Oslo', 'invalid_value'],
  ['price', 3e7, 'out_of_range'],
  ['agreed', 'Y', 'invalid_value'],
  ['email', 'nobody', 'invalid_value'],
  ['email', 'a-very-long-name@example.com', 'too_long'],
])('refuses %s: %j', async (field, value, code) => {
  const { status, body } = await api.post('/samples', { [field]: value });
  expect([status, body.errors]).toEqual([
    400,
    [{ path: field, code, message: expect.stringContaining(field) }],
  ]);
});

it('refuses a comma inside an item of a comma-separated column', async () => {
  expect((await api.post('/samples', { words: ['a', 'b,c'] })).body.errors[0].path).toBe('words[1]');
});

it('changes one field of an embedded object and keeps the others', async () => {
  const { body } = await api.post('/samples', { address: { city: 'Oslo', zip: 150 } });
  expect((await api.patch(`/samples/${body.id}`, { address: { zip: 151 } })).body.address).toEqual({
    city: 'Oslo',
    zip: 151,
  });
  expect((await api.post('/samples', { address: { city: 'Llanfairpwll' } })).body.errors[0].path).toBe(
    'address.city',
  );
});

it('tells keys beyond 2^53 apart', async () => {
  for (const id of ['9007199254740993', '9007199254740992']) await api.post('/bigs', { id, name: id });
  expect((await api.get('/bigs/9007199254740993')).body).toEqual({
    id: '9007199254740993',
    name: '9007199254740993',
  });
});

it("gives the entities that TypeORM's own find gives", async () => {
  const rows = VALID.map(([field, sent]) => ({ [field]: sent }));
  await api.post('/samples/bulk', [...rows, ...rows, ...rows]);
  const { data } = (
    await api.get('/samples?limit=100&filter.big=$null&filter.exact=$null&filter.bytes=$null')
  ).body;
  const own = await api.dataSource.getRepository(Sample).find();
  expect(data.length).toBeGreaterThan(50);
  for (const row of data)
    expect(row).toEqual(JSON.parse(JSON.stringify(own.find(({ id }) => id === row.id))));
});

it('answers any JSON body with 201 or 400', async () => {
  const fields = [...new Set(VALID.map(([field]) => field)), 'address', 'id', 'constructor'];
  const values = fc.oneof(
    fc.jsonValue({ maxDepth: 2 }),
    fc.constantFrom(...VALID.map(([, sent]) => sent)),
    fc.date({ noInvalidDate: true }),
  );
  const bodies = fc.oneof(fc.jsonValue({ maxDepth: 1 }), {
    weight: 9,
    arbitrary: fc.dictionary(fc.constantFrom(...fields), values, { maxKeys: 2 }),
  });
  const property = fc.asyncProperty(bodies, async (body) => {
    expect([201, 400]).toContain((await api.post('/samples', JSON.stringify(body))).status);
  });
  await fc.assert(property, { seed: 7, numRuns: runs(400) });
  expect((await api.get('/samples/export?format=ndjson')).status).toBe(200);
});
