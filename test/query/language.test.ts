import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { CrudModule } from 'nest-restkit';
import { Column, DeleteDateColumn, Entity, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import { type App, startApp } from '../support/app';
import { dialect, isMysql, types } from '../support/database';
import { resetRowsBetweenTests } from '../support/rows';
import { faultsOf, idsOf, list, pageOf } from './support';

@Entity()
class Port {
  @PrimaryColumn() id: number;
  @Column() name: string;
  @Column() depth: number;
}

@Entity()
class Ship {
  @PrimaryColumn() id: number;
  @Column() name: string;
  @Column({ type: 'int', nullable: true }) crew: number | null;
  @Column('simple-array') flags: string[];
  @Column({ type: types.json, nullable: true }) specs: any;
  @Column({ type: types.json, nullable: true }) theme: any;
  @ManyToOne(() => Port, { eager: true }) home: Port | null;
  @ManyToOne(() => Port) bound: Port | null;
  @OneToMany(() => Crate, (crate) => crate.ship) crates: Crate[];
  @DeleteDateColumn() sunkAt: Date | null;
}

@Entity()
class Crate {
  @PrimaryColumn() id: number;
  @Column() label: string;
  @Column() kilos: number;
  @ManyToOne(() => Ship, (ship) => ship.crates) ship: Ship;
}

const [bergen, cadiz] = [
  { id: 1, name: 'Bergen', depth: 9 },
  { id: 2, name: 'Cadiz Bay', depth: 4 },
];
const crate = (id: number, label: string, kilos: number) => ({ id, label, kilos });
const ships = [
  ['Alba', 5, 'no,se', { hull: { color: 'red' }, decks: 10, gear: ['net', 7] }, 'dark', bergen, cadiz],
  ['Blue "Star"', 12, 'no', { hull: { color: 'blue' }, decks: 9 }, 'light', null, cadiz],
  ["Cora's Star", null, 'es', null, null, cadiz, null],
  ['C:\\Dawn', 30, 'se', { decks: 2 }, null, null, null],
].map(([name, crew, flags, specs, theme, home, bound], index) => ({
  ...{ id: index + 1, name, crew, flags: String(flags).split(','), specs, theme, home, bound },
  crates: [[crate(1, 'tea', 5), crate(2, 'salt', 50)], [crate(3, 'tea', 60)], [], []][index],
}));

const open: any = {
  relations: ['home', 'bound', 'crates'],
  searchableColumns: ['name', 'crew', 'home.name', 'specs.hull.color'],
  nullSort: 'last',
};
const variants: Record<string, any> = {
  open,
  listed: {
    sortableColumns: ['name', 'home.depth~bound.depth'],
    filterableColumns: { name: ['$eq', '$not', '$regex'], crew: true, 'crates.label': ['$in'], specs: true },
  },
  words: { ...open, multiWordSearch: true },
  fixed: { ...open, select: ['id', 'name', 'home.*'], ignoreSearchByInQueryParam: true },
  keyless: { select: ['name'], relations: ['home'], includable: ['crates'] },
  indirect: { select: ['home.name'], relations: ['home'] },
  unselectable: { select: ['id', 'name'], ignoreSelectInQueryParam: true },
  eager: { loadEagerRelations: true },
  inner: { relations: { home: true, crates: true }, joinMethods: { crates: 'innerJoinAndSelect' } },
  allInner: { relations: ['home', 'crates'], defaultJoinMethod: 'innerJoinAndSelect' },
  small: { defaultLimit: 2, maxLimit: 3, defaultSortBy: [['id', 'DESC']], count: 'none' },
  unlimited: { defaultLimit: 1, maxLimit: -1 },
  lenient: { onInvalidQuery: 'ignore' },
  archive: { withDeleted: true },
  optional: { allowWithDeletedInQuery: true },
};

let api: App;
const get = (variant: string, query = '') => list(api, `/${variant}?${query}`);
const ids = async (variant: string, query = '') => idsOf(await get(variant, query));

beforeAll(async () => {
  const resources = Object.entries(variants).map(([name, each]) => ({
    entity: Ship,
    name,
    path: name,
    ...each,
  }));
  api = await startApp({
    entities: [Port, Ship, Crate],
    imports: [CrudModule.forRoot({ routes: ['list'] }), CrudModule.forFeature(resources)],
  });
  const { manager } = api.dataSource;
  await manager.save(Port, [bergen, cadiz]);
  await manager.save(Crate, structuredClone(ships.flatMap((ship) => ship.crates)));
  await manager.save(Ship, [
    ...structuredClone(ships),
    { id: 5, name: 'Wreck', flags: [], sunkAt: new Date() },
  ] as any);
});
afterAll(() => api.close());
resetRowsBetweenTests(() => api);

describe('on a table and on an array', () => {
  it.each<[string, number[]]>([
    ['filter.name=Alba', [1]],
    ['filter.crew=$btw:5,12', [1, 2]],
    ['filter.crew=$not:$in:5,30', [2]],
    ['filter.crew=$null', [3]],
    ['filter.crew=$not:$null', [1, 2, 4]],
    ['filter.name=$not:$ilike:STAR', [1, 4]],
    ['filter.name=$sw:c', [3, 4]],
    ['filter.name=$ew:star', [3]],
    ['filter.flags=$contains:no,se', [1]],
    ['filter.flags=$overlaps:es,se', [1, 3, 4]],
    ['filter.crew=$gt:5&filter.crew=$lt:30', [2]],
    ['filter.crew=$gt:5&filter.crew=$and:$lt:30&filter.crew=$or:5', [1, 2]],
    ['filter.crew=$or:5&filter.crew=$or:30&filter.name=Alba', [1]],
    ['filter.home.name=$null', [2, 4]],
    ['filter.home.name=$not:Bergen', [3]],
    ['filter.crates.label=$any:$eq:tea', [1, 2]],
    ['filter.crates.label=$all:tea', [2, 3, 4]],
    ['filter.crates.label=$none:salt', [2, 3, 4]],
    ['filter.crates.label=tea&filter.crates.kilos=$gt:10', [2]],
    ['filter.crates.kilos=$gt:5&filter.crates.kilos=$and:$lt:50', []],
    ['filter.crates.label=$and:tea&filter.crates.label=$and:salt', [1]],
    ['filter=crates.label=tea AND crates.label=salt', [1]],
    ['filter=NOT crates.label=tea', [3, 4]],
    ['filter=crew=5 or crew=12 and name=x', [1]],
    ['filter=(crew=5 OR crew=12) AND NOT name=$eq:Alba', [2]],
    ['filter=NOT crew=5', [2, 4]],
    ['filter=crew=$gt:1&filter.flags=$contains:se', [1, 4]],
    ['filter=home.name=$eq:"Cadiz Bay"', [3]],
    [String.raw`filter=name=$eq:"Blue \"Star\""`, [2]],
    [String.raw`filter=name='Cora\'s Star'`, [3]],
    [`filter=name='Cora'"'"'s Star'`, [3]],
    [String.raw`filter=name=$eq:"C:\Dawn"`, [4]],
    ['filter.home.depth~bound.depth=4', [2, 3]],
    ['filter=home.depth~bound.depth=$gt:4', [1]],
    ['sortBy=home.depth~bound.depth:DESC&sortBy=id:ASC', [1, 2, 3, 4]],
    ['sortBy=bound.name:ASC,crew:DESC', [2, 1, 4, 3]],
    ['filter.specs.hull.color=$in:red,green', [1]],
    ['filter.specs.hull.color=$not:$in:red,green', [2]],
    ['filter.specs.decks=$gte:9', [1, 2]],
    ['filter.specs.gear=$contains:net,7', [1]],
    ['filter.theme=$eq:dark', [1]],
    ['sortBy=specs.decks:ASC', [4, 2, 1, 3]],
    ['search=BLUE', [2]],
    ['search=red', [1]],
    ['search=12', [2]],
    ['search=ca&searchBy=home.name', [3]],
    ['search=star bay', []],
  ])('%s finds %j', async (query, found) => {
    expect(await ids('open', query)).toEqual(found);
    expect(idsOf(pageOf(ships, query, open))).toEqual(found);
  });

  it.each([
    ['filter=crew=5 AND', 'filter invalid_syntax'],
    ['filter=(crew=5', 'filter invalid_syntax'],
    ['filter=name="open', 'filter invalid_syntax'],
    ['filter.crew=$near:5', 'filter.crew unknown_operator'],
    ['filter.crew=$all:5', 'filter.crew invalid_quantifier'],
    ['filter.crew=$contains:5', 'filter.crew operator_not_allowed'],
    ['filter.name=$regex:a', 'filter.name operator_not_allowed'],
    ['filter.name~crew=5', 'filter.name~crew incompatible_fields'],
    ['sortBy=name:UP', 'sortBy invalid_syntax'],
    ['sortBy=flags:ASC', 'sortBy unknown_field'],
    ['include=owner', 'include unknown_relation'],
    ['page=2&cursor=', 'page conflicting_parameters'],
    ['limit=1&limit=2', 'limit repeated_parameter'],
    ['count=roughly', 'count invalid_value'],
    ['withDeleted=true', 'withDeleted not_permitted'],
  ])('%s is refused', async (query, fault) => {
    expect(await faultsOf(api, `/open?${query}`)).toEqual([fault]);
    expect(() => pageOf(ships, query, open)).toThrow(expect.objectContaining({ status: 400 }));
  });
});

describe('options', () => {
  it('allow only the listed columns and operators, and say which those are', async () => {
    expect(await ids('listed', 'filter.name=$not:Alba&filter.crates.label=$in:tea')).toEqual([2]);
    expect(await ids('listed', 'filter.specs.decks=2&sortBy=home.depth~bound.depth:ASC')).toEqual([4]);
    const { body } = await api.get('/listed?filter.name=$sw:A&filter.id=1&sortBy=home.depth:ASC');
    expect(body.errors.map((fault) => fault.message)).toEqual([
      expect.stringContaining('Allowed: $eq, $regex, $not.'),
      expect.stringContaining('Allowed: name, crew, crates.label, specs.'),
      expect.stringContaining('Allowed: name, home.depth~bound.depth.'),
    ]);
  });

  it('search for each word in any column with multiWordSearch', async () => {
    expect(await ids('words', 'search=star bay')).toEqual([3]);
  });

  it('select with wildcards', async () => {
    const [ship] = (await get('open', 'select=name,crates.*,home.name')).data;
    expect(ship).toEqual({ name: 'Alba', crates: ships[0].crates, home: { name: 'Bergen' } });
    const [own] = (await get('open', 'select=*')).data;
    expect(Object.keys(own).sort()).toEqual(['crew', 'flags', 'id', 'name', 'specs', 'sunkAt', 'theme']);
  });

  it('let clients narrow the configured select, and never widen it', async () => {
    expect((await get('fixed')).data[0]).toEqual({ id: 1, name: 'Alba', home: bergen });
    expect((await get('fixed', 'select=*')).data[0]).toEqual({ id: 1, name: 'Alba' });
    expect(await faultsOf(api, '/fixed?select=crew')).toEqual(['select unknown_field']);
  });

  it('answer the key with a configured select, as nestjs-paginate does', async () => {
    expect((await get('keyless')).data[0]).toEqual({ id: 1, name: 'Alba' });
    expect((await get('fixed', 'select=name')).data[0]).toEqual({ id: 1, name: 'Alba' });
  });

  it('withhold what the configured select leaves out, unless it is includable', async () => {
    expect(await faultsOf(api, '/keyless?select=home.name')).toEqual(['select unknown_field']);
    expect(await faultsOf(api, '/keyless?include=home')).toEqual(['include unknown_relation']);
    expect(await faultsOf(api, '/indirect?select=name')).toEqual(['select unknown_field']);
    expect((await get('keyless', 'include=crates')).data[0].crates[0]).toHaveProperty('label');
  });

  it("ignore a client's searchBy and select on request", async () => {
    expect(await ids('fixed', 'search=bergen&searchBy=name')).toEqual([1]);
    expect((await get('unselectable', 'select=id')).data[0]).toEqual({ id: 1, name: 'Alba' });
  });

  it('load eager relations on request', async () => {
    expect((await get('eager')).data[0].home).toEqual(bergen);
    expect((await get('small')).data[0]).not.toHaveProperty('home');
  });

  it('leave out rows that lack an inner-joined relation, also from the count', async () => {
    expect(await get('inner', 'limit=1')).toMatchObject({ data: [{ id: 1 }], meta: { totalItems: 2 } });
    expect(await ids('allInner')).toEqual([1]);
  });

  it('set the default order and page size, and lower a limit to maxLimit', async () => {
    expect(await ids('small')).toEqual([4, 3]);
    for (const limit of [50, -1]) expect(await ids('small', `limit=${limit}`)).toEqual([4, 3, 2]);
    expect(await ids('unlimited', 'limit=-1')).toEqual([1, 2, 3, 4]);
  });

  it('answer limit=0 with the count alone', async () => {
    const sent = await api.statementsOf(async () =>
      expect(await get('small', 'limit=0')).toMatchObject({ data: [], meta: { totalItems: 4 } }),
    );
    expect(sent).toEqual([expect.stringContaining('COUNT(*)')]);
  });

  it('link to the next page without a count only if there is one', async () => {
    const [first, last] = [await get('small'), await get('small', 'page=2')];
    expect([first.meta.totalItems, first.links.next, last.links.next]).toEqual([
      undefined,
      `${api.url}/small?page=2&limit=2`,
      undefined,
    ]);
    expect((await get('small', 'count=exact')).meta.totalItems).toBe(4);
  });

  it("drop the invalid parts of a query with onInvalidQuery: 'ignore'", async () => {
    expect(await ids('lenient', 'filter.colr=red&filter.crew=$gt:5&sortBy=nope:ASC&limit=-5')).toEqual([
      2, 4,
    ]);
  });

  it('show deleted rows only where they allow it', async () => {
    expect(await ids('archive')).toEqual([1, 2, 3, 4, 5]);
    expect(await ids('optional')).toEqual([1, 2, 3, 4]);
    expect(await ids('optional', 'withDeleted=true')).toEqual([1, 2, 3, 4, 5]);
    expect(await ids('optional', 'onlyDeleted=true')).toEqual([5]);
  });
});

describe('$regex', () => {
  const query = (pattern: string) => `filter.name=$regex:${encodeURIComponent(pattern)}`;

  it.each<[string, number[]]>([
    ['^C', [3, 4]],
    ['^c', []],
    ['(?i)^c.*N$|alba', [1, 4]],
    [String.raw`\bStar\b`, [2, 3]],
    ['^[A-B][a-z]{3}$', [1]],
  ])('matches %s, or says that the database cannot', async (pattern, found) => {
    expect(idsOf(pageOf(ships, query(pattern), variants.listed))).toEqual(found);
    const { status, body } = await api.get(`/listed?${query(pattern)}`);
    expect([status, body.data ? idsOf(body) : body.errors[0].message]).toEqual(
      dialect === 'sqlite' ? [400, 'This database does not support the operator "$regex".'] : [200, found],
    );
  });

  const costly = [
    '(',
    '(a)\\1',
    '(?=a)',
    '((a?){30}){30}',
    '(\\b|a?){100}',
    '(^|$)'.repeat(9),
    'a?'.repeat(40),
  ];
  it.each(costly)('refuses %s, which is malformed or would tie a database up', async (pattern) => {
    expect(() => pageOf(ships, query(pattern), variants.listed)).toThrow(/regular expression/);
    expect(await api.statementsOf(() => faultsOf(api, `/listed?${query(pattern)}`))).toEqual([]);
  });

  it('comes back from a pattern that makes a backtracking engine try every split', async () => {
    const rows = Array.from({ length: 1000 }, (_, at) => ({
      id: 100 + at,
      name: `${'a'.repeat(99)}!`,
      flags: [],
    }));
    expect(pageOf(rows, query('(a+)+$'), variants.listed).data).toEqual([]);
    if (dialect === 'sqlite') return;
    await api.dataSource.manager.insert(Ship, rows);
    // MySQL gives up on the whole statement, at its regexp_time_limit.
    if (isMysql) expect((await api.get(`/listed?${query('(a+)+$')}`)).status).toBe(400);
    else expect(await ids('listed', query('(a+)+$'))).toEqual([1]);
  });
});
