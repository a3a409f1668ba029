import { runInThisContext } from 'node:vm';
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { CrudModule } from 'nest-restkit';
import { Column, Entity, JoinTable, ManyToMany, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import { type App, startApp } from '../support/app';
import { types } from '../support/database';
import { faultsOf, idsOf, list, walk } from './support';

class Address {
  @Column({ type: 'varchar', nullable: true }) city: string | null;
}

@Entity()
class Owner {
  @PrimaryColumn() id: number;
  @Column(() => Address) address: Address;
  @Column({ type: types.json, nullable: true }) meta: any;
  @OneToMany(() => Item, (item) => item.owner) items: Item[];
}

@Entity()
class Tag {
  @PrimaryColumn() name: string;
}

@Entity()
class Item {
  @PrimaryColumn() id: number;
  @Column({ default: '' }) name: string;
  @Column({ name: 'last_name', default: '' }) lastName: string;
  @Column({ type: 'int', nullable: true }) score: number | null;
  @Column({ type: 'uuid', nullable: true }) token: string | null;
  @Column({ type: types.enum, enum: ['red', 'blue'], default: 'red' }) color: string;
  @Column({ type: 'date', nullable: true }) day: string | null;
  @Column({ type: types.timestamp, nullable: true }) at: Date | null;
  @Column({ type: Date, nullable: true }) localAt: Date | null;
  @Column({ type: types.json, nullable: true }) meta: any;
  @Column({ default: '', select: false }) secret: string;
  @Column(() => Address) address: Address;
  @ManyToOne(() => Owner, (owner) => owner.items) owner: Owner;
  @ManyToMany(() => Tag) @JoinTable() tags: Tag[];
}

@Entity()
class Big {
  @PrimaryColumn('bigint') id: string;
}

let api: App;
const ids = async (query: string) => idsOf(await list(api, `/items?${query}`));
const tags = (...names: string[]) => ({ tags: names.map((name) => ({ name })) });
const numbered = (rows: object[]) => rows.map((row, index) => ({ id: index + 1, ...row }));

/** Replaces the items, and their owners. Ids count from 1. */
async function given(items: object[], owners: object[] = []) {
  const { manager } = api.dataSource;
  for (const entity of [Item, Owner]) await manager.createQueryBuilder().delete().from(entity).execute();
  await manager.save(Owner, numbered(owners));
  await manager.save(Item, numbered(items));
}

beforeAll(async () => {
  api = await startApp({
    entities: [Owner, Tag, Item, Big],
    imports: [
      CrudModule.forRoot(),
      CrudModule.forFeature([
        Big,
        { entity: Tag, sortableColumns: ['name'], filterableColumns: { name: ['$eq', '$not'] } },
        { entity: Owner, includable: ['items'] },
        {
          entity: Item,
          relations: ['tags', 'owner'],
          searchableColumns: ['name', 'lastName', 'token', 'tags.name'],
        },
        { entity: Item, name: 'blue', path: 'blue-items', where: { color: 'blue' } },
      ]),
    ],
  });
  await api.dataSource.manager.save(Tag, tags(...'abcdxy').tags);
});
afterAll(() => api.close());

describe('pages', () => {
  it('count parents, and bring all their children', async () => {
    const items = Array.from({ length: 15 }, (_, index) => ({ owner: { id: (index % 5) + 1 } }));
    await given(items, [{}, {}, {}, {}, {}]);
    const { data, meta } = await list(api, '/owners?include=items&limit=2');
    expect(data.map((owner) => owner.items.map((item) => item.id))).toEqual([
      [1, 6, 11],
      [2, 7, 12],
    ]);
    expect(meta.totalItems).toBe(5);
  });

  it('stay full when sorted by a to-many column', async () => {
    await given([tags('a', 'b', 'c'), tags('d')]);
    expect(await ids('sortBy=tags.name:ASC&limit=2')).toEqual([1, 2]);
  });

  it("sort by a to-many column's least value, and descending by its greatest", async () => {
    await given([tags('b', 'c'), tags('a', 'd')]);
    expect([await ids('sortBy=tags.name:ASC'), await ids('sortBy=tags.name:DESC')]).toEqual([
      [2, 1],
      [2, 1],
    ]);
  });

  it.each(['filter.tags.name=x', 'search=x'])('keep every child of a row that %s finds', async (query) => {
    await given([tags('x', 'y'), tags('y')]);
    expect((await list(api, `/items?${query}`)).data).toMatchObject([{ id: 1, ...tags('x', 'y') }]);
  });

  it('tell "no tag is x" from "some tag is not x"', async () => {
    await given([tags('x', 'y'), tags('y'), tags()]);
    expect(await ids('filter.tags.name=$none:x')).toEqual([2, 3]);
    expect(await ids('filter.tags.name=$not:x')).toEqual([1, 2]);
  });

  it.each(['page=1', 'cursor='])('visit each row once when all share the sort value (%s)', async (start) => {
    await given(Array.from({ length: 6 }, () => ({ day: '2024-05-01' })));
    const data = await walk(api, `/items?sortBy=day:ASC&limit=2&${start}`);
    expect(idsOf({ data })).toEqual([1, 2, 3, 4, 5, 6]);
  });

  it.each(['ASC', 'DESC'])('cross nulls by cursor, forwards and backwards (%s)', async (direction) => {
    await given([{ score: 5 }, {}, {}]);
    const data = await walk(api, `/items?sortBy=score:${direction}&limit=1&cursor=`);
    expect(idsOf({ data }).sort()).toEqual([1, 2, 3]);
  });

  it('keep keys above 2^53 exact in filters, ids and cursors', async () => {
    const rows = [{ id: '9007199254740992' }, { id: '9007199254740993' }, { id: '9007199254740994' }];
    for (const row of rows) await api.post('/bigs', row);
    expect((await list(api, '/bigs?filter.id=9007199254740993')).data).toEqual([rows[1]]);
    expect((await list(api, '/bigs?filter.id=$in:1,9007199254740993')).data).toEqual([rows[1]]);
    expect(await list(api, '/bigs/9007199254740993')).toEqual(rows[1]);
    expect(await walk(api, '/bigs?limit=1&cursor=')).toEqual(rows);
  });

  it('keep the search, the expression and the port in links.next', async () => {
    await given([{ name: 'R&D a+b' }, { name: 'R' }, { name: 'R&D' }, { name: 'R&D a+b' }]);
    const query = new URLSearchParams({ search: 'R&D', filter: 'name="R&D a+b" OR id=2', limit: '1' });
    const { links } = await list(api, `/items?${query}`);
    expect(new URL(links.next).origin).toBe(api.url);
    expect(idsOf({ data: await walk(api, `/items?${query}`) })).toEqual([1, 4]);
  });

  it('hold to the configured where, whatever the filter', async () => {
    await given([{ color: 'red' }, { color: 'blue' }]);
    expect(idsOf(await list(api, '/blue-items?filter=id=1 OR id=2'))).toEqual([2]);
  });
});

describe('filters', () => {
  it('take % and _ for the characters that they are', async () => {
    await given([{ name: '50% off' }, { name: '500 pens' }, { name: 'a_b' }]);
    expect([await ids('filter.name=$ilike:50%25'), await ids('search=_')]).toEqual([[1], [3]]);
  });

  it('keep the comma of a quoted list item', async () => {
    await given([{ name: 'Paris, TX' }, { name: 'Paris' }, { name: 'Rome' }]);
    expect(await ids('filter.name=$in:"Paris, TX",Rome')).toEqual([1, 3]);
    expect(await ids('filter=name=$in:"Paris, TX",Rome')).toEqual([1, 3]);
  });

  it('find text that looks like syntax', async () => {
    await given([{ name: 'eu:42' }, { name: '$null' }]);
    expect([await ids('filter.name=eu:42'), await ids('filter.name=$eq:$null')]).toEqual([[1], [2]]);
  });

  it.each([
    // A month each, as mysql2 remembers the offset of every hour that it has read.
    ['UTC', 0, '2023-12'],
    ['Asia/Tokyo', -540, '2024-01'],
    ['America/Denver', 420, '2024-02'],
  ])('compare instants when the process runs in %s', async (zone, offset, month) => {
    // Jest hands tests a copy of the environment, and only the real one sets the zone.
    const { env } = runInThisContext('process');
    const before = env.TZ;
    env.TZ = zone;
    try {
      const [early, late] = ['09:00', '10:00'].map((time) => new Date(`${month}-15T${time}Z`));
      expect(late.getTimezoneOffset()).toBe(offset);
      await given([early, late].map((at, index) => ({ at, localAt: at, day: `${month}-1${index}` })));
      for (const column of ['at', 'localAt']) {
        for (const value of ['09:30:00Z', '09:30', '18:30%2B09:00'])
          expect(await ids(`filter.${column}=$gte:${month}-15T${value}`)).toEqual([2]);
        expect(idsOf({ data: await walk(api, `/items?sortBy=${column}:DESC&limit=1&cursor=`) })).toEqual([
          2, 1,
        ]);
      }
      expect((await list(api, `/items?filter.day=${month}-11`)).data).toMatchObject([{ day: `${month}-11` }]);
    } finally {
      if (before === undefined) delete env.TZ;
      else env.TZ = before;
    }
  });

  it.each([
    ['filter.day=$gt:soon', 'filter.day invalid_value'],
    ['filter.at=$gt:soon', 'filter.at invalid_value'],
    ['filter.token=abc', 'filter.token invalid_value'],
    ['filter.score=abc', 'filter.score invalid_value'],
    ['filter.score=99999999999', 'filter.score out_of_range'],
    ['filter.color=green', 'filter.color invalid_value'],
    ['filter.score=$btw:1', 'filter.score value_count'],
    ['filter.name=a%00b', 'filter.name invalid_value'],
    ['search=%00', 'search invalid_value'],
    ['limit=-5', 'limit out_of_range'],
    ['page=0', 'page out_of_range'],
    ['filter.colr=red', 'filter.colr unknown_field'],
    ['filter[name]=a', 'filter[name] invalid_syntax'],
    ['select=nope', 'select unknown_field'],
    ['cursor=junk', 'cursor invalid_cursor'],
  ])('refuse %s before any SQL, naming the parameter', async (query, fault) => {
    const sent = await api.statementsOf(async () =>
      expect(await faultsOf(api, `/items?${query}`)).toEqual([fault]),
    );
    expect(sent).toEqual([]);
  });

  it('search a text and a uuid column together', async () => {
    await given([{ token: '3fa85f64-5717-4562-b3fc-2c963f66afa6' }, { name: 'x3FA8' }, {}]);
    expect(await ids('search=3fa8')).toEqual([1, 2]);
  });

  it("find JSON true, and read a related row's JSON from its own table", async () => {
    const [on, off] = [true, false].map((value) => ({ meta: { on: value } }));
    await given([{ ...on, owner: { id: 2 } }, { ...off, owner: { id: 1 } }, {}], [on, off]);
    expect([await ids('filter.meta.on=true'), await ids('filter.owner.meta.on=true')]).toEqual([[1], [2]]);
  });

  it('reach embedded columns, also behind a relation and in brackets', async () => {
    const [oslo, bern] = ['Oslo', 'Bern'].map((city) => ({ address: { city } }));
    await given(
      [
        { ...oslo, owner: { id: 1 } },
        { ...bern, owner: { id: 2 } },
      ],
      [oslo, bern],
    );
    expect(await ids('filter.address.city=Oslo')).toEqual([1]);
    expect(await ids('sortBy=owner.address.city:ASC')).toEqual([2, 1]);
    expect(await ids('sortBy=owner.(address.city):ASC')).toEqual([2, 1]);
    expect(await ids('filter=(owner.(address.city)=Bern)')).toEqual([2]);
  });

  it("hold to a related entity's own list of operators", async () => {
    expect(await faultsOf(api, '/items?filter.tags.name=$sw:x')).toEqual([
      'filter.tags.name operator_not_allowed',
    ]);
  });

  it('search a property whose column has another name', async () => {
    await given([{ lastName: 'Nansen' }, {}]);
    expect(await ids('search=nans&searchBy=lastName')).toEqual([1]);
  });

  it.each([
    'filter.NAME=1',
    'sortBy=NAME:ASC',
    'select=NAME',
    'filter=name~NAME=1',
    'search=a&searchBy=NAME',
  ])('answer %s alike for a hidden column and an unknown one', async (query) => {
    const answerFor = async (name: string) => {
      const { status, text } = await api.get(`/items?${query.replace('NAME', name)}`);
      return [status, text.replaceAll(name, 'NAME')];
    };
    expect(await answerFor('secret')).toEqual([400, (await answerFor('secrex'))[1]]);
  });
});
