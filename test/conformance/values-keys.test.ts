import { describe, expect, it } from '@jest/globals';
import { CrudModule, paginate } from 'nest-restkit';
import {
  BeforeInsert,
  Column,
  CreateDateColumn,
  Entity,
  EntitySchema,
  JoinColumn,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { useApp } from '../crud/support';
import { dialect, types } from '../support/database';
import { SAMPLES, type Value, ZONE } from './values-samples';
import { rawOf, useZone, walk } from './values-support';

const lists = {
  types: ['int'],
  options: { array: true },
  values: [
    ["'{1,NULL}'", [1, null]],
    ["'{2}'", [2]],
  ] as Value[],
};

const keyed = [...SAMPLES.filter(({ key }) => key !== false), ...(dialect === 'postgres' ? [lists] : [])].map(
  ({ types: [type], options, values }, index) => ({
    type,
    table: `keyed${index}`,
    // No path can hold an empty key.
    values: values.filter(([sql, , marks]) => sql !== "''" && !(sql === "'NaN'" && marks?.copy === false)),
    entity: new EntitySchema<any>({
      name: `Keyed${index}`,
      tableName: `keyed${index}`,
      columns: { id: { type: type as any, primary: true, ...options }, place: { type: 'int' } },
    }),
  }),
);

@Entity()
class Reading {
  @PrimaryColumn() id: number;
  @CreateDateColumn({ primary: true }) createdAt: Date;
  @Column({ default: '' }) name: string;
  @OneToMany(() => Remark, (remark) => remark.reading) remarks: any[];
}

@Entity()
class Remark {
  @PrimaryGeneratedColumn() id: number;
  @ManyToOne(() => Reading, (reading) => reading.remarks, { onDelete: 'CASCADE' })
  @JoinColumn()
  reading: any;
}

@Entity()
class Tick {
  @PrimaryColumn({ type: types.timestamp, ...(dialect !== 'sqlite' && { precision: 0 }) }) at: Date;
  @Column({ default: 0 }) place: number;

  @BeforeInsert()
  stamp() {
    if (this.place === 1) this.at = new Date('2024-06-01T00:00:00.750Z');
  }
}

const routes: any = ['list', 'read', 'create', 'replace', 'deleteMany'];

useZone(ZONE);
const api = useApp({
  entities: [...keyed.map(({ entity }) => entity), Reading, Remark, Tick],
  imports: [
    CrudModule.forFeature([
      ...keyed.map(({ entity, table }) => ({ entity, path: table, routes })),
      { entity: Reading, routes: 'all', relations: ['remarks'] },
      { entity: Remark, relations: ['reading'] },
      Tick,
    ]),
  ],
});

function segmentOf(id: any) {
  if (id?.type === 'Buffer') return Buffer.from(id.data).toString('base64url');
  return encodeURIComponent(typeof id === 'object' ? JSON.stringify(id) : id);
}

describe.each(keyed)('a key of the type $type', ({ type, table, values }) => {
  const rawRows = () =>
    api.dataSource.query(`SELECT ${rawOf('id', type)} AS id, place FROM ${table} ORDER BY place`);

  it('finds, pages, updates and deletes the rows that plain SQL stored, and creates them again', async () => {
    await api.dataSource.query(
      `INSERT INTO ${table} (id, place) VALUES ${values.map(([sql], place) => `(${sql}, ${place})`)}`,
    );
    const stored = await rawRows();
    const rows = (await api.get(`/${table}?sortBy=place:ASC`)).body.data;
    expect(rows).toHaveLength(values.length);
    for (const row of rows) {
      const path = `/${table}/${segmentOf(row.id)}`;
      expect((await api.get(path)).body).toEqual(row);
      expect((await api.put(path, { ...row, place: row.place + 100 })).body).toEqual({
        ...row,
        place: row.place + 100,
      });
    }
    expect(await rawRows()).toEqual(stored.map((row) => ({ ...row, place: row.place + 100 })));

    const visited = (await walk(api, `/${table}?limit=1`, rows.length)).map(({ place }) => place - 100);
    expect(visited.toSorted((a, b) => a - b)).toEqual(rows.map(({ place }) => place));

    expect((await api.delete(`/${table}/bulk?filter.place=$gte:0`)).body).toEqual({ deleted: rows.length });
    expect(await rawRows()).toEqual([]);

    for (const row of rows.filter(({ place }) => values[place][2]?.copy !== false)) {
      const { body, headers } = await api.post(`/${table}`, row);
      expect(body).toEqual(type === 'uuid' ? { ...row, id: row.id.toLowerCase() } : row);
      expect((await api.get(new URL(headers.get('location'), api.url).pathname)).body).toEqual(body);
    }
  });
});

describe('a key with a timestamp that the database makes', () => {
  it('is found by its Location, and can be linked to', async () => {
    const created = await api.post('/readings', { id: 1 });
    const path = new URL(created.headers.get('location'), api.url).pathname;
    expect((await api.get(path)).body).toEqual(created.body);

    const { id, createdAt } = created.body;
    const remark = await api.post('/remarks?include=reading', { reading: { id, createdAt } });
    expect(remark.body).toMatchObject({ reading: { id, createdAt } });
    expect((await api.get(`${path}?include=remarks`)).body.remarks).toHaveLength(1);
    expect((await api.delete(path)).status).toBe(204);
  });

  it('tells rows apart by their microseconds, also in a query builder', async () => {
    const { escape } = api.dataSource.driver;
    const rows = ['123456', '123457', '123000'].map(
      (digits) => `(2, '2024-06-01 13:00:00.${digits}', '${digits}')`,
    );
    await api.dataSource.query(`INSERT INTO reading (id, ${escape('createdAt')}, name) VALUES ${rows}`);
    const { data } = (await api.get('/readings?filter.id=2')).body;
    expect(data.map(({ createdAt }) => createdAt.split('.')[1])).toEqual(['123Z', '123456Z', '123457Z']);
    const later = await api.get(`/readings?filter.id=2&filter.createdAt=$gt:${data[1].createdAt}`);
    expect(later.body.data).toEqual([data[2]]);

    const builder = api.dataSource
      .getRepository(Reading)
      .createQueryBuilder('reading')
      .where('reading.id = 2');
    const page = await paginate({ path: '/' } as any, builder, { sortableColumns: ['id'] });
    expect(JSON.parse(JSON.stringify(page.data))).toEqual(data);
  });
});

it("cuts a new key to its column's precision, whoever made it", async () => {
  for (const body of [{ at: '2000-01-01', place: 1 }, { at: '2024-06-02T00:00:00.750Z' }]) {
    const created = await api.post('/ticks', body);
    expect(created.body.at).toMatch(dialect === 'sqlite' ? /:00\.750Z$/ : /:00\.000Z$/);
    expect((await api.get(new URL(created.headers.get('location'), api.url).pathname)).body).toEqual(
      created.body,
    );
  }
});
