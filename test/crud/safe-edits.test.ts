import 'reflect-metadata';
import { beforeEach, describe, expect, it } from '@jest/globals';
import { Body, Controller, Patch } from '@nestjs/common';
import { Validator } from '@seriousme/openapi-schema-validator';
import { Ajv } from 'ajv';
import { Transform, Type } from 'class-transformer';
import { IsInt, IsOptional, Max, Min, ValidateNested } from 'class-validator';
import fc from 'fast-check';
import { CrudModule, type CrudService, getCrudToken, unscoped } from 'nest-restkit';
import {
  Column,
  Entity,
  JoinColumn,
  LessThan,
  OneToOne,
  PrimaryGeneratedColumn,
  VersionColumn,
} from 'typeorm';
import { z } from 'zod';
import { startApp } from '../support/app';
import { types } from '../support/database';
import { platform } from '../support/http';
import { faults, useApp } from './support';

class Shelf {
  @Column({ type: 'varchar', nullable: true }) room: string | null;
  @Max(9) @IsOptional() @Column({ type: 'int', nullable: true }) level: number | null;
  @Column({ type: 'simple-json', nullable: true }) marks: unknown;
}

class Range {
  @IsInt() low: number;
  @IsInt() high: number;
}

@Entity()
class Manual {
  @PrimaryGeneratedColumn() id: number;
  @Column({ type: types.json, nullable: true }) pages: unknown;
}

const cents = { to: (value) => value && Math.round(value * 100), from: (stored) => stored && stored / 100 };

@Entity()
class Product {
  @PrimaryGeneratedColumn() id: number;
  @Column({ default: '' }) name: string;
  @Min(0) @Column({ default: 0 }) stock: number;
  @Min(0) @Column({ default: 0 }) sold: number;
  @Column({ type: 'decimal', precision: 12, scale: 2, default: 0 }) price: string;
  @Column({ type: 'bigint', default: 0 }) views: string;
  @Column({ type: 'double precision', default: 0 }) weight: number;
  @Column({ type: 'int', default: 0, transformer: cents }) fee: number;
  @Column({ type: types.json, nullable: true }) data: unknown;
  @IsOptional()
  @ValidateNested()
  @Type(() => Range)
  @Column({ type: types.json, nullable: true })
  range: Range | null;
  @Column({ type: types.json, nullable: true }) secrets: unknown;
  @Column(() => Shelf) shelf: Shelf;
  @OneToOne(() => Manual, { nullable: true }) @JoinColumn() manual: Manual | null;
  @VersionColumn() version: number;
}

class UpdateProduct {
  @IsInt() @Max(20) stock: number;
  @Transform(({ value }) => value * 100) @IsInt() sold: number;
}

@Controller('own')
class OwnController {
  @Patch(':id') update(@Body() body: unknown) {
    return { body };
  }
}

class Remote {
  updateOne = async (id, data) => ({ id, ...data });
}

const entities = [Product, Manual];
const MERGE = { 'content-type': 'application/merge-patch+json' };
const seen: unknown[] = [];

const api = useApp({
  entities,
  controllers: [OwnController],
  // It judges a request by its body, as an application's guard may.
  setUp: (app) =>
    app.useGlobalGuards({
      canActivate: (context) => context.switchToHttp().getRequest().body?.name !== 'banned',
    }),
  imports: [
    CrudModule.forRoot({ accessReview: 'off' }),
    CrudModule.forFeature([
      {
        entity: Product,
        routes: 'all',
        incrementable: ['stock', 'price', 'views', 'weight', 'fee', 'shelf.level'],
        readOnly: ['sold'],
        writeOnly: ['secrets'],
        includable: ['manual'],
        nestedWrites: ['manual'],
        maxBodyBytes: 2000,
      },
      {
        entity: Product,
        name: 'ruled',
        path: 'ruled',
        incrementable: ['stock'],
        scope: () => ({ stock: LessThan(100) }),
        fieldAccess: {
          stock: {
            read: ({ request }) => request.headers['x-role'] !== 'blind' || { name: 'open' },
            write: ({ request }) => request.headers['x-role'] !== 'viewer',
          },
          data: { read: ({ request }) => request.headers['x-role'] !== 'blind' },
          'shelf.room': { read: ({ request }) => request.headers['x-role'] !== 'blind' },
        },
        hooks: {
          beforeUpdate: ({ previous, entity, data }) => seen.push([previous.stock, entity.stock, data.stock]),
        },
      },
      { entity: Product, name: 'remote', path: 'remote', routes: ['update'], service: Remote },
      {
        entity: Product,
        name: 'class',
        path: 'by-class',
        incrementable: ['stock', 'sold'],
        dto: { update: UpdateProduct },
      },
      {
        entity: Product,
        name: 'schema',
        path: 'by-schema',
        incrementable: ['price'],
        dto: { update: z.object({ price: z.number().max(5) }) },
      },
    ]),
  ],
});

const manager = () => api.dataSource.manager;
const create = async (values: object = {}) => (await api.post('/products', { stock: 10, ...values })).body.id;
const stored = (row = id) =>
  manager().findOneOrFail(Product, { where: { id: row }, relations: { manual: true } });
let id: number;

beforeEach(async () => {
  id = await create();
  seen.length = 0;
});

describe('$inc', () => {
  const add = (name: string, amount: unknown, path = '/products') =>
    api.patch(`${path}/${id}`, { [name]: { $inc: amount } });

  it('loses none of a hundred parallel decrements, and stops at @Min(0)', async () => {
    await api.patch(`/products/${id}`, { stock: 70 });
    const answers = await Promise.all(Array.from({ length: 100 }, () => add('stock', -1)));
    const left = answers.filter(({ status }) => status === 200).map(({ body }) => body.stock);
    expect(left.sort((a, b) => a - b)).toEqual([...Array(70).keys()]);
    expect(answers.filter(({ status }) => status !== 200).flatMap(faults)).toEqual(
      Array(30).fill('stock min'),
    );
    expect(await stored()).toMatchObject({ stock: 0, version: 72 });
  }, 60_000);

  it.each([
    ['price', '0.10', 0.2, '0.30'],
    ['price', '9999999999.98', '0.01', '9999999999.99'],
    ['price', '1.00', '-1.05', '-0.05'],
    ['views', '9007199254740993', 2, '9007199254740995'],
    ['views', '1', '9223372036854775806', '9223372036854775807'],
    ['weight', 0.1, 0.2, 0.3],
    ['fee', 0.1, 0.2, 0.3],
  ])('adds exactly: %s %s + %s', async (name, start, amount, sum) => {
    await api.patch(`/products/${id}`, { [name]: start });
    expect((await add(name, amount)).body[name]).toBe(sum);
    expect((await api.get(`/products?filter.id=${id}&filter.${name}=${sum}`)).body.data).toHaveLength(1);
  });

  it('agrees with whole cents on any run of amounts', async () => {
    let total = 0;
    for (const [index, amount] of fc
      .sample(fc.integer({ min: -1e9, max: 1e9 }), { seed: 18, numRuns: 20 })
      .entries()) {
      total += amount;
      const { body } = await add('price', index % 2 ? amount / 100 : `${amount}e-2`);
      expect(body.price).toBe((total / 100).toFixed(2));
    }
  });

  it.each([
    ['stock', 2 ** 31 - 10, 'stock out_of_range'],
    ['stock', '1e30', 'stock out_of_range'],
    ['stock', 0.5, 'stock invalid_value'],
    ['stock', '1e-30', 'stock too_many_digits'],
    ['stock', 'many', 'stock.$inc invalid_value'],
    ['stock', null, 'stock.$inc invalid_value'],
    ['views', '9223372036854775808', 'views out_of_range'],
    ['views', 2 ** 53 + 2, 'views.$inc invalid_value'],
    ['price', 0.001, 'price too_many_digits'],
    ['price', 1e10, 'price too_many_digits'],
  ])('refuses a sum that the column cannot hold: %s + %s', async (name, amount, fault) => {
    expect(faults(await add(name, amount))).toEqual([fault]);
    expect((await stored()).version).toBe(1);
  });

  it('counts null as 0, also inside an embedded object', async () => {
    const raise = () => api.patch(`/products/${id}`, { name: 'box', shelf: { level: { $inc: 5 } } });
    expect((await raise()).body).toMatchObject({ name: 'box', shelf: { level: 5 } });
    expect(faults(await raise())).toEqual(['shelf.level max']);
  });

  it('is data in a JSON column, and refused where it was not asked for', async () => {
    expect((await add('data', 1)).body.data).toEqual({ $inc: 1 });
    const body = { stock: { $inc: 1 } };
    const answers = [
      await api.post('/products', body),
      await api.put(`/products/${id}`, body),
      await api.patch(`/products/${id}`, { stock: { $inc: 1, $max: 5 } }),
    ];
    expect(answers.flatMap(faults)).toEqual(Array(3).fill('stock invalid_value'));
    expect(faults(await add('weight', 1, '/ruled'))).toEqual(['weight invalid_value']);
    for (const missing of [0, 'x']) expect((await api.patch(`/products/${missing}`, body)).status).toBe(404);
  });

  it('shows hooks, the scope, field rules and If-Match the result', async () => {
    expect((await add('stock', 5, '/ruled')).status).toBe(200);
    expect(seen).toEqual([[10, 15, 15]]);
    expect((await add('stock', 90, '/ruled')).body.code).toBe('out_of_scope');
    const as = (headers, $inc: number) => api.patch(`/ruled/${id}`, { stock: { $inc } }, headers);
    expect(faults(await as({ 'x-role': 'viewer' }, 1))).toEqual(['stock forbidden']);
    // Neither answer may tell how much there is.
    for (const amount of [-1, -50])
      expect(faults(await as({ 'x-role': 'blind' }, amount))).toEqual(['stock forbidden']);
    expect((await as({ 'if-match': '"1"' }, 1)).status).toBe(412);
    const tag = (await api.get(`/ruled/${id}`)).headers.get('etag');
    expect((await as({ 'if-match': tag }, 1)).body.stock).toBe(16);
  });

  it('puts the sum through a DTO, which may not convert it', async () => {
    expect((await add('stock', 10, '/by-class')).body.stock).toBe(20);
    expect(faults(await add('stock', 1, '/by-class'))).toEqual(['stock max']);
    expect(faults(await add('sold', 1, '/by-class'))).toEqual(['sold not_permitted']);
    for (const sum of ['2.50', '5.00']) expect((await add('price', 2.5, '/by-schema')).body.price).toBe(sum);
    expect((await add('price', 0.01, '/by-schema')).status).toBe(400);
  });

  it('moves stock between rows in a bulk PATCH, all or none', async () => {
    const other = await create();
    const move = (from, to, amount: number) =>
      api.patch('/products/bulk', [
        { id: to, stock: { $inc: amount } },
        { id: from, stock: { $inc: -amount } },
      ]);
    const answers = await Promise.all([1, 2, 3].flatMap(() => [move(id, other, 3), move(other, id, 1)]));
    expect(answers.map(({ status }) => status)).toEqual(Array(6).fill(200));
    expect(faults(await move(id, other, 5))).toEqual(['[1].stock min']);
    expect(faults(await move(0, other, 1))).toEqual(['[1] not_found']);
    expect(faults(await move(undefined, other, 1))).toEqual(['[1].id required']);
    expect(faults(await move('x', other, 1))).toEqual(['[1].id invalid_value']);
    expect(faults(await move(other, other, 1))).toEqual(['[1] repeated_key']);
    expect([(await stored()).stock, (await stored(other)).stock]).toEqual([4, 16]);
  });

  it('works in CrudService on any numeric column, within its rules', async () => {
    const products = api.app.get<CrudService<Product>>(getCrudToken(Product));
    const data = { stock: { $inc: -1 }, sold: { $inc: 1 }, shelf: { level: { $inc: 0 } }, data: { $inc: 1 } };
    const results = await Promise.allSettled(
      Array.from({ length: 15 }, () => unscoped(() => products.updateOne(id, data))),
    );
    expect(results.filter(({ status }) => status === 'fulfilled')).toHaveLength(10);
    expect(await stored()).toMatchObject({ stock: 0, sold: 10, shelf: { level: 0 }, data: { $inc: 1 } });
    const [row] = await products.updateMany([{ id, views: { $inc: 2n ** 60n } }]);
    expect(row.views).toBe(String(2n ** 60n));
    await expect(products.updateMany([{ id, sold: { $inc: -11 } }])).rejects.toMatchObject({
      response: { errors: [{ path: '[0].sold', code: 'min' }] },
    });
  });

  it('is documented on PATCH only', async () => {
    expect(await new Validator().validate(JSON.parse(JSON.stringify(api.document)))).toEqual({ valid: true });
    const { schemas } = api.document.components;
    const accepts = (name: string, body: object) =>
      new Ajv({ strict: false, logger: false }).validate(schemas[name], { id, ...body });
    const body = { stock: { $inc: -1 }, price: { $inc: '0.5' }, shelf: { level: { $inc: 1 } } };
    expect(
      ['Update', 'BulkUpdate', 'Replace', 'Create'].map((use) => accepts(`Product${use}`, body)),
    ).toEqual([true, true, false, false]);
    expect(accepts('ProductUpdate', { stock: 1, shelf: { level: null } })).toBe(true);
  });

  it.each([
    [{ incrementable: ['stok'] }, /"incrementable" names "stok".* Did you mean "stock"\?/],
    [{ incrementable: ['name'] }, /holds no numbers/],
    [{ incrementable: ['version'] }, /clients can't update/],
    [{ incrementable: ['stock'], writeOnly: ['stock'] }, /hidden from clients/],
  ])('refuses to start with a column that cannot be added to: %#', async (options, message) => {
    const imports = [CrudModule.forFeature([{ entity: Product, ...options } as never])];
    await expect(startApp({ entities, imports })).rejects.toThrow(message);
  });
});

describe('a merge patch', () => {
  const merge = (body: unknown, path = '/products', headers = {}) =>
    api.patch(`${path}/${id}`, body, { ...MERGE, ...headers });

  // RFC 7396, appendix A.
  it.each<[unknown, unknown, unknown]>([
    [{ a: 'b' }, { a: 'c' }, { a: 'c' }],
    [{ a: 'b' }, { b: 'c' }, { a: 'b', b: 'c' }],
    [{ a: 'b' }, { a: null }, {}],
    [{ a: 'b', b: 'c' }, { a: null }, { b: 'c' }],
    [{ a: ['b'] }, { a: 'c' }, { a: 'c' }],
    [{ a: 'c' }, { a: ['b'] }, { a: ['b'] }],
    [{ a: { b: 'c' } }, { a: { b: 'd', c: null } }, { a: { b: 'd' } }],
    [{ a: [{ b: 'c' }] }, { a: [1] }, { a: [1] }],
    [
      ['a', 'b'],
      ['c', 'd'],
      ['c', 'd'],
    ],
    [{ a: 'b' }, ['c'], ['c']],
    [{ a: 'foo' }, null, null],
    [{ a: 'foo' }, 'bar', 'bar'],
    [{ e: null }, { a: 1 }, { e: null, a: 1 }],
    [[1, 2], { a: 'b', c: null }, { a: 'b' }],
    [{}, { a: { bb: { ccc: null } } }, { a: { bb: {} } }],
  ])('makes of %j and %j what the RFC says', async (original, patch, result) => {
    await api.patch(`/products/${id}`, { data: original, shelf: { marks: original } });
    const { body } = await merge({ data: patch, shelf: { marks: patch } });
    expect([body.data, body.shelf.marks, (await stored()).shelf.marks]).toEqual([result, result, result]);
  });

  it('loses no key to parallel editors, where plain JSON replaces the column', async () => {
    const keys = [...'abcdefghijklmnopqrst'];
    await Promise.all(keys.map((key) => merge({ data: { all: { [key]: 1 } }, stock: { $inc: 1 } })));
    expect(await stored()).toMatchObject({
      stock: 30,
      data: { all: Object.fromEntries(keys.map((key) => [key, 1])) },
    });
    expect((await merge({ data: { all: { a: 1, z: null } } })).body.version).toBe(21);
    expect((await api.patch(`/products/${id}`, { data: { a: null } })).body.data).toEqual({ a: null });
  });

  it('merges into embedded objects and a nested child, and empties with null', async () => {
    await api.patch(`/products/${id}`, { shelf: { room: 'A', level: 1 }, manual: { pages: { en: 1 } } });
    await merge({ shelf: { level: null }, manual: { pages: { de: 2 } } });
    expect(await stored()).toMatchObject({
      shelf: { room: 'A', level: null },
      manual: { pages: { en: 1, de: 2 } },
    });
    expect((await merge({ shelf: null })).body.shelf).toEqual({ room: null, level: null, marks: null });
    expect(faults(await merge({ name: null }))).toEqual(['name not_nullable']);
  });

  it('empties only what the caller can read of an embedded object', async () => {
    await merge({ shelf: { room: 'attic', level: 1 } });
    expect((await merge({ shelf: null }, '/ruled', { 'x-role': 'blind' })).status).toBe(200);
    expect((await stored()).shelf).toMatchObject({ room: 'attic', level: null });
  });

  it('is a 415 where a store of its own would take it for plain JSON', async () => {
    const { status, body } = await merge({ data: { a: null } }, '/remote');
    expect([status, body.code]).toEqual([415, 'unsupported_media_type']);
  });

  it('is a 415 on the other routes, as a file is on this one', async () => {
    const answers = [
      await api.put(`/products/${id}`, {}, MERGE),
      await api.patch('/products/bulk', [{ id }], MERGE),
      await api.post('/products/import', [{}], MERGE),
      await api.patch(`/products/${id}`, {}, { 'content-type': 'text/csv' }),
      await api.post('/products/bulk', {}, { 'content-type': 'application/x-ndjson' }),
    ];
    expect(answers.map(({ status, body }) => `${status} ${body.code}`)).toEqual(
      Array(5).fill('415 unsupported_media_type'),
    );
  });

  it('holds the merged value to the rules, and merges into nothing that the caller cannot read', async () => {
    expect(faults(await merge({ range: { low: 1 } }))).toEqual(['range.high isInt']);
    await merge({ range: { low: 1, high: 2 } });
    expect((await merge({ range: { high: 3 } })).body.range).toEqual({ low: 1, high: 3 });
    expect(faults(await merge({ secrets: { key: 1 } }))).toEqual(['secrets forbidden']);
    expect(faults(await merge({ data: { key: 1 } }, '/ruled', { 'x-role': 'blind' }))).toEqual([
      'data unknown_field',
    ]);
  });

  it('keeps `__proto__` and its kin from any prototype', async () => {
    const bodies = [
      '{"__proto__":{"x":1}}',
      '{"data":{"a":{"__proto__":{"x":1}}}}',
      '{"shelf":{"__proto__":{"x":1}}}',
    ];
    for (const body of bodies) expect((await merge(body)).status).toBe(400);
    const { text } = await merge({ data: { constructor: { prototype: { x: 1 } } } });
    expect(text).toContain('"data":{"constructor":{"prototype":{"x":1}}}');
    expect('x' in {}).toBe(false);
  });

  it('refuses a body that is malformed, too deep or too large', async () => {
    const deep = `{"data":${'{"a":'.repeat(100)}1${'}'.repeat(101)}`;
    for (const body of ['{"name":', '', '[]', 'null', deep])
      expect([body, (await merge(body)).status]).toEqual([body, 400]);
    expect((await merge({ name: 'x'.repeat(2000) })).status).toBe(413);
    expect((await stored()).version).toBe(1);
  });

  it("is the body that the application's guards see, and reaches none of its own routes", async () => {
    expect((await merge({ name: 'banned' })).status).toBe(403);
    const { status, body } = await merge({ name: 'x' }, '/own');
    expect([status, body.body]).toEqual([platform === 'fastify' ? 415 : 200, undefined]);
  });

  it('is documented', () => {
    const { content } = api.document.paths['/products/{id}'].patch.requestBody;
    expect(Object.keys(content)).toEqual(
      expect.arrayContaining(['application/json', 'application/merge-patch+json']),
    );
  });
});
