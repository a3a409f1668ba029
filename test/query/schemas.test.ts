import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { CrudModule, paginate } from 'nest-restkit';
import {
  ChildEntity,
  Column,
  DefaultNamingStrategy,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryColumn,
  RelationId,
  TableInheritance,
  ViewColumn,
  ViewEntity,
  VirtualColumn,
} from 'typeorm';
import { type App, startApp } from '../support/app';
import { dialect } from '../support/database';
import { idsOf, list, walk } from './support';

const snake = (name: string) => name.replace(/(?<=.)[A-Z]/g, '_$&').toLowerCase();

class SnakeCase extends DefaultNamingStrategy {
  columnName = (property: string, custom: string, prefixes: string[]) =>
    [...prefixes, custom || property].map(snake).join('_');
  joinColumnName = (relation: string, column: string) => `${snake(relation)}_${snake(column)}`;
  joinTableColumnName = (table: string, property: string) => `${table}_${snake(property)}`;
}

const schema = dialect === 'postgres' ? 'Fleet Data' : undefined;
const inSchema = (table: string) => (schema ? `"${schema}".${table}` : table);
const cents = { to: (value) => value && Math.round(value * 100), from: (value) => value && value / 100 };

class Point {
  @Column({ default: 0 }) northOf: number;
}

class Site {
  @Column({ default: '' }) streetName: string;
  @Column(() => Point) geoPoint: Point;
}

@Entity({ schema })
class Depot {
  @PrimaryColumn({ length: 2 }) countryCode: string;
  @PrimaryColumn() depotNumber: number;
  @Column(() => Site) mainSite: Site;
  @OneToMany(() => Vehicle, (vehicle) => vehicle.homeDepot) parkedVehicles: Vehicle[];
  @RelationId((depot: Depot) => depot.parkedVehicles) vehicleIds: number[];
  @VirtualColumn({
    type: Number,
    query: (alias) =>
      `SELECT COUNT(*) FROM ${inSchema('vehicle')} v WHERE v.home_country = ${alias}.country_code AND v.home_number = ${alias}.depot_number`,
  })
  vehicleCount: number;
}

@Entity({ schema, name: 'driver_with_a_name_that_is_very_nearly_as_long_as_names_can_be' })
class Driver {
  @PrimaryColumn() id: number;
  @Column() theFullNameAsItIsPrintedOnTheFrontOfTheLicence: string;
  @Column({ name: 'order', type: 'int', transformer: cents, default: 0 }) wage: number;
  @ManyToOne(() => Driver) theColleagueWhoAnswersForThisDriverWhenAway: Driver | null;
  @RelationId((driver: Driver) => driver.theColleagueWhoAnswersForThisDriverWhenAway) colleagueId: number;
  @ManyToMany(() => Depot)
  @JoinTable({
    name: 'posting',
    schema,
    joinColumn: { name: 'driver' },
    inverseJoinColumns: [
      { name: 'country', referencedColumnName: 'countryCode' },
      { name: 'number', referencedColumnName: 'depotNumber' },
    ],
  })
  postings: Depot[];
  @RelationId((driver: Driver) => driver.postings) postingIds: object[];
  @OneToOne(() => Vehicle, (vehicle) => vehicle.usualDriver) usualVehicle: any;
}

@Entity({ schema })
@TableInheritance({ column: { type: 'varchar', name: 'kind' } })
class Vehicle {
  @PrimaryColumn() id: number;
  @Column() plateNumber: string;
  @ManyToOne(() => Depot, (depot) => depot.parkedVehicles)
  @JoinColumn([
    { name: 'home_country', referencedColumnName: 'countryCode' },
    { name: 'home_number', referencedColumnName: 'depotNumber' },
  ])
  homeDepot: Depot | null;
  @OneToOne(() => Driver, (driver) => driver.usualVehicle) @JoinColumn() usualDriver: Driver | null;
}

@ChildEntity('bus')
class Bus extends Vehicle {
  @Column({ nullable: true }) seatCount: number;
  @Column({ nullable: true }) axleCount: number;
}

@ChildEntity('truck')
class Truck extends Vehicle {
  @Column({ nullable: true }) maxLoad: number;
  @Column(() => Point) lastSeen: Point;
  @Column({ nullable: true }) axleCount: number;
}

@ViewEntity({ schema, expression: `SELECT plate_number, seat_count FROM ${inSchema('vehicle')}` })
class Plate {
  @ViewColumn() plateNumber: string;
  @ViewColumn() seatCount: number;
}

const NAME = 'theFullNameAsItIsPrintedOnTheFrontOfTheLicence';
const COLLEAGUE = 'theColleagueWhoAnswersForThisDriverWhenAway';
const entities = [Depot, Driver, Vehicle, Bus, Truck, Plate];
const database = { namingStrategy: new SnakeCase(), synchronize: false };
const depot = (countryCode: string, depotNumber: number) => ({ countryCode, depotNumber });
const [de1, de2, fr1, fr2] = [depot('de', 1), depot('de', 2), depot('fr', 1), depot('fr', 2)];

let api: App;
const ids = async (path: string) => idsOf(await list(api, path));
const depots = async (query: string) =>
  (await walk(api, `/depots?limit=1&cursor=&${query}`)).map((row) => row.countryCode + row.depotNumber);

beforeAll(async () => {
  api = await startApp({
    entities,
    database,
    imports: [
      CrudModule.forRoot({ routes: ['list'] }),
      CrudModule.forFeature([
        {
          entity: Depot,
          includable: ['parkedVehicles'],
          searchableColumns: ['mainSite.streetName', 'vehicleCount'],
        },
        {
          entity: Driver,
          includable: [`${COLLEAGUE}.${COLLEAGUE}.${COLLEAGUE}`, 'postings', 'usualVehicle'],
        },
        { entity: Vehicle, includable: ['homeDepot'] },
        { entity: Bus, includable: ['homeDepot'] },
        Truck,
        { entity: Plate, key: ['plateNumber'] },
      ]),
    ],
  });
  const { manager } = api.dataSource;
  if (schema) await manager.query(`CREATE SCHEMA "${schema}"`);
  await api.dataSource.synchronize();
  const sites = [fr2, de2, fr1, de1].map((key, at) => ({
    ...key,
    mainSite: { streetName: `Street ${'abcd'[at]}`, geoPoint: { northOf: at % 2 } },
  }));
  await manager.insert(Depot, sites);
  for (const [at, name] of ['Dee', 'Cy', 'Bo', 'Al'].entries()) {
    const postings = [[de2, fr1], [de1], [], []][at];
    await manager.save(Driver, {
      id: at + 1,
      [NAME]: name,
      wage: 9.5 + at,
      [COLLEAGUE]: at ? { id: at } : null,
      postings,
    });
  }
  await manager.insert(Bus, { id: 1, plateNumber: 'B1', seatCount: 40, axleCount: 2, homeDepot: de2 });
  await manager.insert(Truck, { id: 2, plateNumber: 'T2', maxLoad: 9, axleCount: 4, homeDepot: de2 });
  await manager.insert(Bus, {
    id: 3,
    plateNumber: 'B3',
    seatCount: 20,
    homeDepot: fr1,
    usualDriver: { id: 2 },
  });
});
afterAll(() => api.close());

describe('with snake_case names, and a schema where there are schemas', () => {
  it.each<[string, any, object, object]>([
    [
      '/depots?include=parkedVehicles',
      Depot,
      { parkedVehicles: true },
      { countryCode: 'ASC', depotNumber: 'ASC', parkedVehicles: { id: 'ASC' } },
    ],
    ['/vehicles?include=homeDepot', Vehicle, { homeDepot: true }, { id: 'ASC' }],
    ['/buses?', Bus, {}, { id: 'ASC' }],
    ['/trucks?', Truck, {}, { id: 'ASC' }],
    ['/drivers?include=usualVehicle', Driver, { usualVehicle: true }, { id: 'ASC' }],
    ['/plates?', Plate, {}, { plateNumber: 'ASC' }],
  ])('%s answers what TypeORM finds', async (path, entity, relations, order) => {
    const found = await api.dataSource.manager.find(entity, { relations, order });
    expect((await list(api, path)).data).toEqual(JSON.parse(JSON.stringify(found)));
  });

  it('a composite key ends every sort', async () => {
    expect(await depots('')).toEqual(['de1', 'de2', 'fr1', 'fr2']);
    expect(await depots('sortBy=depotNumber:DESC')).toEqual(['fr2', 'de2', 'fr1', 'de1']);
    expect(await depots('sortBy=countryCode:DESC&sortBy=depotNumber:ASC')).toEqual([
      'fr1',
      'fr2',
      'de1',
      'de2',
    ]);
  });

  it('relations over composite keys filter, sort and load', async () => {
    expect(await depots('filter.parkedVehicles.plateNumber=$sw:B')).toEqual(['de2', 'fr1']);
    expect(await ids('/vehicles?sortBy=homeDepot.depotNumber:ASC')).toEqual([3, 1, 2]);
    expect(await ids('/drivers?filter.postings.countryCode=de&filter.postings.depotNumber=1')).toEqual([2]);
    const { data } = await list(api, '/drivers?select=postings.countryCode,postings.depotNumber');
    expect(data.map((driver) => driver.postings)).toEqual([[de2, fr1], [de1], [], []]);
  });

  it('nested embedded columns filter, sort, search and select', async () => {
    expect(await depots('filter.mainSite.geoPoint.northOf=1&sortBy=mainSite.streetName:ASC')).toEqual([
      'de2',
      'de1',
    ]);
    expect(await depots('search=street c')).toEqual(['fr1']);
    const { data } = await list(api, '/depots?select=mainSite.geoPoint&limit=1');
    expect(data).toEqual([{ mainSite: { geoPoint: { northOf: 1 } } }]);
  });

  it('a virtual column filters, sorts, searches and selects, also behind a relation', async () => {
    expect(await depots('sortBy=vehicleCount:DESC')).toEqual(['de2', 'fr1', 'fr2', 'de1']);
    expect([await depots('filter.vehicleCount=$gt:1'), await depots('search=1')]).toEqual([['de2'], ['fr1']]);
    const { data } = await list(
      api,
      '/buses?sortBy=homeDepot.vehicleCount:ASC&select=id,homeDepot.vehicleCount',
    );
    expect(data).toEqual([
      { id: 3, homeDepot: { vehicleCount: 1 } },
      { id: 1, homeDepot: { vehicleCount: 2 } },
    ]);
    expect(await ids('/vehicles?filter.homeDepot.vehicleCount=1')).toEqual([3]);
  });

  it('very long names need no long aliases', async () => {
    const path = `${COLLEAGUE}.${COLLEAGUE}.${COLLEAGUE}.${NAME}`;
    const data = await walk(api, `/drivers?filter.${path}=Dee&sortBy=${path}:ASC&select=id,${path}&cursor=`);
    expect(data).toEqual([{ id: 4, [COLLEAGUE]: { [COLLEAGUE]: { [COLLEAGUE]: { [NAME]: 'Dee' } } } }]);
  });

  it('a transformer applies to filters and leaves cursors exact', async () => {
    const data = await walk(
      api,
      '/drivers?filter.wage=$gt:10.5&sortBy=wage:DESC&select=wage&limit=1&cursor=',
    );
    expect(data).toEqual([{ wage: 12.5 }, { wage: 11.5 }]);
  });

  it('a child entity lists and counts its own rows', async () => {
    expect(await list(api, '/buses?limit=1&sortBy=seatCount:ASC')).toMatchObject({
      data: [{ id: 3 }],
      meta: { totalItems: 2 },
    });
  });

  it("a row of the parent's own class has none of its children's columns", async () => {
    const { manager } = api.dataSource;
    await manager.insert(Vehicle, { id: 4, plateNumber: 'V4' });
    const [{ data }, found] = [
      await list(api, '/vehicles?filter.id=4'),
      await manager.findBy(Vehicle, { id: 4 }),
    ];
    await manager.delete(Vehicle, 4);
    expect(data).toEqual(JSON.parse(JSON.stringify(found)));
    expect(data[0]).not.toHaveProperty('seatCount');
  });

  it('the inverse side of a one-to-one filters', async () => {
    expect(await ids('/drivers?filter.usualVehicle.id=$not:$null')).toEqual([2]);
  });

  it('a view pages by the key that it is given', async () => {
    const data = await walk(api, '/plates?sortBy=seatCount:DESC&filter.seatCount=$gt:1&limit=1&cursor=');
    expect(data.map((plate) => plate.plateNumber)).toEqual(['B1', 'B3']);
  });

  it('a view without a key is asked for one at start-up', async () => {
    const imports = [CrudModule.forRoot({ routes: ['list'] }), CrudModule.forFeature([Plate])];
    await expect(startApp({ entities, database, imports })).rejects.toThrow(/Plate.*"key"/s);
  });
});

describe('a query builder on those tables', () => {
  const from = (entity, alias: string) => api.dataSource.getRepository<any>(entity).createQueryBuilder(alias);

  async function walked(builder, query = {}, config = {}) {
    const rows: any[] = [];
    for (let cursor: string | undefined = ''; cursor !== undefined;) {
      const { data, meta } = await paginate({ ...query, cursor, limit: 1 }, builder, config);
      rows.push(...data);
      cursor = meta.nextCursor;
    }
    expect(await paginate({ ...query, limit: 1 }, builder, config)).toMatchObject({
      data: [rows[0]],
      meta: { totalItems: rows.length },
    });
    return rows;
  }

  it.each<[string, () => any]>([
    [
      'a composite key, an embedded column and children of several classes',
      () =>
        from(Depot, 'homeDepot')
          .leftJoinAndSelect('homeDepot.parkedVehicles', 'parked')
          .where('homeDepot.mainSite.geoPoint.northOf = :north', { north: 1 })
          .orWhere('parked.plateNumber = :plate', { plate: 'B3' })
          .orderBy('homeDepot.mainSite.streetName', 'DESC')
          .addOrderBy('parked.id'),
    ],
    [
      'an order by a to-many column',
      () =>
        from(Depot, 'd')
          .innerJoinAndSelect('d.parkedVehicles', 'parked')
          .orderBy('parked.plateNumber', 'DESC'),
    ],
    ['a parent entity', () => from(Vehicle, 'v').orderBy('LOWER(v.plateNumber)', 'DESC')],
    [
      'a child entity with an OR',
      () => from(Bus, 'bus').where('bus.seatCount > 30').orWhere('bus.id > 1').orderBy('bus.seatCount'),
    ],
    [
      'a junction table and long names',
      () => from(Driver, 'driver').innerJoin('driver.postings', 'posting').orderBy(`driver.${NAME}`),
    ],
    ['a view', () => from(Plate, 'plate').where('plate.seatCount > 1').orderBy('plate.seatCount + 1')],
  ])('with %s pages what it finds by itself', async (_, make) => {
    const found = await make().getMany();
    expect(found.length).toBeGreaterThan(1);
    expect(await walked(make())).toStrictEqual(found);
  });

  it("takes a client's filter and the configured relations", async () => {
    const query = { filter: { 'homeDepot.mainSite.streetName': 'Street b' } };
    const rows = await walked(from(Vehicle, 'v').where('v.id < 9'), query, { relations: ['homeDepot'] });
    expect(rows.map((row) => [row.constructor, row.homeDepot.vehicleCount])).toEqual([
      [Bus, 2],
      [Truck, 2],
    ]);
  });
});
