import { beforeAll, describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { EntitySchema } from 'typeorm';
import { dialect, types } from '../support/database';
import { DUPLICATE, useSchema } from './schema';

const list = (type: string): any => (dialect === 'postgres' ? { type, array: true } : { type: types.json });
const Product = new EntitySchema<any>({
  name: 'product',
  columns: {
    id: { type: 'uuid', primary: true, generated: 'uuid' },
    code: { type: String },
    notes: { type: 'text', nullable: true },
    labels: list('varchar'),
    maker: { type: 'uuid', nullable: true },
    parts: list('uuid'),
    stock: { type: Number },
    sizes: list('int'),
    price: { type: 'decimal' },
    active: { type: Boolean },
    soldAt: { type: types.timestamp, nullable: true },
    raw: { type: 'json', nullable: true },
    specs: { type: types.json },
    createdAt: { type: types.timestamp, createDate: true },
    updatedAt: { type: types.timestamp, updateDate: true },
    deletedAt: { type: types.timestamp, deleteDate: true },
  },
});
const schema = useSchema([Product]);
const uuid = '0b0f6f0e-3c1d-4a52-9d0c-6f1f3a7b8c9d';

describe('columns', () => {
  beforeAll(() =>
    schema.create('product', (table) => {
      table.primaryUuid();
      table.string('code').length(12).unique();
      table.text('notes').nullable();
      table.strings('labels').default(['new']);
      table.uuid('maker').nullable().index();
      table.uuids('parts').default([]);
      table.integer('stock').default(0);
      table.integers('sizes').default([1, 2]);
      table.decimal('price', 8, 3).default(1.125);
      table.boolean('active').default(false);
      table.timestamp('soldAt').nullable();
      table.json('raw').nullable();
      table.jsonb('specs').default({ size: 'M' });
      table.baseTime();
      table.deletedAt();
    }),
  );

  it('hold what an entity saves', async () => {
    const values = {
      code: 'full',
      notes: 'n'.repeat(5000),
      labels: ['a,b', 'c'],
      maker: uuid,
      parts: [uuid],
      stock: 7,
      sizes: [3],
      active: true,
      soldAt: new Date('2040-01-02T03:04:05.678Z'),
      raw: [1, { a: null }],
      specs: { size: 'L' },
    };
    const { id } = await schema.repository('product').save({ ...values, price: 12345.678 });
    const product = await schema.repository('product').findOneBy({ id });
    expect(product).toMatchObject(values);
    expect(Number(product.price)).toBe(12345.678);
  });

  it('are filled by the database when plain SQL leaves them out', async () => {
    await schema.query("INSERT INTO product (code) VALUES ('bare')");
    const product = await schema.repository('product').findOneBy({ code: 'bare' });
    expect(product).toMatchObject({ labels: ['new'], parts: [], stock: 0, sizes: [1, 2], active: false });
    expect(product).toMatchObject({ specs: { size: 'M' }, notes: null, deletedAt: null });
    expect(product.id).toMatch(/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/);
    expect(product.createdAt.getUTCFullYear()).toBeGreaterThan(2024);
    expect(product.updatedAt).toEqual(product.createdAt);
  });

  it('refuse null and duplicates as described', async () => {
    await schema.query("INSERT INTO product (code) VALUES ('once')");
    await expect(schema.query("INSERT INTO product (code) VALUES ('once')")).rejects.toThrow(DUPLICATE);
    await expect(schema.query('INSERT INTO product (code) VALUES (NULL)')).rejects.toThrow(/null/i);
  });

  it('have their length and index', async () => {
    const table = (await schema.table('product'))!;
    expect(table.findColumnByName('code')!.length).toBe('12');
    expect(table.indices.map((index) => index.columnNames)).toContainEqual(['maker']);
  });
});

it('tells delete dates a microsecond apart', async () => {
  await schema.create('stamp', (table) => void table.deletedAt('gone'));
  await schema.query(
    "INSERT INTO stamp VALUES ('2030-01-01 00:00:00.000001'), ('2030-01-01 00:00:00.000002')",
  );
  expect(await schema.query('SELECT DISTINCT gone FROM stamp')).toHaveLength(2);
});

it('keeps any default as text, and takes SQL only from a function', async () => {
  const pieces = fc.constantFrom(
    "'",
    '"',
    '\\',
    '?',
    '$1',
    ',',
    '{',
    ')',
    '--',
    ' ',
    '\n',
    'é',
    '😀',
    'NULL',
  );
  const parsed = (value: unknown) => (typeof value === 'string' ? JSON.parse(value) : value);
  await fc.assert(
    fc.asyncProperty(fc.string({ unit: pieces }), async (text) => {
      await schema.create('note', (table) => {
        table.integer('id');
        table.string('brief').default(text);
        table.text('body').default(text);
        table.jsonb('data').default({ text });
        table.strings('items').default([text]);
        table.integer('total').default(() => '(1 + 2)');
      });
      await schema.query('INSERT INTO note (id) VALUES (1)');
      const [row] = await schema.query('SELECT * FROM note');
      await schema.drop('note');
      expect([row.brief, row.body, row.total]).toEqual([text, text, 3]);
      expect([parsed(row.data), parsed(row.items)]).toEqual([{ text }, [text]]);
    }),
    { seed: 1, numRuns: 12, endOnFailure: true },
  );
});

it('applies the actions of a foreign key, and protects the referred row by default', async () => {
  await schema.create('shelf', (table) => void table.integer('id').primary());
  await schema.create('book', (table) => {
    table.integer('home').foreign('shelf', 'id', 'CASCADE', 'CASCADE');
    table.integer('seen').nullable().foreign('shelf', 'id', 'SET NULL');
    table.integer('kept').foreign('shelf');
  });
  await schema.query('INSERT INTO shelf VALUES (1), (2), (3)');
  await schema.query('INSERT INTO book VALUES (1, 2, 3)');

  await schema.query('UPDATE shelf SET id = 9 WHERE id = 1');
  await schema.query('DELETE FROM shelf WHERE id = 2');
  await expect(schema.query('DELETE FROM shelf WHERE id = 3')).rejects.toThrow(/foreign key/i);
  await expect(schema.drop('shelf')).rejects.toThrow(/refers to|depend on|foreign key/);
  expect(await schema.query('SELECT * FROM book')).toEqual([{ home: 9, seen: null, kept: 3 }]);

  await schema.query('DELETE FROM shelf WHERE id = 9');
  expect(await schema.query('SELECT * FROM book')).toEqual([]);
});
