import { expect, it } from '@jest/globals';
import { CrudModule } from 'nest-restkit';
import { EntitySchema } from 'typeorm';
import { range, seeded } from '../../bounds/forum';
import { rawOf } from '../../conformance/values-support';
import { dialect } from '../../support/database';
import { useApp } from '../support';
import { placesOf, upload } from './support';

// `conformance/values.test.ts` sends the extremes of every column type the same way.

const random = seeded(Number(process.env.TEST_SEED ?? 18));
const digits = (count: number) =>
  range(count)
    .map(() => random.below(10))
    .join('');
const PIECES = [
  ...`,;\t|\r\n"' =+-@＝a1\\#é€😀\u00A0\u2003\u2028\uFFFD\x1A`,
  // sql.js drops it from the start of a text that it reads.
  ...(dialect === 'sqlite' ? [] : ['\uFEFF']),
  ...[
    '\r\n',
    '=1+1',
    '""',
    'null',
    'TRUE',
    '1,234',
    '1.23E+15',
    '1,23E+15',
    '#N/A',
    '="1"',
    'sep=;',
    '03/04/2024',
    '[1]',
  ],
];
const text = () =>
  range(random.pick([0, 1, 1, 2, 3, 6]))
    .map(() => random.pick(PIECES))
    .join('');
const json = (depth = 2): unknown =>
  random.pick([
    text,
    () => random.pick([12, '12', -0.5, true, 'true', 1e21, '']),
    ...(depth > 0
      ? [
          () => range(random.below(3)).map(() => json(depth - 1)),
          () => ({ [text()]: json(depth - 1), b: null }),
        ]
      : []),
  ])();
const sign = () => random.pick(['', '-']);
const day = () => `20${digits(2)}-0${1 + random.below(9)}-0${1 + random.below(9)}`;

const TIMESTAMP = { postgres: 'timestamptz', mysql: 'datetime', sqlite: 'datetime' }[dialect];
const COLUMNS: Record<string, [options: any, value: () => unknown]> = {
  words: [{ type: 'text' }, text],
  preset: [{ type: 'varchar', length: 100, default: 'x' }, text],
  whole: [{ type: 'int' }, () => Number(sign() + digits(1 + random.below(9))) + 0 || 0],
  big: [{ type: 'bigint' }, () => `${sign()}1${digits(18)}`],
  // Every value of these two could be a grouped whole number.
  price: [{ type: 'decimal', precision: 12, scale: 3 }, () => `${sign()}1${digits(2)}.${digits(2)}1`],
  weight: [{ type: 'double precision' }, () => Number(`1.${digits(2)}5`)],
  ratio: [{ type: 'double precision' }, () => Number(`${sign()}1.${digits(9)}e${sign()}${digits(2)}`)],
  flag: [{ type: 'boolean' }, () => random.pick([true, false])],
  day: [{ type: 'date' }, day],
  clock: [{ type: 'time' }, () => `0${digits(1)}:3${digits(1)}:00`],
  moment: [{ type: TIMESTAMP, precision: 6 }, () => `${day()}T12:00:00.${digits(6)}Z`],
  mood: [{ type: 'simple-enum', enum: ['-', 'a b', '1'] }, () => random.pick(['-', 'a b', '1'])],
  data: [{ type: 'json' }, json],
  plain: [{ type: 'simple-json' }, json],
  list: [{ type: 'simple-array' }, () => range(random.below(3)).map(() => `${text().replaceAll(',', '')}a`)],
  bytes: [
    { type: dialect === 'postgres' ? 'bytea' : 'blob' },
    () => Buffer.from(range(random.below(5)).map(() => random.pick([0xfb, 0, 0xff, 65]))).toString('base64'),
  ],
  ...(dialect === 'postgres' && {
    texts: [
      { type: 'text', array: true },
      () => range(random.below(3)).map(() => random.pick([null, text()])),
    ],
  }),
};

const Owner = new EntitySchema<any>({
  name: 'Owner',
  columns: { id: { type: 'int', primary: true }, name: { type: 'text' } },
});
const Address = new EntitySchema<any>({
  name: 'Address',
  columns: { city: { type: 'text', nullable: true }, floor: { type: 'int', nullable: true } },
});
const Thing = new EntitySchema<any>({
  name: 'Thing',
  columns: {
    id: { type: 'int', primary: true, generated: true },
    version: { type: 'int', version: true },
    createdAt: { type: Date, createDate: true },
    stamp: { type: 'varchar', length: 9, default: '1.23E+15' },
    ...Object.fromEntries(Object.entries(COLUMNS).map(([name, [own]]) => [name, { nullable: true, ...own }])),
  },
  embeddeds: { address: { schema: Address, prefix: 'at' } },
  relations: { owner: { type: 'many-to-one', target: 'Owner', nullable: true } },
});

const api = useApp({
  entities: [Thing, Owner],
  imports: [
    CrudModule.forFeature([{ entity: Thing, routes: 'all', relations: ['owner'], readOnly: ['stamp'] }]),
  ],
});

const orNull = (value: () => unknown) => (random.below(5) === 0 ? null : value());
const thing = () => ({
  ...Object.fromEntries(Object.entries(COLUMNS).map(([name, [, value]]) => [name, orNull(value)])),
  address: { city: orNull(text), floor: orNull(() => random.below(9)) },
  owner: orNull(() => 7),
});

/** The table's own text of each value, less those that the database makes. */
function stored() {
  const { driver } = api.dataSource;
  const list = api.dataSource
    .getMetadata(Thing)
    .columns.filter(({ propertyName }) => !['id', 'createdAt'].includes(propertyName))
    .map(({ databaseName, type }, at) => `${rawOf(driver.escape(databaseName), String(type))} AS c${at}`);
  return api.dataSource.query(`SELECT ${list.join()} FROM thing ORDER BY id`);
}

it.each(['delimiter=comma', 'delimiter=semicolon', 'delimiter=tab', 'format=ndjson'])(
  'stores an export with %s as the rows that it was made of',
  async (format) => {
    await api.dataSource.query('DELETE FROM thing');
    await api.dataSource.getRepository(Owner).save({ id: 7, name: '=Ann' });
    for (let batch = 0; batch < 3; batch++) {
      const created = await api.post('/things/bulk?select=id', range(50).map(thing));
      expect(created.body.errors ?? created.status).toBe(201);
    }
    const before = await stored();
    const file = await fetch(`${api.url}/things/export?${format}`);
    const bytes = Buffer.from(await file.arrayBuffer());
    await api.dataSource.query('DELETE FROM thing');

    const answer = await upload(api, '/things/import', bytes, {
      'content-type': file.headers.get('content-type'),
    });
    expect(placesOf(answer)).toEqual([]);
    expect(await stored()).toEqual(before);
    expect(before).toHaveLength(150);
  },
);
