// Where a released behaviour differs from a peer's, one option decides, and leaving it out is warned of once.
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import {
  CrudModule,
  nestjsxProtocol,
  nicotProtocol,
  RouteBindingModule,
  RouteModel,
  TypedMongo,
  TypedPredicate,
  typedFilterProtocol,
  TypedWhere,
} from 'nest-restkit';
import { paginate, updateGlobalConfig } from 'nest-restkit/compat/nestjs-paginate';
import {
  Column,
  DataSource,
  Entity,
  In,
  JoinTable,
  Like,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
} from 'typeorm';
import { useZone } from '../conformance/values-support';
import { idsOf, json } from '../protocols/support';
import { type App, startApp } from '../support/app';
import { dialect } from '../support/database';

@Entity()
class Club {
  @PrimaryColumn() id: number;
  @OneToMany(() => Cup, (cup) => cup.club) cups: Cup[];
}

@Entity()
class Cup {
  @PrimaryColumn() id: number;
  @Column() year: number;
  @ManyToOne(() => Club, (club) => club.cups) club: Club;
}

@Entity()
class Fan {
  @PrimaryColumn() id: number;
  @Column({ type: 'varchar', nullable: true }) name: string | null;
  @ManyToMany(() => Club, { eager: true }) @JoinTable() clubs: Club[];
}

const CHOICES = { unset: undefined, on: true, off: false };
const SCORES = [{ id: 1, points: 3 }, { id: 2, points: null }, { id: 3 }];

const controllers = Object.entries(CHOICES).map(([choice, exact]) => {
  @Controller(choice)
  class Handlers {
    constructor(private readonly dataSource: DataSource) {}

    @Get('mongo') mongo(@TypedMongo({ name: 'string', at: 'date' }, { exact }) filter) {
      return { filter };
    }
    @Get('predicate') predicate(@TypedPredicate({ points: 'number' }, { exact }) matches) {
      return SCORES.filter(matches);
    }
    @Get('where') where(@TypedWhere({ id: 'number', name: 'string' }, { exact }) where: object) {
      return this.dataSource.manager.find(Fan, { where, order: { id: 'ASC' } });
    }
    @Get('bound/:fan') bound(@RouteModel('fan') fan: Fan) {
      return fan;
    }
  }
  return Handlers;
});

let api: App;
beforeAll(async () => {
  const resources = Object.entries(CHOICES).flatMap(([choice, value]) =>
    Object.entries({
      nestjsx: nestjsxProtocol({ exactSorts: value, wildcards: value }),
      nicot: nicotProtocol({ strictPageSize: value, answerUpdates: value }),
      typed: typedFilterProtocol({ exact: value }),
    }).map(([kind, protocol]) => ({
      entity: Fan,
      name: `${choice}-${kind}`,
      path: `${choice}/${kind}`,
      protocol,
      includable: ['clubs.cups'],
      maxLimit: 5,
    })),
  );
  api = await startApp({
    entities: [Club, Cup, Fan],
    imports: [RouteBindingModule.forRoot({ eager: true }), CrudModule.forFeature(resources)],
    controllers,
  });
  const { manager } = api.dataSource;
  await manager.insert(Club, [{ id: 1 }, { id: 2 }, { id: 3 }]);
  const cups = [
    [1, 1950],
    [1, 2020],
    [2, 2000],
    [2, 1900],
    [3, 2010],
  ];
  await manager.insert(
    Cup,
    cups.map(([id, year], at) => ({ id: at + 1, year, club: { id } })),
  );
  await manager.save(Fan, [
    { id: 1, name: 'Ann', clubs: [{ id: 1 }] },
    { id: 2, name: null, clubs: [{ id: 2 }, { id: 3 }] },
  ]);
});
afterAll(() => api.close());

/** The answers with the option on and off. Unset, it answers as when off, and only that warns, once. */
async function answers(path: string, words: string, shape: (body: any) => unknown = idsOf) {
  const ask = async (choice: string) => shape((await api.get(`/${choice}/${path}`)).body);
  const before = api.logs.warn.length;
  const [on, off] = [await ask('on'), await ask('off')];
  expect(api.logs.warn.slice(before)).toEqual([]);
  expect([await ask('unset'), await ask('unset')]).toEqual([off, off]);
  expect(api.logs.warn.slice(before)).toEqual([expect.stringContaining(words)]);
  return { on, off };
}

describe('a sort through two to-many relations', () => {
  const sorted = 'nestjsx?join=clubs&join=clubs.cups&sort=clubs.cups.year,ASC';
  const joined = () =>
    api.dataSource.manager
      .createQueryBuilder(Fan, 'fan')
      .leftJoin('fan.clubs', 'club')
      .leftJoin('club.cups', 'cup');
  const inOneJoin = async (where: string) => idsOf(await joined().where(where).orderBy('cup.year').getMany());

  it('goes by the rows that a filter leaves', async () => {
    const found = await answers(`${sorted}&filter=clubs.cups.year||$gt||1900`, 'exactSorts');
    expect(found).toEqual({ on: await inOneJoin('cup.year > 1900'), off: [2, 1] });
    expect(found.on).not.toEqual(found.off);
  });

  it.each([1, 2])("counts all of a row's cups only if it meets the other side of an OR: %i", async (id) => {
    const search = json({ $or: [{ id }, { 'clubs.cups.year': { $gte: 2000 } }] });
    const { body } = await api.get(`/on/${sorted}&s=${search}`);
    expect(idsOf(body)).toEqual(await inOneJoin(`fan.id = ${id} OR cup.year >= 2000`));
  });

  it("is decided by nestjs-paginate's exact setting too", async () => {
    const config: any = {
      relations: { clubs: { cups: true } },
      sortableColumns: ['clubs.cups.year'],
      where: { clubs: { cups: { id: In([1, 3]) } } },
    };
    const list = async (exact?: boolean) => {
      updateGlobalConfig({ exact });
      return idsOf(await paginate({ path: '' }, api.dataSource.getRepository(Fan), config));
    };
    expect([await list(true), await list()]).toEqual([await inOneJoin('cup.id IN (1, 3)'), [2, 1]]);
    expect(api.logs.warn).toContainEqual(expect.stringContaining('nestjs-paginate sorts through two'));
  });
});

it("sorts each row by the grandchildren of its own item of nestjs-paginate's where", async () => {
  updateGlobalConfig({ exact: true });
  const list = async (entity: any, name: string, other: number) => {
    const config: any = {
      relations: { [name]: { cups: true } },
      sortableColumns: [`${name}.cups.year`],
      // Cup 1, of 1950, is in the first row's club, but only the second item asks for it.
      where: [
        { id: 1, [name]: { cups: { year: 2020 } } },
        { id: other, [name]: { cups: { id: In([1, 3]) } } },
      ],
    };
    return idsOf(await paginate({ path: '' }, api.dataSource.getRepository(entity), config));
  };
  expect([await list(Fan, 'clubs', 2), await list(Cup, 'club', 3)]).toEqual([
    [2, 1],
    [3, 1],
  ]);
});

describe("nestjsx's $cont", () => {
  it('takes wildcards', async () => {
    expect(await answers('nestjsx?filter=name||$cont||A_n', 'for wildcards')).toEqual({ on: [1], off: [] });
  });

  it("goes by case as the database's LIKE does", async () => {
    const path = 'nestjsx?filter=name||$cont||aNN';
    const like = idsOf(await api.dataSource.manager.findBy(Fan, { name: Like('%aNN%') }));
    expect(idsOf((await api.get(`/on/${path}`)).body)).toEqual(like);
    if (dialect === 'sqlite') expect(await answers(path, 'ignores case')).toEqual({ on: [1], off: [] });
  });
});

it("warns once that nicot's PATCH has no data", async () => {
  const patch = async (choice: string) =>
    (await api.patch(`/${choice}/nicot/1`, { name: 'Ann' })).body.data?.id;
  const warnings = () => api.logs.warn.filter((line) => line.includes('answerUpdates'));
  expect([await patch('on'), await patch('off'), warnings()]).toEqual([1, undefined, []]);
  expect([await patch('unset'), await patch('unset'), warnings().length]).toEqual([1, 1, 1]);
});

it("refuses or lowers nicot's recordsPerPage", async () => {
  const shape = (body) => body.recordsPerPage ?? body.statusCode;
  expect(await answers('nicot?recordsPerPage=6', 'strictPageSize', shape)).toEqual({ on: 400, off: 5 });
});

it('binds eager relations', async () => {
  expect((await api.get('/on/bound/1')).body).toEqual(await api.dataSource.manager.findOneBy(Fan, { id: 1 }));
  expect(api.logs.warn.filter((warning) => warning.includes('eager'))).toEqual([]);
});

describe('typed filters', () => {
  useZone('America/St_Johns');

  it("read a time without an offset in the server's zone", async () => {
    expect(
      await answers('mongo?filter.at=date.gt.2020-01-01T23:00', 'zone', (body) => body.filter.at.$gt),
    ).toEqual({
      on: '2020-01-02T02:30:00.000Z',
      off: '2020-01-01T23:00:00.000Z',
    });
    for (const text of ['2020-01-01', '2020-01-01T00:00Z'])
      expect((await api.get(`/on/mongo?filter.at=date.gt.${text}`)).body.filter.at.$gt).toBe(
        new Date(text).toJSON(),
      );
  });
  it('are null if there are none', async () => {
    expect(await answers('mongo', 'without a filter', (body) => body.filter)).toEqual({ on: null, off: {} });
    expect(await answers('where', 'without a filter')).toEqual({ on: [1, 2], off: [1, 2] });
  });

  it('split a list at every comma', async () => {
    expect(
      await answers('mongo?filter.name=string.in."a,b"', 'every comma', (body) => body.filter.name.$in),
    ).toEqual({
      on: ['"a', 'b"'],
      off: ['a,b'],
    });
  });

  it('count a null as 0 in the predicate', async () => {
    const on = idsOf(SCORES.filter(({ points }) => points < 5));
    expect(await answers('predicate?filter.points=number.lt.5', 'null as 0')).toEqual({ on, off: [1] });
    expect(idsOf((await api.get('/on/predicate?filter.points=number.gt.0')).body)).toEqual([1]);
  });

  it.each(['typed', 'where'])('let a null meet ne and nin in SQL: /%s', async (path) => {
    expect(await answers(`${path}?filter.name=string.ne.Bo`, 'ne and nin')).toEqual({ on: [1, 2], off: [1] });
    const both = await api.get(`/on/${path}?filter.name=string.nin.Bo,Cy&filter.id=number.eq.1`);
    expect(idsOf(both.body)).toEqual([1]);
  });
});
