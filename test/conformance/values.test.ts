import { beforeAll, describe, expect, it } from '@jest/globals';
import { CrudModule } from 'nest-restkit';
import { EntitySchema } from 'typeorm';
import { useApp } from '../crud/support';
import { dialect } from '../support/database';
import { type Marks, SAMPLES, UNAVAILABLE, type Value, ZONE } from './values-samples';
import { differences, driverTypes, misfits, rawOf, useZone } from './values-support';

// One table has a column for each type, and its row n holds the nth value of each.

const isListed = (type: string) => driverTypes.includes(type) || /^(simple-|uuid)/.test(type);
const nameOf = (type: string, index: number) => `${type.replace(/\W/g, '_')}_${index}`;

const scalars = SAMPLES.flatMap(({ types, ...sample }, index) =>
  types.filter(isListed).map((type) => ({ ...sample, type, name: nameOf(type, index), array: false })),
);

function arrayOf(values: Value[], shape: (items: any[]) => any[], marks: Marks = {}): Value {
  const sqlOf = (items: any): string =>
    Array.isArray(items) ? `ARRAY[${items.map(sqlOf).join()}]` : (items ?? 'NULL');
  const all = values.map(([, , own = {}]) => own);
  const copy =
    all.every((own) => own.copy !== false) && sqlOf(shape(values.map(([sql, , own]) => own?.copy ?? sql)));
  const schema = all.some((own) => own.schema === false) ? false : undefined;
  return [
    sqlOf(shape(values.map(([sql]) => sql))),
    shape(values.map(([, answer]) => answer)),
    { typeorm: false, schema, copy, ...marks },
  ];
}

const arrays = SAMPLES.flatMap(({ types: [type], options, values, bad }, index) => {
  if (dialect !== 'postgres' || /^simple-(array|json)/.test(type)) return [];
  // An array in an array of documents or cubes is an item, so those can't tell a second dimension.
  const isFlat = /json|cube/.test(type);
  const square = arrayOf(
    values.slice(0, 1),
    ([item]) => [
      [item, null],
      [item, item],
    ],
    { schema: false },
  );
  const all = [
    arrayOf(values.slice(0, 1), (items) => [...items, null]),
    arrayOf(values, (items) => items),
    arrayOf([], () => []),
    ...(isFlat ? [] : [square]),
  ];
  return {
    type,
    options,
    values: all,
    bad: [[bad[0]], 'x'],
    name: `${nameOf(type, index)}_array`,
    array: true,
  };
});

const columns = [...scalars, ...arrays];
const rowCount = Math.max(...columns.map(({ values }) => values.length));

const Wide = new EntitySchema<any>({
  name: 'Wide',
  columns: {
    id: { type: 'int', primary: true, generated: true },
    version: { type: 'int', version: true },
    note: { type: 'text', nullable: true },
    ...Object.fromEntries(
      columns.map(({ name, type, options, array }) => [name, { type, array, nullable: true, ...options }]),
    ),
  },
});

useZone(ZONE);
const api = useApp({
  entities: [Wide],
  imports: [CrudModule.forFeature([{ entity: Wide, routes: 'all' }])],
});

const valuesAt = (row: number) =>
  columns.flatMap((column) =>
    row < column.values.length
      ? {
          ...column,
          sql: column.values[row][0],
          answer: column.values[row][1],
          marks: column.values[row][2] ?? {},
        }
      : [],
  );
const pick = (row: any, some: { name: string }[]) =>
  Object.fromEntries(some.map(({ name }) => [name, row[name]]));

const expectSame = (actual: any, expected: any) => expect(differences(actual, expected)).toEqual([]);

async function insert(values: { name: string; sql: string; type: string; array: boolean }[]) {
  const typed = ({ name, sql, type, array }) => {
    if (dialect === 'sqlite' && type === 'jsonb') return `jsonb(${sql})`;
    const column = api.dataSource.getMetadata(Wide).findColumnWithPropertyName(name);
    const own = /enum/.test(type)
      ? `wide_${name}_enum[]`
      : api.dataSource.driver.createFullType({ ...column, isArray: true } as any);
    return array ? `${sql}::${own}` : sql;
  };
  await api.dataSource.query(
    `INSERT INTO wide (version, ${values.map(({ name }) => name).join()}) VALUES (1, ${values.map(typed).join()})`,
  );
  return (await api.dataSource.query('SELECT MAX(id) AS id FROM wide'))[0].id;
}

async function raw(id: number) {
  const list = columns.map(({ name, type }) => `${rawOf(name, type)} AS ${name}`);
  return (await api.dataSource.query(`SELECT ${list.join()} FROM wide WHERE id = ${id}`))[0];
}

it("has a sample for each of the driver's types", () => {
  const covered = [...scalars.map(({ type }) => type), ...UNAVAILABLE];
  expect(driverTypes.filter((type) => !covered.includes(type))).toEqual([]);
});

describe.each(Array.from({ length: rowCount }, (_, row) => row))('value %i of each type', (row) => {
  const values = valuesAt(row);
  let [id, stored, answer]: any[] = [];
  beforeAll(async () => {
    id = await insert(values);
    stored = await raw(id);
    answer = (await api.get(`/wides/${id}`)).body;
  });

  it('is answered without loss, and as the document says', () => {
    expectSame(pick(answer, values), Object.fromEntries(values.map(({ name, answer }) => [name, answer])));
    const excused = values.filter(({ marks }) => marks.schema === false).map(({ name }) => name);
    expect(misfits(api.document, 'WideResult', answer).filter((name) => !excused.includes(name))).toEqual([]);
  });

  it("is what TypeORM's repository gives, where that loses nothing", async () => {
    const faithful = values.filter(({ marks }) => marks.typeorm !== false);
    const select = Object.fromEntries([['id', true], ...faithful.map(({ name }) => [name, true])]);
    const entity = await api.dataSource.getRepository(Wide).findOne({ where: { id }, select });
    expectSame(pick(answer, faithful), JSON.parse(JSON.stringify(pick(entity, faithful))));
  });

  it('is left alone by a PUT of the answer and by a PATCH of another column', async () => {
    expectSame((await api.put(`/wides/${id}`, answer)).body, answer);
    expectSame((await api.put(`/wides/${id}`, { ...answer, note: 'a' })).body, {
      ...answer,
      note: 'a',
      version: 2,
    });
    expectSame((await api.patch(`/wides/${id}`, { note: 'b' })).body, { ...answer, note: 'b', version: 3 });
    expectSame(await raw(id), stored);
  });

  it('is copied by a POST of the answer, alone and in bulk, and by a PATCH', async () => {
    const sendable = values.filter(({ marks }) => marks.copy !== false);
    const expected = await raw(
      await insert(sendable.map((each) => ({ ...each, sql: each.marks.copy || each.sql }))),
    );
    const body = pick(answer, sendable);
    const created = await api.post('/wides', body);
    expect(created.body.errors ?? created.status).toBe(201);
    // Without arrays and the like, PostgreSQL takes many rows in another kind of statement.
    const plain = sendable.filter(
      ({ type, array }) => !array && /^(time|date|real|double|numeric|json|bytea)/.test(type),
    );
    const bulk = await api.post('/wides/bulk', [body, body]);
    const plainBulk = await api.post('/wides/bulk', [pick(body, plain), pick(body, plain)]);
    const patched = await api.patch(`/wides/${(await api.post('/wides', {})).body.id}`, body);
    for (const copy of [created.body, bulk.body[1], patched.body]) expectSame(await raw(copy.id), expected);
    expectSame(pick(await raw(plainBulk.body[1].id), plain), pick(expected, plain));
  });

  it('is copied by an import of its export, to the microsecond', async () => {
    const sendable = values.filter(({ marks }) => marks.copy !== false);
    const sqlOf = ({ sql, marks }) => (/\.123456/.test(sql) ? sql : marks.copy || sql);
    const original = await insert(sendable.map((each) => ({ ...each, sql: sqlOf(each) })));
    const expected = await raw(original);
    for (const format of ['delimiter=comma', 'delimiter=semicolon', 'delimiter=tab', 'format=ndjson']) {
      const file = await fetch(`${api.url}/wides/export?filter.id=${original}&${format}`);
      const headers = { 'content-type': file.headers.get('content-type') };
      const body = await file.arrayBuffer();
      const report: any = await (
        await fetch(`${api.url}/wides/import`, { method: 'POST', headers, body })
      ).json();
      expect(report.errors ?? report.results[0].error?.errors).toBeUndefined();
      expectSame(await raw(report.results[0].data.id), expected);
    }
  });
});

it('refuses what a column cannot hold, and stores nothing', async () => {
  const count = () => api.dataSource.getRepository(Wide).count();
  const before = await count();
  const accepted = [];
  const distinct = columns.filter((column, at) => column.bad !== columns[at - 1]?.bad);
  for (const { name, bad } of distinct) {
    for (const value of bad) {
      const { status } = await api.post('/wides', { [name]: value });
      if (status !== 400) accepted.push([name, value, status]);
    }
  }
  expect(accepted).toEqual([]);
  expect(await count()).toBe(before);
});

it('answers a filter on any type with rows or a 400', async () => {
  const failed = [];
  for (const { name, array, values } of columns.filter((column, at) => column.bad !== columns[at - 1]?.bad)) {
    const [sample] = [values[0][1]].flat();
    const text = encodeURIComponent(typeof sample === 'object' ? JSON.stringify(sample) : String(sample));
    for (const operator of [array ? '$contains' : '$eq', '$ilike']) {
      const { status } = await api.get(`/wides?select=id&filter.${name}=${operator}:${text}`);
      if (status !== 200 && status !== 400) failed.push([name, operator, status]);
    }
  }
  expect(failed).toEqual([]);
});

it('stores a negative zero where the column has one', async () => {
  const { name } = scalars.find(({ type }) => type === 'double precision');
  const { body } = await api.post('/wides', `{"${name}": -0.0}`);
  expect((await raw(body.id))[name]).toMatch(dialect === 'postgres' ? /^-0$/ : /^-?0(\.0)?$/);
});
