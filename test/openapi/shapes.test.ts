import { afterAll, beforeAll, expect, it } from '@jest/globals';
import { Exclude, Expose, Transform } from 'class-transformer';
import { IsEmail, IsOptional, Min } from 'class-validator';
import { CrudModule } from 'nest-restkit';
import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn, PrimaryGeneratedColumn } from 'typeorm';
import { z } from 'zod';
import { type App, startApp } from '../support/app';
import { types } from '../support/database';
import { resetRowsBetweenTests } from '../support/rows';
import { documentFaults, exchangeFaults, operationAt, valueFaults } from './contract.mjs';
import { checkedClient } from './support';

const nullable = true;

class Address {
  @Column({ default: 'Oslo' }) city: string;
  @Column({ type: 'int', nullable }) zip: number | null;
}

@Entity()
class Sample {
  @PrimaryGeneratedColumn('uuid') id: string;
  @Column({ type: 'smallint', nullable }) @IsOptional() @Min(18) age: number;
  @Column({ type: 'bigint', nullable }) big: string;
  @Column({ type: 'decimal', precision: 8, scale: 2, nullable }) exact: string;
  @Column({ type: 'double precision', nullable }) double: number;
  @Column({ nullable }) flag: boolean;
  @Column({ type: 'date', nullable }) day: string;
  @Column({ type: 'time', nullable }) clock: string;
  @Column({ type: types.timestamp, nullable }) instant: Date;
  @Column({ type: types.enum, enum: ['a', 'b'], nullable }) letter: string;
  @Column({ type: 'simple-array', nullable }) words: string[];
  @Column({ type: types.json, nullable }) data: any;
  @Column({ type: types.binary, nullable }) bytes: Buffer;
  @Column({ nullable }) @IsOptional() @IsEmail() email: string;
  @Column(() => Address) address: Address;
}

@Entity()
class Member {
  @PrimaryGeneratedColumn() id: number;
  @Column() @Expose({ name: 'display_name' }) name: string;
  @Column({ default: 0 }) @Transform(({ value }) => `${value} points`, { toPlainOnly: true }) score: number;
  @Column({ default: '' }) @Exclude() remark: string;
  @Column() pin: string;

  @Expose() get initial(): string {
    return this.name[0];
  }
}

@Entity()
class Order {
  @PrimaryGeneratedColumn() id: number;
  @OneToMany(() => Line, (line) => line.order) lines: Line[];
}

@Entity()
class Line {
  @PrimaryGeneratedColumn() id: number;
  @Column() item: string;
  @ManyToOne(() => Order, (order) => order.lines, { nullable: false }) order: any;
}

@Entity()
class Seat {
  @PrimaryColumn() row: number;
  @PrimaryColumn({ length: 1 }) letter: string;
  @Column({ default: false }) taken: boolean;
}

@Entity()
class Note {
  @PrimaryGeneratedColumn() id: number;
  @Column() text: string;
  @Column({ type: 'int', nullable }) rank: number | null;
}

const note = z.object({ text: z.string().min(1), rank: z.number().int().positive().nullish() });

let api: App;
let call: ReturnType<typeof checkedClient>['call'];
beforeAll(async () => {
  api = await startApp({
    entities: [Sample, Member, Order, Line, Seat, Note],
    imports: [
      CrudModule.forRoot({ routes: 'all' }),
      CrudModule.forFeature([
        Sample,
        { entity: Sample, name: 'nicot', path: 'nicot', protocol: 'nicot' },
        { entity: Member, writeOnly: ['pin'] },
        { entity: Order, relations: ['lines'], nestedWrites: ['lines'] },
        { entity: Order, name: 'brief', path: 'brief', relations: ['lines'], select: ['id'] },
        { entity: Line, path: 'orders/:orderId/lines' },
        Seat,
        {
          entity: Note,
          dto: { create: note, update: note.partial(), result: note.extend({ id: z.number() }) },
        },
      ]),
    ],
  });
  ({ call } = checkedClient(api));
});
afterAll(() => api.close());
resetRowsBetweenTests(() => api);

const schemaOf = (name: string) => api.document.components.schemas[name];

it('makes a valid document', async () => {
  expect(await documentFaults(api.document)).toEqual([]);
});

it('describes every type of column, filled and null', async () => {
  await call('POST /samples', 201, {});
  await call('POST /samples', 201, {
    age: 20,
    big: '9007199254740993',
    exact: '-1.50',
    double: 0.5,
    flag: true,
    day: '2024-02-29',
    clock: '09:30:00',
    instant: '2024-06-01T10:00:00Z',
    letter: 'b',
    words: ['x', 'y'],
    data: { deep: [1, null] },
    bytes: 'AP8Q',
    email: 'a@example.com',
    address: { city: 'Rome', zip: 100 },
  });
  expect((await call('GET /samples', 200)).body.data).toHaveLength(2);
  await call('GET /samples/aggregate?groupBy=day&aggregate=count:age,sum:exact,avg:big,min:instant', 200);
});

it('describes what class-transformer and the access options make of a row', async () => {
  const { body } = await call('POST /members', 201, { display_name: 'Ann', pin: '1234' });
  expect(body).toEqual({ id: 1, display_name: 'Ann', score: '0 points', initial: 'A' });
});

it('describes nested writes, nested paths and composite keys', async () => {
  await call('POST /orders', 201, { lines: [{ item: 'tea' }] });
  await call('PATCH /orders/1', 200, { lines: [{ id: 1, item: 'green tea' }, { item: 'cups' }] });
  await call('POST /orders/1/lines', 201, { item: 'milk' });
  await call('GET /orders/1/lines', 200);
  await call('GET /orders/2/lines', 404);
  await call('POST /seats', 201, { row: 1, letter: 'A' });
  await call('PUT /seats/1/A', 200, { taken: true });
  await call('PATCH /seats/bulk', 200, [{ row: 1, letter: 'A', taken: false }]);
});

it('leaves out a relation that the configured select withholds', async () => {
  const { body } = await call('POST /brief', 201, {});
  expect([Object.keys(body), Object.keys(schemaOf('BriefOrderResult').properties)]).toEqual([['id'], ['id']]);
});

it('describes Standard Schemas', async () => {
  await call('POST /notes', 201, { text: 'a' });
  await call('PATCH /notes/1', 200, { rank: 2 });
  await call('PATCH /notes/bulk', 200, [{ id: 1, rank: null }]);
  await call('POST /notes', 400, { text: '' });
});

it('requires the key in a bulk update, as the route does', async () => {
  await call('PATCH /seats/bulk', 400, [{ taken: true }]);
  expect(schemaOf('SeatBulkUpdate').required).toEqual(['row', 'letter']);
  expect(schemaOf('NoteBulkUpdate').required).toEqual(['id']);
});

it('gives examples that fit their schemas', () => {
  const properties = Object.values<any>(schemaOf('SampleCreate').properties);
  const shown = properties.filter((each) => 'example' in each);
  expect(shown.flatMap((each) => valueFaults(api.document, each, each.example))).toEqual([]);
  expect(shown.map((each) => each.example)).toContain(18);
});

it('gives no filter an example, which Swagger UI would send unasked', () => {
  const { parameters } = api.document.paths['/nicot'].get;
  expect(parameters.map(({ name }) => name)).toContain('big');
  expect(parameters.filter(({ schema }) => 'example' in schema)).toEqual([]);
});

it('teaches only filters that the list accepts', async () => {
  const { parameters } = operationAt(api.document, 'GET', '/samples');
  const lessons = parameters.flatMap(({ name, description }) => {
    const [, samples = ''] = /(?:For example|such as) (`.*?`)\./.exec(description) ?? [];
    return [...samples.matchAll(/`(.*?)`/g)].map(([, sample]) => `${name}=${encodeURIComponent(sample)}`);
  });
  expect(lessons).toContain('filter.age=%24btw%3A10%2C20');
  expect(lessons.filter((lesson) => lesson.startsWith('filter='))).toHaveLength(1);
  for (const lesson of lessons) await call(`GET /samples?${lesson}`, 200);
});

it('is checked by a test that notices departures', async () => {
  const real = await api.post('/seats', { row: 2, letter: 'B' });
  const faultsOf = (answer: object) =>
    exchangeFaults(api.document, { method: 'POST', url: '/seats' }, { ...real, ...answer });
  const withBody = (change: object) => faultsOf({ text: JSON.stringify({ ...real.body, ...change }) });
  expect(withBody({})).toEqual([]);
  expect(withBody({ price: 1 })).toEqual([expect.stringContaining('price')]);
  expect(withBody({ taken: undefined })).toEqual([expect.stringContaining('taken')]);
  expect(withBody({ row: null })).toEqual([expect.stringContaining('must be integer')]);
  expect(faultsOf({ status: 418 })).toEqual(['418 is undocumented']);
  const broken = { ...api.document, components: { schemas: {} } };
  expect(await documentFaults(broken)).not.toEqual([]);
});
