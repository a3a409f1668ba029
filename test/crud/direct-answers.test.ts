import { afterAll, beforeAll, expect, it, jest } from '@jest/globals';
import { type CallHandler, type ExecutionContext, UseInterceptors } from '@nestjs/common';
import { APP_INTERCEPTOR } from '@nestjs/core';
import { Exclude } from 'class-transformer';
import fc from 'fast-check';
import { CrudModule, CrudService } from 'nest-restkit';
import { tap } from 'rxjs';
import {
  Column,
  Entity,
  IsNull,
  JoinTable,
  ManyToMany,
  ManyToOne,
  Not,
  OneToMany,
  PrimaryColumn,
  type Relation,
  VersionColumn,
} from 'typeorm';
import { Concealer } from '../../lib/resource/output/concealer';
import { type App, startApp } from '../support/app';
import { dialect, types } from '../support/database';
import { platform } from '../support/http';

// A route loads plain rows as they are answered. Behind a wrapped service it redacts and conceals whole rows.

@Entity()
class Maker {
  @PrimaryColumn() id: number;
  @Column() name: string;
  @Column() email: string;
  @Column() @Exclude() password: string;
  @Column(types.binary, { nullable: true }) logo: Buffer;
}

@Entity()
class Label {
  @PrimaryColumn('bigint') id: string;
  @Column() text: string;
}

@Entity()
class Gadget {
  @PrimaryColumn() id: number;
  @Column('text') title: string;
  @Column() note: string;
  @Column('decimal', { precision: 12, scale: 3, nullable: true }) price: string;
  @Column('double precision', { nullable: true }) weight: number;
  @Column('bigint', { nullable: true }) serial: string;
  @Column({ nullable: true }) isNew: boolean;
  @Column('date', { nullable: true }) day: string;
  @Column('time', { nullable: true }) hour: string;
  @Column(types.timestamp, { nullable: true, ...(dialect === 'mysql' && { precision: 6 }) }) at: Date;
  @Column(types.json, { nullable: true }) extra: unknown;
  @Column('simple-array', { nullable: true }) words: string[];
  @Column(types.enum, { enum: ['a', 'b'], nullable: true }) grade: string;
  @Column(types.binary, { nullable: true }) bytes: Buffer;
  @Column(types.binary, { nullable: true }) key: Buffer;
  @Column({ select: false, default: 0 }) unselected: number;
  @VersionColumn() version: number;
  @Column({ nullable: true }) makerId: number;
  @ManyToOne(() => Maker) maker: Maker;
  @ManyToMany(() => Label) @JoinTable() labels: Label[];
  @OneToMany(() => Part, (part) => part.gadget) parts: Part[];
}

@Entity()
class Part {
  @PrimaryColumn() id: number;
  @Column() cost: number;
  @ManyToOne(() => Gadget, (gadget) => gadget.parts) gadget: Relation<Gadget>;
  @ManyToOne(() => Maker) maker: Maker;
}

const SEED = Number(process.env.TEST_SEED ?? 19);
const RULED = ['price', 'bytes', 'note', 'labels', 'email', 'cost'];
const RELATIONS = ['maker', 'labels', 'parts', 'parts.maker'];
const FIELDS = ['id', 'title', 'price', 'weight', 'at', 'extra', 'bytes', 'maker.logo', 'parts.cost'];

const rule = (name: string) => ({
  [name]: { read: ({ request }) => !request.headers.closed?.includes(name) },
});
const orNull = <T>(values: fc.Arbitrary<T>) => fc.option(values, { freq: 4 });
const text = fc.string({ unit: 'grapheme', maxLength: 12 }).filter((each) => !each.includes('\0'));
const bytes = fc.uint8Array({ minLength: 1 }).map((each) => Buffer.from(each));
const instant = fc.date({ min: new Date('1975'), max: new Date('2100'), noInvalidDate: true });
const gadgets = fc.record({
  title: text,
  note: text,
  price: orNull(fc.integer().map((each) => (each / 1000).toFixed(3))),
  weight: orNull(fc.double({ min: -1e9, max: 1e9, noNaN: dialect !== 'postgres' })),
  serial: orNull(fc.bigInt(-(2n ** 62n), 2n ** 62n).map(String)),
  isNew: orNull(fc.boolean()),
  day: orNull(instant.map((each) => each.toISOString().slice(0, 10))),
  hour: orNull(instant.map((each) => each.toISOString().slice(11, 19))),
  at: orNull(instant),
  extra: orNull(fc.dictionary(fc.constantFrom('a', 'note', 'password'), fc.oneof(text, fc.integer()))),
  words: orNull(fc.array(fc.constantFrom('x', 'y'))),
  grade: orNull(fc.constantFrom('a', 'b')),
  bytes: orNull(bytes),
  key: orNull(bytes),
  makerId: orNull(fc.constantFrom(1, 2)),
  labels: fc.subarray([{ id: '1' }, { id: '2' }, { id: '3' }]),
});

let app: App;
/** The last body that some of the application's code has got. */
let seen: any;
const see = (body: unknown) => (seen = body);
const interceptor = { intercept: (_: ExecutionContext, next: CallHandler) => next.handle().pipe(tap(see)) };
const wrapping: MethodDecorator = (_, __, descriptor: PropertyDescriptor) => {
  const handler = descriptor.value;
  descriptor.value = async function (...args: unknown[]) {
    return see(await handler.apply(this, args));
  };
  for (const key of Reflect.getMetadataKeys(handler))
    Reflect.defineMetadata(key, Reflect.getMetadata(key, handler), descriptor.value);
};
function middleware(request, response, next: () => void) {
  const { json } = response;
  if (request.headers.watch) response.json = (body: unknown) => json.call(response, see(body));
  next();
}

beforeAll(async () => {
  const fieldAccess = Object.assign({}, ...['price', 'bytes', 'note', 'labels'].map(rule));
  const gadget = {
    entity: Gadget,
    includable: RELATIONS as never,
    hidden: ['note', 'key'] as never,
    fieldAccess,
  };
  app = await startApp({
    entities: [Maker, Label, Gadget, Part],
    setUp: (nest) => platform === 'express' && nest.use(middleware),
    imports: [
      CrudModule.forFeature([
        gadget,
        { ...gadget, name: 'intercepted', path: 'intercepted', decorators: [UseInterceptors(interceptor)] },
        { ...gadget, name: 'wrapped', path: 'wrapped', decorators: [wrapping] },
        { entity: Maker, fieldAccess: rule('email') },
        { entity: Part, fieldAccess: rule('cost') },
      ]),
    ],
  });
  const { manager } = app.dataSource;
  await manager.save(Maker, [
    { id: 1, name: 'One', email: 'one@example.com', password: 'secret', logo: Buffer.from([0, 255]) },
    { id: 2, name: 'Two', email: 'two@example.com', password: 'secret' },
  ]);
  await manager.save(
    Label,
    ['1', '2', '3'].map((id) => ({ id, text: `Label ${id}` })),
  );
  const rows = fc.sample(gadgets, { seed: SEED, numRuns: 30 }).map((row, at) => ({ ...row, id: at + 1 }));
  await manager.save(Gadget, rows);
  const parts = rows.map(({ id, makerId }) => ({
    id,
    cost: id,
    gadget: { id: 1 + (id % 11) },
    maker: makerId && { id: makerId },
  }));
  await manager.save(Part, parts);
});
afterAll(() => app.close());

async function answerOf(path: string, closed: string[]) {
  const present = jest.spyOn(Concealer.prototype, 'present');
  const { status, text, headers } = await app.get(path, { closed: closed.join() });
  const wasWalked = present.mock.calls.length > 0;
  present.mockRestore();
  return { wasWalked, answer: { status, text, tag: headers.get('etag') } };
}

async function throughWrappedService<T>(work: () => Promise<T>): Promise<T> {
  const spies = (['getMany', 'getOne'] as const).map((method) => jest.spyOn(CrudService.prototype, method));
  return work().finally(() => spies.forEach((spy) => spy.mockRestore()));
}

it('answers the same bytes and tags either way, whatever is selected, included or closed', async () => {
  const paths = fc.oneof(
    fc.integer({ min: 1, max: 30 }).map((id) => `/${id}?`),
    fc.constantFrom('?limit=30', '?sortBy=at:DESC&cursor=', '?page=2&limit=7'),
  );
  const select = fc.oneof(fc.constant([]), fc.subarray(FIELDS));
  let answered = 0;
  const property = fc.asyncProperty(
    fc.constantFrom('/gadgets', '/intercepted'),
    paths,
    select,
    fc.subarray(RELATIONS),
    fc.subarray(RULED, { maxLength: 3 }),
    async (base, start, fields, relations, closed) => {
      const path = `${base}${start}&select=${fields}&include=${relations}`;
      const direct = await answerOf(path, closed);
      const walked = await throughWrappedService(() => answerOf(path, closed));
      expect(direct.answer).toEqual(walked.answer);
      if (direct.answer.status !== 200) return;
      expect([direct.wasWalked, walked.wasWalked]).toEqual([false, true]);
      answered++;
    },
  );
  await fc.assert(property, { seed: SEED, numRuns: 120 });
  expect(answered).toBeGreaterThan(40);
});

it.each(['/intercepted', '/wrapped', ...(platform === 'express' ? ['/gadgets'] : [])])(
  "gives the application's code entities, with hidden values out of sight and closed ones gone: %s",
  async (base) => {
    const stored = await app.dataSource.manager.findOneByOrFail(Gadget, { at: Not(IsNull()) });
    await app.get(`${base}/${stored.id}`, { closed: 'price', ...(base === '/gadgets' && { watch: 'yes' }) });
    expect(seen).toBeInstanceOf(Gadget);
    expect([seen.id, seen.note, seen.price, seen.at]).toEqual([stored.id, stored.note, undefined, stored.at]);
    expect(Object.keys(seen)).not.toContain('note');
    seen = undefined;
  },
);

(platform === 'express' ? it : it.skip)("gives Express's json replacer dates", async () => {
  const express = app.app.getHttpAdapter().getInstance();
  express.set('json replacer', function (key: string, value: unknown) {
    return this[key] instanceof Date ? 'a date' : value;
  });
  const { body } = await app.get('/gadgets?filter.at=$not:$null&limit=1');
  express.set('json replacer', undefined);
  expect(body.data[0].at).toBe('a date');
});

it('gives a global interceptor dates', async () => {
  const other = await startApp({
    entities: [Maker, Label, Gadget, Part],
    providers: [{ provide: APP_INTERCEPTOR, useValue: interceptor }],
    imports: [CrudModule.forFeature([Gadget])],
  });
  const at = new Date('2024-05-06T07:08:09Z');
  await other.dataSource.manager.save(Gadget, { id: 1, title: '', note: '', at });
  await other.get('/gadgets').finally(() => other.close());
  expect(seen.data[0].at).toEqual(at);
});
