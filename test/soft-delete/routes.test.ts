import { CrudModule, getCrudToken } from '../../lib/crud';
import { SoftDeleteModule } from '../../lib/soft-delete';
import { type App, startApp } from '../support/app';
import { addOrder, cascades, census, Customer, emptyShop, Invoice, Label, Line, Order, shop } from './shop';

let app: App;
const ids = ({ body }: any) => body.data.map((row: any) => row.id);
const stored = (id: number) =>
  app.dataSource.manager.findOneOrFail(Order, { where: { id }, withDeleted: true });

beforeAll(async () => {
  app = await startApp({
    entities: shop,
    imports: [
      CrudModule.forRoot({ routes: 'all' }),
      CrudModule.forFeature([
        { entity: Customer, includable: ['orders'] },
        { entity: Order, includable: ['customer', 'labels', 'lines'], nestedWrites: ['lines'] },
        { entity: Invoice, relations: ['customer'] },
        Line,
        Label,
      ]),
      SoftDeleteModule.forRootAsync({
        useFactory: async () => ({
          deletedBy: (request) => request.headers['x-user'],
          allowWithDeletedInQuery: (request) => request.headers['x-role'] === 'admin',
        }),
      }),
      SoftDeleteModule.forFeature([
        cascades.customer,
        cascades.order,
        cascades.line,
        { entity: Invoice, relationOptions: { customer: { withDeleted: true } }, allowHardDelete: false },
        { entity: Label, allowWithDeletedInQuery: true },
      ]),
    ],
  });
});
afterAll(() => app.close());
beforeEach(() => emptyShop(app));

describe('deleting', () => {
  it('deletes an order by id with its lines, loaded or not, in one transaction', async () => {
    const { id } = await addOrder(app);
    await addOrder(app, { lines: 1 });
    const statements = await app.statementsOf(async () =>
      expect((await app.delete(`/orders/${id}`)).status).toBe(204),
    );

    expect(await census(app)).toEqual([2, 1, 1, 1]);
    expect(await census(app, { withDeleted: true })).toEqual([2, 2, 3, 3]);
    const writes = statements.map((sql) =>
      /^(BEGIN|START|UPDATE|COMMIT)/.exec(sql)?.[1].replace('START', 'BEGIN'),
    );
    expect(writes.filter(Boolean)).toEqual(['BEGIN', 'UPDATE', 'UPDATE', 'UPDATE', 'COMMIT']);
  });

  it('answers a second delete with 404 and keeps the first timestamp', async () => {
    const { id } = await addOrder(app);
    await app.delete(`/orders/${id}`);
    const first = new Date('2020-01-02T03:04:05Z');
    await app.dataSource.manager.update(Order, id, { deletedAt: first });

    expect((await app.delete(`/orders/${id}`)).status).toBe(404);
    expect((await stored(id)).deletedAt).toEqual(first);
  });

  it('cascades from a bulk delete, and from a child that a nested write drops', async () => {
    const [first, second] = [await addOrder(app), await addOrder(app)];
    expect((await app.patch(`/orders/${first.id}`, { lines: [{ position: 1 }] })).status).toBe(200);
    expect(await census(app)).toEqual([2, 2, 3, 3]);
    await app.delete(`/customers/bulk?filter.id=${second.customerId}`);
    expect(await census(app)).toEqual([1, 1, 1, 1]);
  });
});

describe('a deleted row', () => {
  it('is absent from lists, totals, reads and updates', async () => {
    const [gone, ...live] = [await addOrder(app), await addOrder(app), await addOrder(app)];
    await app.delete(`/orders/${gone.id}`);

    const page = await app.get('/orders?limit=1');
    expect([ids(page), page.body.meta.totalItems]).toEqual([[live[0].id], 2]);
    for (const method of ['GET', 'PATCH', 'PUT']) {
      const answer = await app.send(
        method,
        `/orders/${gone.id}`,
        method === 'GET' ? undefined : { tenant: 'z' },
      );
      expect([method, answer.status]).toEqual([method, 404]);
    }
    expect((await stored(gone.id)).tenant).toBe('a');
  });

  it('is absent from relations and relation filters', async () => {
    const { id, customerId } = await addOrder(app);
    const label = (await app.post('/labels', { name: 'rush' })).body;
    await app.patch(`/orders/${id}`, { labels: [label.id] });
    expect(ids(await app.get('/orders?filter.labels.name=rush'))).toEqual([id]);

    await app.delete(`/labels/${label.id}`);
    await app.delete(`/lines/${id}/1`);
    await app.dataSource.manager.softDelete(Customer, customerId);
    const { body } = await app.get(`/orders/${id}?include=labels,lines,customer`);
    expect(body).toMatchObject({ labels: [], lines: [{ position: 2 }], customer: null });
    for (const filter of ['labels.name=rush', 'lines.position=1', 'customer.tenant=a'])
      expect(ids(await app.get(`/orders?filter.${filter}`))).toEqual([]);
  });

  it('cannot be newly linked to, while a link that exists survives an update', async () => {
    const { id, customerId } = await addOrder(app);
    const gone = await addOrder(app);
    const invoice = (await app.post('/invoices', { customerId: gone.customerId })).body;
    const label = (await app.post('/labels', {})).body;
    await app.delete(`/customers/${gone.customerId}`);
    await app.delete(`/labels/${label.id}`);

    for (const answer of [
      await app.post('/orders', { customerId: gone.customerId }),
      await app.patch(`/orders/${id}`, { customerId: gone.customerId }),
      await app.patch(`/orders/${id}`, { labels: [label.id] }),
    ])
      expect([answer.status, answer.body.errors[0].code]).toEqual([400, 'missing_reference']);
    expect((await stored(id)).customerId).toBe(customerId);
    expect((await app.put(`/invoices/${invoice.id}`, { customerId: gone.customerId })).status).toBe(200);
  });

  it('shows as the customer of a live invoice where that relation opts in; deleted invoices stay hidden', async () => {
    const { customerId } = await addOrder(app);
    const live = (await app.post('/invoices', { customerId })).body;
    await app.delete(`/invoices/${(await app.post('/invoices', { customerId })).body.id}`);
    await app.delete(`/customers/${customerId}`);

    expect((await app.get('/invoices')).body.data).toMatchObject([
      { id: live.id, customer: { id: customerId, deletedAt: expect.any(String) } },
    ]);
  });

  it('is listed by withDeleted and onlyDeleted only for those who are permitted', async () => {
    const [gone, live] = [await addOrder(app), await addOrder(app)];
    await app.delete(`/orders/${gone.id}`);
    const admin = app.as({ 'x-role': 'admin' });

    expect(ids(await admin.get('/orders?withDeleted=true'))).toEqual([gone.id, live.id]);
    expect(ids(await admin.get('/orders?onlyDeleted=true'))).toEqual([gone.id]);
    for (const parameter of ['withDeleted', 'onlyDeleted']) {
      const { status, body } = await app.get(`/orders?${parameter}=true`);
      expect([status, body.errors[0].code]).toEqual([400, 'not_permitted']);
    }
    const label = (await app.post('/labels', {})).body;
    await app.delete(`/labels/${label.id}`);
    expect(ids(await app.get('/labels?onlyDeleted=true'))).toEqual([label.id]);
  });
});

describe('restoring', () => {
  it('brings back what the delete took, and not a line deleted an instant earlier', async () => {
    const { id, customerId } = await addOrder(app, { lines: 3 });
    await app.delete(`/lines/${id}/2`);
    await app.delete(`/customers/${customerId}`);

    const { status, body } = await app.post(`/customers/${customerId}/restore`);
    expect([status, body.deletedAt]).toEqual([200, null]);
    expect(await census(app)).toEqual([1, 1, 2, 2]);
    expect((await app.get(`/lines/${id}/2`)).status).toBe(404);
    expect((await stored(id)).version).toBe(3);
  });

  it('answers 404 for a live row', async () => {
    expect((await app.post(`/orders/${(await addOrder(app)).id}/restore`)).status).toBe(404);
  });

  it('brings back a child of a deleted parent with what is below it, and leaves the parent deleted', async () => {
    const { id } = await addOrder(app);
    await app.delete(`/orders/${id}`);
    expect((await app.post(`/lines/${id}/1/restore`)).status).toBe(200);
    expect(await census(app)).toEqual([1, 0, 1, 1]);

    await app.delete(`/lines/${id}/1`);
    await app.post(`/orders/${id}/restore`);
    expect((await app.get('/lines')).body.data).toMatchObject([{ position: 2 }]);
  });
});

describe('purging', () => {
  it('takes only a row that is already deleted, with its cascade and its links', async () => {
    const { id, customerId } = await addOrder(app);
    await app.patch(`/orders/${id}`, { labels: [(await app.post('/labels', {})).body.id] });
    await addOrder(app, { lines: 1 });
    expect((await app.delete(`/customers/${customerId}/purge`)).status).toBe(404);

    await app.delete(`/lines/${id}/1`);
    await app.delete(`/customers/${customerId}`);
    expect((await app.delete(`/customers/${customerId}/purge`)).status).toBe(204);
    expect(await census(app, { withDeleted: true })).toEqual([1, 1, 1, 1]);
    expect(ids(await app.get('/labels'))).toHaveLength(1);
  });

  it.each([
    ['a live row of its cascade', ({ id }: any) => app.post(`/lines/${id}/1/restore`)],
    [
      'a row outside its cascade',
      ({ customerId }: any) => app.dataSource.manager.insert(Invoice, { customerId }),
    ],
  ])('answers 409 and removes nothing while %s depends on it', async (_, depend) => {
    const order = await addOrder(app);
    await app.delete(`/customers/${order.customerId}`);
    await depend(order);

    const { status, body } = await app.delete(`/customers/${order.customerId}/purge`);
    expect([status, body.code]).toEqual([409, 'still_referenced']);
    expect(await census(app, { withDeleted: true })).toEqual([1, 1, 2, 2]);
  });

  it('has no route, and is a 403 from the service, where hard deletes are forbidden', async () => {
    const { id } = (await app.post('/invoices', { customerId: (await addOrder(app)).customerId })).body;
    await app.delete(`/invoices/${id}`);
    expect((await app.delete(`/invoices/${id}/purge`)).status).toBe(404);
    await expect(app.app.get(getCrudToken(Invoice)).purgeOne(id)).rejects.toMatchObject({ status: 403 });
  });
});

describe('deletedBy', () => {
  const deleters = async (id: number) => [
    (await stored(id)).deletedBy,
    ...(await app.dataSource.manager.find(Line, { withDeleted: true, order: { position: 'ASC' } })).map(
      (line) => line.deletedBy,
    ),
  ];

  it('is set from the request on all that a delete takes, and cleared by the restore', async () => {
    const { id } = await addOrder(app);
    await app.delete(`/lines/${id}/1`, { 'x-user': '3' });
    await app.delete(`/orders/${id}`, { 'x-user': '7' });
    expect(await deleters(id)).toEqual([7, 3, 7]);
    await app.post(`/orders/${id}/restore`);
    expect(await deleters(id)).toEqual([null, 3, null]);
  });

  it('cannot be written by clients, and neither can the delete date', async () => {
    const forged = { deletedBy: 9, deletedAt: '2020-01-01T00:00:00Z' };
    const { id } = (await app.post('/orders', forged)).body;
    await app.patch(`/orders/${id}`, forged);
    expect(await stored(id)).toMatchObject({ deletedBy: null, deletedAt: null });
  });

  it('refuses the delete when the value does not fit the column', async () => {
    const { id } = await addOrder(app);
    expect((await app.delete(`/orders/${id}`, { 'x-user': 'nobody' })).status).toBe(400);
    expect(await census(app)).toEqual([1, 1, 2, 2]);
  });
});
