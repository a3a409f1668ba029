import { Body, Controller, Param, Post } from '@nestjs/common';
import { DataSource } from 'typeorm';
import { unscoped } from '../../lib/resource/scope';
import * as library from '../../lib/soft-delete';
import { type App, startApp } from '../support/app';
import { addOrder, cascades, census, Customer, emptyShop, Line, Note, Order, shop } from './shop';

const { softDelete, SoftDeleteModule } = library;

@Controller()
class CallController {
  constructor(private readonly dataSource: DataSource) {}

  @Post(':entity/:name')
  async call(@Param() { entity, name }: any, @Body() { argument }: any) {
    const repository = this.dataSource.getRepository(entity);
    if (!name.startsWith('rows')) return { result: await (library as any)[name](repository, argument) };
    const result = [];
    for await (const { data } of (library as any)[name]({ repository, ...argument })) result.push(data);
    return { result };
  }
}

let app: App;
async function call(tenant: string, path: string, argument?: unknown) {
  const { status, body } = await app.post(`/${path}`, { argument }, { 'x-tenant': tenant });
  return status === 201 ? body.result : `${status} ${body.code}`;
}

beforeAll(async () => {
  const tenantOf = ({ request }: any) => ({ tenant: request.headers['x-tenant'] });
  app = await startApp({
    entities: shop,
    controllers: [CallController],
    imports: [
      SoftDeleteModule.forRoot({ scope: (context) => (context.has('tenant') ? tenantOf(context) : {}) }),
      SoftDeleteModule.forFeature([
        { ...cascades.customer, cascadeIgnoresScope: true },
        cascades.order,
        cascades.line,
        { entity: Note, scope: (context) => ({ line: { order: tenantOf(context) } }) },
      ]),
    ],
  });
});
afterAll(() => app.close());
beforeEach(() => emptyShop(app));

it("keeps every plain function from another tenant's rows, without CrudModule", async () => {
  const [live, gone] = [await addOrder(app), await addOrder(app)];
  await call('a', 'Order/softDelete', gone.id);

  expect(await call('b', 'Order/softDelete', live.id)).toEqual({ affected: 0 });
  expect(await call('b', 'Order/restore', gone.id)).toEqual({ affected: 0 });
  expect(await call('b', 'Order/forceDelete', gone.id)).toEqual({ affected: 0 });
  expect(await call('b', 'Order/isSoftDeleted', gone.id)).toBe('404 not_found');
  expect(await call('b', 'Order/count', { includeDeleted: true })).toBe(0);
  for (const name of ['findWithDeleted', 'findOnlyDeleted', 'rowsWithDeleted', 'rowsOnlyDeleted']) {
    expect(await call('b', `Order/${name}`)).toEqual([]);
    expect(await call('a', `Order/${name}`)).not.toEqual([]);
  }
  expect(await census(app)).toEqual([2, 1, 2, 2]);
});

it('applies the scope of a loaded relation', async () => {
  const { id } = await addOrder(app);
  await app.dataSource.manager.update(Line, { orderId: id, position: 1 }, { tenant: 'b' });
  expect(await call('a', 'Order/findWithDeleted', { relations: { lines: true } })).toMatchObject([
    { lines: [{ position: 2 }] },
  ]);
});

it('restores and purges children that are scoped through their deleted parents', async () => {
  const { id } = await addOrder(app);
  await call('a', 'Order/softDelete', id);
  expect(await call('a', 'Order/restore', id)).toEqual({ affected: 1 });
  expect(await census(app)).toEqual([1, 1, 2, 2]);
  await call('a', 'Order/softDelete', id);
  await call('a', 'Order/forceDelete', id);
  expect(await census(app, { withDeleted: true })).toEqual([1, 0, 0, 0]);
});

it("refuses the whole operation when its cascade would take another tenant's row", async () => {
  const { id } = await addOrder(app);
  await app.dataSource.manager.update(Line, { orderId: id, position: 2 }, { tenant: 'b' });
  expect(await call('a', 'Order/softDelete', id)).toBe('403 out_of_scope');
  expect(await census(app)).toEqual([1, 1, 2, 2]);

  await unscoped(() => softDelete(app.dataSource.getRepository(Order), id));
  expect(await call('a', 'Order/restore', id)).toBe('403 out_of_scope');
  expect(await call('a', 'Order/forceDelete', id)).toBe('403 out_of_scope');
  expect([await census(app), await census(app, { withDeleted: true })]).toEqual([
    [1, 0, 0, 0],
    [1, 1, 2, 2],
  ]);
});

it('takes children of any scope under cascadeIgnoresScope, while the row itself must be in scope', async () => {
  const { customerId } = await addOrder(app, { lines: 0 });
  await app.dataSource.manager.insert(Order, { customerId, tenant: 'b' });
  expect(await call('b', 'Customer/softDelete', customerId)).toEqual({ affected: 0 });
  expect(await call('a', 'Customer/softDelete', customerId)).toEqual({ affected: 1 });
  expect(await census(app)).toEqual([0, 0, 0, 0]);
});

it('asks a job to say that it is unscoped', async () => {
  const { customerId } = await addOrder(app);
  await expect(softDelete(app.dataSource.getRepository(Customer), customerId)).rejects.toThrow('unscoped()');
});
