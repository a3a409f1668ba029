import { describe, expect, it } from '@jest/globals';
import { CacheInterceptor, CacheModule } from '@nestjs/cache-manager';
import { type CallHandler, type ExecutionContext, UseInterceptors } from '@nestjs/common';
import { map } from 'rxjs';
import {
  AfterLoad,
  Column,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  VersionColumn,
} from 'typeorm';
import { CrudModule, Transactional } from 'nest-restkit';
import { platform } from '../support/http';
import { statuses, useApp } from './support';

@Entity()
class Customer {
  @PrimaryGeneratedColumn() id: number;
  @Column() name: string;
}

@Entity()
class Label {
  @PrimaryColumn({ length: 20 }) name: string;
  @Column({ default: '' }) colour: string;
  @Column({ default: 0 }) pin: number;
  @DeleteDateColumn() deletedAt: Date | null;
}

@Entity('purchase')
class Order {
  @PrimaryGeneratedColumn() id: number;
  @Column({ default: '' }) note: string;
  @Column({ type: 'int', nullable: true }) customerId: number | null;
  @ManyToOne(() => Customer, { onDelete: 'SET NULL' }) customer: Customer | null;
  @OneToMany(() => Line, (line) => line.order) lines: Line[];
  @ManyToMany(() => Label) @JoinTable() labels: Label[];
  @VersionColumn() version: number;
  @DeleteDateColumn() deletedAt: Date | null;
}

@Entity()
class Line {
  @PrimaryGeneratedColumn() id: number;
  @Column() item: string;
  @Column() orderId: number;
  @ManyToOne(() => Order, (order) => order.lines, { onDelete: 'CASCADE' }) order: Order;
}

let signatures = 0;

@Entity()
class Upload {
  @PrimaryGeneratedColumn() id: number;
  @Column({ default: '' }) url: string;
  @VersionColumn() version: number;
  @AfterLoad() sign() {
    this.url = `/file?signature=${signatures++}`;
  }
}

/** Adds to the answer after the handler has run. */
class Greeting {
  intercept(context: ExecutionContext, next: CallHandler) {
    const { headers } = context.switchToHttp().getRequest();
    return next.handle().pipe(map((row) => ({ ...row, greeting: headers['x-greeting'] })));
  }
}

const orders = {
  entity: Order,
  routes: 'all',
  includable: ['lines', 'labels', 'customer'],
  nestedWrites: ['lines'],
  allowWithDeletedInQuery: true,
} as any;

const api = useApp({
  entities: [Customer, Label, Order, Line, Upload],
  imports: [
    CacheModule.register({ isGlobal: true }),
    CrudModule.forFeature([
      {
        ...orders,
        name: 'cached',
        path: 'cached-orders',
        decorators: { read: [UseInterceptors(CacheInterceptor)] },
      },
      orders,
      { ...orders, name: 'atomic', path: 'atomic', decorators: [Transactional()] },
      { entity: Customer },
      { entity: Customer, name: 'greeted', path: 'greeted', decorators: [UseInterceptors(new Greeting())] },
      {
        entity: Customer,
        name: 'cached',
        path: 'cached',
        decorators: { read: [UseInterceptors(CacheInterceptor)] },
      },
      { entity: Label, routes: 'all', hidden: ['pin'], allowWithDeletedInQuery: true },
      {
        entity: Label,
        name: 'guarded',
        path: 'guarded',
        fieldAccess: { pin: { read: ({ request }) => request.headers['x-role'] === 'admin' } },
      },
      { entity: Line },
      { entity: Upload },
    ]),
  ],
});

const tagOf = async (path: string) => (await api.get(path)).headers.get('etag');
const ifMatch = (tag: string) => ({ 'if-match': tag });
const ifNoneMatch = (tag: string) => ({ 'if-none-match': tag });
const create = async (path: string, body = {}) => (await api.post(path, body)).headers.get('location');
const idOf = (path: string) => Number(path.split('/').pop());
const statusOf = async (answer: Promise<{ status: number }>) => (await answer).status;

describe('a read', () => {
  it.each(['/orders', '/customers'])('of %s is a 304 while its tag is among If-None-Match', async (base) => {
    const path = await create(base, base === '/orders' ? {} : { name: 'a' });
    const tag = await tagOf(path);
    for (const method of ['GET', 'HEAD']) {
      for (const header of [tag, `W/${tag}`, `"a,b", ${tag}`, '*']) {
        const { status, text, headers } = await api.send(method, path, undefined, ifNoneMatch(header));
        expect([status, text, headers.get('etag')]).toEqual([304, '', tag]);
      }
      const other = await api.send(method, path, undefined, ifNoneMatch('"1"'));
      expect([other.status, other.headers.get('etag')]).toEqual([200, tag]);
    }
    const missing = await api.get(`${base}/9999`, ifNoneMatch('*'));
    expect(missing.status).toBe(404);
  });

  it('is never a 304 for another body', async () => {
    const customer = await create('/customers', { name: 'a' });
    const path = await create('/orders', { customerId: idOf(customer) });
    const tag = await tagOf(path);
    for (const other of [`${path}?select=note`, `${path}?include=lines`])
      expect(await statusOf(api.get(other, ifNoneMatch(tag)))).toBe(200);

    const greeted = customer.replace('customers', 'greeted');
    const hello = (await api.get(greeted, { 'x-greeting': 'hello' })).headers.get('etag');
    expect(await statusOf(api.get(greeted, { 'x-greeting': 'hello', ...ifNoneMatch(hello) }))).toBe(304);
    expect(await statusOf(api.get(greeted, { 'x-greeting': 'bye', ...ifNoneMatch(hello) }))).toBe(200);

    await api.delete(customer);
    const { status, body } = await api.get(path, ifNoneMatch(tag));
    expect([status, body.customerId, body.version]).toEqual([200, null, 1]);
    expect(await statusOf(api.patch(path, {}, ifMatch(tag)))).toBe(412);
  });

  it('looks at If-Match first', async () => {
    const path = await create('/orders');
    const tag = await tagOf(path);
    expect(await statusOf(api.get(path, { ...ifMatch('"7"'), ...ifNoneMatch(tag) }))).toBe(412);
    expect(await statusOf(api.get(path, { ...ifMatch(tag), ...ifNoneMatch(tag) }))).toBe(304);
    expect(await statusOf(api.get(path, ifMatch('*')))).toBe(200);
  });

  it('gives a tag that says nothing of a hidden column', async () => {
    const path = await create('/labels', { name: 'secret' });
    const tag = await tagOf(path);
    await api.dataSource.manager.update(Label, 'secret', { pin: 1234 });
    expect(await tagOf(path)).toBe(tag);
  });
});

it('gives each caller a tag of what that caller may read', async () => {
  const path = await create('/guarded', { name: 'guarded' });
  const admin = api.as({ 'x-role': 'admin' });
  const [ours, theirs] = [await tagOf(path), (await admin.get(path)).headers.get('etag')];
  expect(await statusOf(admin.get(path, ifNoneMatch(ours)))).toBe(200);
  await api.dataSource.manager.update(Label, 'guarded', { pin: 1234 });
  expect(await tagOf(path)).toBe(ours);
  expect(await statusOf(admin.patch(path, { colour: 'red' }, ifMatch(theirs)))).toBe(412);
  expect(await statusOf(api.patch(path, { colour: 'red' }, ifMatch(ours)))).toBe(200);
});

describe.each([
  ['with a version', '/orders', 'note'],
  ['without a version', '/labels', 'colour'],
])('a write to a row %s', (_, base, field) => {
  let count = 0;
  async function newRow() {
    const key = base === '/labels' ? { name: `label${count++}` } : {};
    const { body, headers } = await api.post(base, key);
    return { path: headers.get('location'), tag: headers.get('etag'), key: { ...key, id: body.id } };
  }

  it.each(['PATCH', 'PUT', 'upsert', 'DELETE', 'restore', 'purge'])(
    'by %s obeys both headers',
    async (route) => {
      const { path, key, tag: stale } = await newRow();
      await api.patch(path, { [field]: 'changed' });
      const isDeleted = route === 'restore' || route === 'purge';
      if (isDeleted) await api.delete(path);
      const url = isDeleted ? `${path}?withDeleted=true` : path;
      const before = await api.get(url);
      const tag = before.headers.get('etag');
      const send = (headers: object) =>
        ({
          upsert: () => api.put(base, { ...key, [field]: 'new' }, headers),
          restore: () => api.post(`${path}/restore`, undefined, headers),
          purge: () => api.delete(`${path}/purge`, headers),
          DELETE: () => api.delete(path, headers),
        })[route]?.() ?? api.send(route, path, { [field]: 'new' }, headers);

      for (const [headers, code] of [
        [ifMatch(stale), 'stale_version'],
        [ifMatch('"99", nonsense'), 'stale_version'],
        [ifNoneMatch('*'), 'precondition_failed'],
        [ifNoneMatch(`"0", W/${tag}`), 'precondition_failed'],
        [{ ...ifMatch(tag), ...ifNoneMatch(tag) }, 'precondition_failed'],
        [{ ...ifMatch(stale), ...ifNoneMatch('*') }, 'stale_version'],
      ] as const) {
        const { status, body } = await send(headers);
        expect([headers, status, body.code]).toEqual([headers, 412, code]);
      }
      expect((await api.get(url)).body).toEqual(before.body);
      expect(await statusOf(send({ ...ifMatch(`${stale}, ${tag}`), ...ifNoneMatch(stale) }))).toBeLessThan(
        300,
      );
    },
  );

  it('takes the tag of a write, of any selection, and one that a proxy has weakened', async () => {
    const { path, tag } = await newRow();
    const first = await api.patch(path, { [field]: 'a' }, ifMatch(tag));
    expect(first.headers.get('etag')).toBe(await tagOf(path));
    expect(await statusOf(api.patch(path, { [field]: 'b' }, ifMatch(`W/${await tagOf(path)}`)))).toBe(200);
    const narrow = ifMatch(await tagOf(`${path}?select=${field}`));
    expect(await statusOf(api.patch(path, { [field]: 'c' }, narrow))).toBe(200);
    expect(await statusOf(api.patch(path, { [field]: 'd' }, narrow))).toBe(412);
  });

  it('is won by one of the clients with the same tag', async () => {
    const { path, tag } = await newRow();
    const answers = await Promise.all(
      [...'abcd'].map((text) => api.patch(path, { [field]: text }, ifMatch(tag))),
    );
    expect(statuses(answers)).toEqual([200, 412, 412, 412]);
  });

  it('is a 404 if the row is gone, but a 412 as an upsert', async () => {
    const { path, key, tag } = await newRow();
    await api.delete(path);
    await api.delete(`${path}/purge`);
    for (const header of [tag, '*']) {
      expect(await statusOf(api.patch(path, {}, ifMatch(header)))).toBe(404);
      expect(await statusOf(api.put(base, key, ifMatch(header)))).toBe(412);
    }
  });
});

it('lets one of the upserts with If-None-Match: * create the row, and none replace it', async () => {
  for (const name of ['once', 'twice', 'thrice']) {
    const answers = await Promise.all(
      [...'abcd'].map((colour) => api.put('/labels', { name, colour }, ifNoneMatch('*'))),
    );
    expect(statuses(answers)).toEqual([200, 412, 412, 412]);
    expect((await api.get(`/labels/${name}`)).body).toEqual(
      answers.find(({ status }) => status === 200).body,
    );
  }
});

describe.each(['/orders', '/atomic'])('a tag of %s that was read with children', (base) => {
  async function readOrder() {
    const customerId = idOf(await create('/customers', { name: 'a' }));
    const path = await create(base, { customerId, lines: [{ item: 'a' }, { item: 'b' }] });
    const { body, headers } = await api.get(`${path}?include=lines,labels,customer`);
    return { path, order: body, headers: ifMatch(headers.get('etag')) };
  }

  it.each<[string, (order: any) => Promise<unknown>]>([
    ['a new line', ({ id }) => api.post('/lines', { item: 'c', orderId: id })],
    ['a changed line', ({ lines }) => api.patch(`/lines/${lines[0].id}`, { item: 'c' })],
    ['a deleted line', ({ lines }) => api.delete(`/lines/${lines[0].id}`)],
    [
      'a new link',
      async ({ id }) => {
        await api.post('/labels', { name: `of${id}` });
        await api.dataSource.createQueryBuilder().relation(Order, 'labels').of(id).add(`of${id}`);
      },
    ],
  ])('protects %s', async (_, change) => {
    const { path, order, headers } = await readOrder();
    await change(order);
    const changed = (await api.get(`${path}?include=lines,labels`)).body;
    expect(await statusOf(api.put(path, order, headers))).toBe(412);
    expect(await statusOf(api.delete(path, headers))).toBe(412);
    expect((await api.get(`${path}?include=lines,labels`)).body).toEqual(changed);
  });

  it("holds when only a row has changed that the write can't touch", async () => {
    const { path, order, headers } = await readOrder();
    await api.patch(`/customers/${order.customerId}`, { name: 'renamed' });
    expect(await statusOf(api.put(path, order, headers))).toBe(200);
  });

  it('loses no change to a line that is made at the same time', async () => {
    for (let round = 0; round < 8; round++) {
      const { path, order, headers } = await readOrder();
      const line = `/lines/${order.lines[0].id}`;
      const [, changed] = await Promise.all([api.put(path, order, headers), api.patch(line, { item: 'c' })]);
      expect([changed.status, (await api.get(line)).body.item]).toEqual([200, 'c']);
    }
  });
});

it.each(['"1"', '1', 'W/"1"', '"1-de"', '"1-2jmj7l5rSw0y"', '"1-2jmj7l5rSw0y-zh-CN"'])(
  'takes %s for the first version, but never for the same body',
  async (tag) => {
    const path = await create('/orders');
    expect(await statusOf(api.get(path, ifNoneMatch(tag)))).toBe(200);
    expect(await statusOf(api.patch(path, {}, ifMatch(tag)))).toBe(200);
    expect(await statusOf(api.patch(path, {}, ifMatch(tag)))).toBe(412);
  },
);

it('finds no match in a tag that names a closed field, or is garbled', async () => {
  const path = await create('/labels', { name: 'garbled' });
  const tag = await tagOf(path);
  for (const reading of ['[["pin"],null]', '[{},1]', '7', '[']) {
    const forged = tag.replace(/"$/, `.${Buffer.from(reading).toString('base64url')}"`);
    expect(await statusOf(api.patch(path, {}, ifMatch(forged)))).toBe(412);
  }
});

it('judges by the version alone where a listener changes a column on each load', async () => {
  const path = await create('/uploads');
  const tag = await tagOf(path);
  expect(await statusOf(api.get(path, ifNoneMatch(tag)))).toBe(200);
  expect(await statusOf(api.patch(path, {}, ifMatch(tag)))).toBe(200);
  expect(await statusOf(api.patch(path, {}, ifMatch(tag)))).toBe(412);
});

// Fastify gives such an answer no tag.
(platform === 'express' ? describe : describe.skip)('the tag of an answer from a cache', () => {
  it.each([
    ['/cached', '', 'name'],
    ['/cached-orders', '', 'note'],
    ['/cached-orders', '?select=note&include=lines', 'note'],
  ])('holds on %s%s until the row changes', async (base, query, field) => {
    const path = await create(base, { [field]: 'a' });
    await api.get(path + query);
    const { headers } = await api.get(path + query);
    expect(headers.get('x-cache')).toBe('HIT');
    expect(await statusOf(api.patch(path, { [field]: 'b' }, ifMatch(headers.get('etag'))))).toBe(200);
    expect(await statusOf(api.patch(path, { [field]: 'c' }, ifMatch(headers.get('etag'))))).toBe(412);
  });

  it('holds where another instance has filled the cache', async () => {
    const path = await create('/cached', { name: 'shared' });
    await api.get(path);
    const [hit, elsewhere] = [ifMatch(await tagOf(path)), path.replace('cached', 'customers')];
    expect(await statusOf(api.patch(elsewhere, { name: 'b' }, hit))).toBe(200);
    expect(await statusOf(api.patch(elsewhere, { name: 'c' }, hit))).toBe(412);
  });
});

it('documents the headers and their answers', () => {
  const { get, put } = api.document.paths['/customers/{id}'];
  for (const { parameters, responses } of [get, put]) {
    expect(parameters.map(({ name }) => name)).toEqual(expect.arrayContaining(['If-Match', 'If-None-Match']));
    expect([responses[412], responses[200].headers.ETag]).toEqual([expect.anything(), expect.anything()]);
  }
  expect([304 in get.responses, 304 in put.responses]).toEqual([true, false]);
});
