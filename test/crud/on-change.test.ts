import 'reflect-metadata';
import { beforeEach, describe, expect, it } from '@jest/globals';
import { CrudModule, restore, softDelete, SoftDeleteModule, SoftDeleteService } from 'nest-restkit';
import {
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
import { useApp } from './support';

@Entity()
class Label {
  @PrimaryGeneratedColumn() id: number;
}

@Entity()
class Seat {
  @PrimaryColumn() row: string;
  @PrimaryColumn() place: number;
}

@Entity()
class Order {
  @PrimaryGeneratedColumn() id: number;
  @Column({ unique: true }) code: string;
  @Column({ default: '' }) note: string;
  @Column({ default: '' }) pin: string;
  @Column({ default: 'secret' }) token: string;
  @VersionColumn() version: number;
  @DeleteDateColumn() deletedAt: Date | null;
  @ManyToMany(() => Label) @JoinTable() labels: Label[];
  @OneToMany(() => Line, (line) => line.order) lines: Line[];
}

@Entity()
class Line {
  @PrimaryGeneratedColumn() id: number;
  @Column() sku: string;
  @ManyToOne(() => Order, (order) => order.lines, { nullable: false }) order: Order;
  @DeleteDateColumn() deletedAt: Date | null;
}

const entities = [Label, Seat, Order, Line];
const modules = (hooks) => [
  CrudModule.forRoot({ routes: 'all', hooks }),
  SoftDeleteModule.forRoot({ retention: '1d' }),
  SoftDeleteModule.forFeature([{ entity: Order, cascade: ['lines'] }]),
  CrudModule.forFeature([
    Label,
    Seat,
    Line,
    {
      entity: Order,
      upsertKey: ['code'],
      writeOnly: ['pin'],
      hidden: ['token'],
      relations: ['labels', 'lines'],
      nestedWrites: ['lines'],
    },
  ]),
];

describe('onChange', () => {
  let heard: any[] = [];
  const api = useApp({
    entities,
    imports: modules({
      async onChange(change) {
        if (change.after?.note === 'refuse') throw new Error('No.');
        heard.push({ ...change, inTransaction: change.manager.queryRunner?.isTransactionActive });
      },
    }),
  });
  let codes = 0;
  /** What the hook hears of some work. */
  const during = async (work: () => unknown) => {
    heard = [];
    await work();
    return heard.map(({ action, entity, changed }) =>
      [action, entity.name, ...(action === 'update' ? changed : [])].join(' '),
    );
  };
  const create = async (more = {}) =>
    (await api.post('/orders', { code: `c${++codes}`, lines: [{ sku: 'a' }], ...more })).body;
  beforeEach(() => void (heard = []));

  it('hears of a row before its nested children, inside the transaction, without closed values', async () => {
    const { body: label } = await api.post('/labels', {});
    let order;
    expect(await during(async () => (order = await create({ pin: '1234', labels: [label.id] })))).toEqual([
      'create Order',
      'create Line',
    ]);
    const { id, code } = order;
    expect(heard[0]).toMatchObject({
      key: id,
      before: undefined,
      inTransaction: true,
      request: { method: 'POST' },
    });
    expect({ ...heard[0].after }).toEqual({
      id,
      code,
      note: '',
      version: 1,
      deletedAt: null,
      labels: [label],
    });
    expect(heard[0].changed).toEqual(expect.arrayContaining(['code', 'pin', 'labels']));
    expect({ ...heard[1].after }).toMatchObject({ sku: 'a', order: { id } });
  });

  it('names what an update changed, a closed column too', async () => {
    const { id, code } = await create();
    expect(await during(() => api.patch(`/orders/${id}`, { code, note: 'n', pin: '4321' }))).toEqual([
      'update Order note pin',
    ]);
    expect(heard[0]).toMatchObject({ before: { note: '', version: 1 }, after: { note: 'n', version: 2 } });
    expect(JSON.stringify([heard[0].before, heard[0].after])).not.toMatch(/4321|secret/);
  });

  it('hears nothing of a write that changes nothing', async () => {
    const order = await create({ labels: [(await api.post('/labels', {})).body.id] });
    const path = `/orders/${order.id}`;
    const statuses: number[] = [];
    const resave = async () => {
      statuses.push((await api.put(path, order)).status, (await api.put('/orders', order)).status);
      statuses.push((await api.patch(path, {}, { 'if-match': '"1"' })).status);
    };
    expect(await during(resave)).toEqual([]);
    expect(statuses).toEqual([200, 200, 200]);
  });

  it('hears of links, with the keys before and after', async () => {
    const labels = (await api.post('/labels/bulk', [{}, {}])).body;
    const { id } = await create({ labels: [labels[0].id] });
    expect(await during(() => api.patch(`/orders/${id}`, { labels: [labels[1].id] }))).toEqual([
      'update Order labels',
    ]);
    expect([heard[0].before.labels, heard[0].after.labels]).toEqual([[labels[0]], [labels[1]]]);
  });

  it('hears of each nested child that is changed, made or dropped', async () => {
    const { id, lines } = await create({ lines: [{ sku: 'a' }, { sku: 'b' }, { sku: 'c' }] });
    const next = [lines[0], { ...lines[1], sku: 'B' }, { sku: 'd' }];
    expect((await during(() => api.patch(`/orders/${id}`, { lines: next }))).sort()).toEqual([
      'create Line',
      'delete Line',
      'update Line sku',
      'update Order lines',
    ]);
  });

  it('hears once of each row of a bulk write, an upsert and an import', async () => {
    const rows = [{ code: 'x' }, { code: 'y' }];
    expect(await during(() => api.post('/orders/bulk', rows))).toEqual(['create Order', 'create Order']);
    const [x, y] = heard.map(({ key }) => key);
    expect(await during(() => api.patch('/orders/bulk', [{ id: x, note: '1' }, { id: y }]))).toEqual([
      'update Order note',
    ]);
    expect(await during(() => api.put('/orders', [{ code: 'y', note: '2' }, { code: 'z' }]))).toEqual([
      'update Order note',
      'create Order',
    ]);
    expect(await during(() => api.post('/orders/import', [{ code: 'x' }, { code: 'w' }]))).toEqual([
      'create Order',
    ]);
    expect(await during(() => api.delete('/orders/bulk?filter.code=$in:x,y'))).toEqual([
      'delete Order',
      'delete Order',
    ]);
  });

  it('follows a cascade through delete, restore and purge', async () => {
    const { id } = await create();
    const path = `/orders/${id}`;
    expect(await during(() => api.delete(path))).toEqual(['delete Order', 'delete Line']);
    expect(heard[1]).toMatchObject({ before: { sku: 'a', deletedAt: null }, after: undefined });
    expect(await during(() => api.post(`${path}/restore`))).toEqual(['restore Order', 'restore Line']);
    expect(heard[0]).toMatchObject({ before: { deletedAt: expect.anything() }, after: { deletedAt: null } });
    await api.delete(path);
    expect(await during(() => api.delete(`${path}/purge`))).toEqual(['purge Order', 'purge Line']);
  });

  it('hears of the soft-delete functions and of pruning, which have no request', async () => {
    const orders = api.dataSource.getRepository(Order);
    const service = api.app.get(SoftDeleteService);
    const { id } = await create({ lines: [] });
    expect(await during(() => softDelete(orders, id))).toEqual(['delete Order']);
    expect(await during(() => restore(orders, id))).toEqual(['restore Order']);
    await orders.update(id, { deletedAt: new Date(1e12) });
    await during(() => service.prune());
    expect(heard.filter(({ entity, key }) => entity === Order && key === id)).toMatchObject([
      { action: 'purge', request: undefined },
    ]);
  });

  it('gives a composite key as an object, and calls a delete for good a delete', async () => {
    await api.post('/seats', { row: 'A', place: 1 });
    expect(await during(() => api.delete('/seats/A/1'))).toEqual(['delete Seat']);
    expect(heard[0].key).toEqual({ row: 'A', place: 1 });
  });

  it('undoes the write if it throws', async () => {
    const { id } = await create();
    expect((await api.patch(`/orders/${id}`, { note: 'refuse', lines: [] })).status).toBe(500);
    expect((await api.get(`/orders/${id}`)).body).toMatchObject({ note: '', lines: [{ sku: 'a' }] });
  });

  describe('where there is none', () => {
    const plain = useApp({ entities, imports: modules({}) });

    it("loads no row of a delete's cascade", async () => {
      const loads = async (app) => {
        const { id } = (await app.post('/orders', { code: 'cascade', lines: [{ sku: 'a' }] })).body;
        return (await app.statementsOf(() => app.delete(`/orders/${id}`))).filter((sql) => /sku/.test(sql));
      };
      expect([(await loads(plain)).length, (await loads(api)).length]).toEqual([0, 1]);
    });
  });
});
