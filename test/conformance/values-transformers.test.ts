import { describe, expect, it } from '@jest/globals';
import { CrudModule } from 'nest-restkit';
import { Column, Entity, PrimaryColumn, PrimaryGeneratedColumn, VersionColumn } from 'typeorm';
import { faults, useApp } from '../crud/support';
import { nullSafe } from '../resource/null-safe';
import { dialect, types } from '../support/database';
import { resetRowsBetweenTests } from '../support/rows';
import { differences, misfits, rawOf } from './values-support';

class Money {
  constructor(
    readonly cents: number,
    readonly currency = 'EUR',
  ) {}

  toCents() {
    return this.cents;
  }
}

class Euros {
  readonly #cents: number;

  constructor(cents: number) {
    this.#cents = cents;
  }

  get cents() {
    return this.#cents;
  }

  toJSON() {
    return (this.#cents / 100).toFixed(2);
  }
}

class Secretive {
  readonly #text: string;

  constructor(text: string) {
    this.#text = text;
  }

  toString() {
    return this.#text;
  }
}

const column = (type: any, to, from, options = {}) =>
  Column({ type, nullable: true, transformer: nullSafe(to, from), ...options });
const flag = dialect === 'postgres' ? 'smallint' : 'tinyint';
const same = (value) => value;

// A property of the type `unknown` is recorded as Object, as `Money | null` is under `strictNullChecks`.
@Entity()
class Offer {
  @PrimaryGeneratedColumn() id: number;
  @VersionColumn() version: number;
  @column('int', (money) => money.toCents(), (cents) => new Money(cents)) price: Money;
  @column('int', (money) => money.toCents(), (cents) => new Money(cents)) deposit: unknown;
  @column('int', (euros) => euros.cents, (cents) => new Euros(cents)) fee: Euros;
  @column(
    'varchar',
    ({ cents, currency }) => `${cents} ${currency}`,
    (text) => new Money(parseInt(text), text.split(' ')[1] ?? null),
  )
  tagged: Money;
  @column('bigint', ({ units }) => String(units), (units) => ({ units: BigInt(units) })) stock: unknown;
  @column('bigint', String, BigInt) serial: bigint;
  @column('varchar', String, (text) => new URL(text)) link: URL;
  @column('varchar', same, (text) => new URL(text).href) homepage: string;
  @column('varchar', String, (text) => new Secretive(text)) code: Secretive;
  @column('simple-array', (set) => [...set], (items) => new Set(items)) labels: Set<string>;
  @column(types.json, Object.fromEntries, (object) => new Map(Object.entries(object))) extras: Map<
    string,
    number
  >;
  @column('varchar', JSON.stringify, JSON.parse) anything: unknown;
  @column('bigint', (date) => date.getTime(), (time) => new Date(Number(time))) seen: unknown;
  @column('date', (date) => date.toISOString().slice(0, 10), (day) => new Date(day)) due: Date;
  @column(types.enum, (name) => name[0], (letter) => ({ g: 'gold', s: 'silver' })[letter], {
    enum: ['g', 's'],
  })
  tier: string;
  @column(types.binary, (text) => Buffer.from(text), (bytes) => Buffer.from(bytes).toString()) packed: string;
  @column(flag, Number, Boolean) active: boolean;
  @column(flag, same, same) passed: boolean;
  @Column({ type: flag, nullable: true }) lit: boolean;
}

@Entity()
class Voucher {
  @PrimaryColumn({
    type: 'int',
    transformer: nullSafe(
      (money) => money.toCents(),
      (cents) => new Money(cents),
    ),
  })
  worth: Money;
  @PrimaryColumn({ type: 'bigint', transformer: nullSafe(String, BigInt) }) serial: bigint;
  @PrimaryColumn({
    type: 'varchar',
    length: 20,
    transformer: nullSafe(String, (text) => new Secretive(text)),
  })
  code: Secretive;
  @Column({ default: '' }) note: string;
}

const api = useApp({
  entities: [Offer, Voucher],
  imports: [CrudModule.forFeature([Offer, { entity: Voucher, routes: 'all' }])],
});
resetRowsBetweenTests(() => api);

/** The column, its value as SQL, and the answer. */
const VALUES: [string, string, unknown][] = [
  ['price', '1250', { cents: 1250, currency: 'EUR' }],
  ['deposit', '5', { cents: 5, currency: 'EUR' }],
  ['fee', '1200', '12.00'],
  ['tagged', "'7 NOK'", { cents: 7, currency: 'NOK' }],
  ['stock', '9007199254740993', { units: '9007199254740993' }],
  ['serial', '9007199254740993', '9007199254740993'],
  ['link', "'https://example.com/a'", 'https://example.com/a'],
  ['homepage', "'https://example.com/'", 'https://example.com/'],
  ['code', "'abc'", 'abc'],
  ['labels', "'a,b'", ['a', 'b']],
  ['extras', `'{"a":1}'`, { a: 1 }],
  ['anything', `'{"a":[1]}'`, { a: [1] }],
  ['seen', '1717200000123', '2024-06-01T00:00:00.123Z'],
  ['due', "'2024-06-01'", '2024-06-01T00:00:00.000Z'],
  ['tier', "'s'", 'silver'],
  ['packed', dialect === 'postgres' ? "'a b!'" : "x'61206221'", 'a b!'],
  ['active', '1', true],
  ['passed', '1', 1],
  ['lit', '1', 1],
];

async function raw(id: number) {
  const list = VALUES.map(([name]) => `${rawOf(name, name === 'packed' ? 'blob' : '')} AS ${name}`);
  return (await api.dataSource.query(`SELECT ${list} FROM offer WHERE id = ${id}`))[0];
}

it('answers what transformers make, as the document says, and takes that back', async () => {
  await api.dataSource.query(
    `INSERT INTO offer (version, ${VALUES.map(([name]) => name)}) VALUES (1, ${VALUES.map(([, sql]) => sql)})`,
  );
  const [stored, { body }] = [await raw(1), await api.get('/offers/1')];
  expect(
    differences(body, {
      id: 1,
      version: 1,
      ...Object.fromEntries(VALUES.map(([name, , answer]) => [name, answer])),
    }),
  ).toEqual([]);
  expect(misfits(api.document, 'OfferResult', body)).toEqual([]);

  expect(differences((await api.put('/offers/1', body)).body, body)).toEqual([]);
  const copy = (await api.post('/offers', body)).body;
  expect(differences(copy, { ...body, id: copy.id })).toEqual([]);
  expect([await raw(1), await raw(copy.id)]).toEqual([stored, stored]);
  expect(misfits(api.document, 'OfferResult', (await api.post('/offers', {})).body)).toEqual([]);
});

it('documents a value object by its parts, and a mapped enum by its answers', () => {
  const { price, deposit, fee, tier } = api.document.components.schemas.OfferResult.properties;
  expect(price).toMatchObject({
    type: 'object',
    nullable: true,
    properties: { cents: { type: 'number' }, currency: { type: 'string' } },
  });
  expect([deposit, fee.type, tier.enum]).toEqual([price, 'string', ['gold', 'silver', null]]);
});

it.each([
  ['price', { cents: 7 }, { cents: 7, currency: 'EUR' }],
  ['price', 7, { cents: 7, currency: 'EUR' }],
  ['fee', '0.07', '0.07'],
  ['active', false, false],
  ['passed', true, 1],
  ['lit', true, 1],
  ['lit', false, 0],
])('takes %s: %j', async (name, sent, answered) => {
  const { body } = await api.post('/offers', { [name]: sent });
  expect(body[name]).toEqual(answered);
  if (typeof sent !== 'object')
    expect((await api.get(`/offers?filter.id=${body.id}&filter.${name}=${sent}`)).body.data).toEqual([body]);
});

it.each([
  ['link', 'nope', 'invalid_value'],
  ['homepage', 'nope', 'invalid_value'],
  ['price', { cents: 'many' }, 'invalid_value'],
  ['price', { cents: 2 ** 31 }, 'out_of_range'],
  ['price', {}, 'invalid_value'],
  ['tier', 'bronze', 'invalid_value'],
  ['lit', 'yes', 'invalid_value'],
])('refuses %s: %j, and stores nothing', async (name, value, code) => {
  const before = await api.dataSource.getRepository(Offer).count();
  expect(faults(await api.post('/offers', { [name]: value }))).toEqual([`${name} ${code}`]);
  expect(await api.dataSource.getRepository(Offer).count()).toBe(before);
});

describe('a key of transformed columns', () => {
  it('is found by its Location, changed and deleted', async () => {
    const key = { worth: { cents: 5, currency: 'EUR' }, serial: '9007199254740993', code: 'a/b' };
    await api.post('/vouchers', { ...key, code: 'other' });
    const created = await api.post('/vouchers', key);
    expect(created.body).toEqual({ ...key, note: '' });
    const path = new URL(created.headers.get('location'), api.url).pathname;
    expect((await api.put(path, { ...key, note: 'x' })).body).toEqual({ ...key, note: 'x' });
    expect((await api.delete('/vouchers/bulk?filter.serial=9007199254740993')).body).toEqual({ deleted: 2 });
    expect((await api.get(path)).status).toBe(404);
  });
});
