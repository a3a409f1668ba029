import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { CrudModule } from 'nest-restkit';
import * as e from 'nest-restkit/entity';
import { Entity, ManyToOne, type Relation } from 'typeorm';
import { type App, startApp } from '../support/app';
import { dialect } from '../support/database';

@Entity()
class Home extends e.IdBase() {
  @e.StringColumn(20) city: string;
  @e.IntColumn() @e.NotQueryable() rent: number;
}

@Entity()
class Cat extends e.IdBase({ noOrderById: true }) {
  @e.StringColumn(20) @e.QueryLike() name: string;
  @e.IntColumn() @e.QueryGreater() age: number;
  @e.IntColumn() @e.QueryEqualZeroNullable() litter: number;
  @e.BoolColumn() @e.QueryMatchBoolean() tame: boolean;
  @e.JsonColumn(Object) @e.QueryJsonbHas() tricks: object;
  @e.StringColumn(20) @e.GetMutator((text) => text.toLowerCase()) colour: string;
  @e.IntColumn() @e.NotQueryable() @e.QueryEqual() price: number;
  @e.StringColumn(20) @e.NotInResult() @e.QueryLike() chip: string;
  @ManyToOne(() => Home) home: Relation<Home>;

  @e.QueryColumn({ description: 'Exactly this old' }) @e.QueryEqual('age') is: number;
  @e.QueryColumn() @e.QueryNotEqual('age') not: number;
  @e.QueryColumn() @e.QueryGreaterEqual('age') from: number;
  @e.QueryColumn() @e.QueryLess('age') below: number;
  @e.QueryColumn() @e.QueryLessEqual('age') upTo: number;
  @e.QueryColumn() @e.QuerySearch('name') part: string;
  @e.QueryColumn() @e.QueryIn('age') ages: number[];
  @e.QueryColumn() @e.QueryNotIn('age') without: number[];
  @e.QueryColumn() @e.QueryEqual('home.city') city: string;
  @e.QueryColumn() @e.QueryOperator('<>', 'age') other: number;
  @e.QueryColumn() @e.QueryOperator('LIKE', 'name') pattern: string;
  @e.QueryColumn()
  @e.QueryWrap((column, value) => `LOWER(${column}) = LOWER(${value})`, 'name')
  folded: string;
  @e.QueryColumn() @e.QueryOr(e.QueryEqual('age'), e.QueryLike('name')) any: string;
  @e.QueryColumn() @e.QueryAnd(e.QueryGreaterEqual('age'), e.QueryLessEqual('litter')) both: number;
  @e.QueryColumn()
  @e.GetMutatorBool()
  @e.QueryWrap((column, value) => `${column} <> ${value}`, 'tame')
  wild: boolean;
  @e.QueryColumn() @e.GetMutatorInt() @e.QueryEqual('age') whole: number;
  @e.QueryColumn() @e.GetMutatorFloat() @e.QueryEqual('age') real: number;
  @e.QueryColumn() @e.GetMutatorStringSeparated('|') @e.QueryIn('name') names: string[];
  @e.QueryColumn()
  @e.GetMutatorIntSeparated()
  @e.QueryWrap((column, list) => `${column} IN (${list})`, 'age')
  ints: number[];
  @e.QueryColumn() @e.GetMutatorFloatSeparated(';') @e.QueryIn('age') floats: number[];
  @e.QueryColumn() @e.GetMutatorJson() @e.QueryIn('age') json: number[];
  @e.QueryColumn() @e.GetMutatorJson() @e.QueryOperator('@>', 'tricks') holds: object;

  @e.QueryColumn()
  @e.QueryCondition<Cat>((dto, builder, alias, key) =>
    builder
      .leftJoin(`${alias}.home`, 'home')
      .where('home.city = :city', { city: dto[key] })
      .orWhere(`${alias}.age = :age`, { age: dto.from ?? 0 }),
  )
  near: string;

  @e.QueryColumn()
  @e.QueryCondition((dto, builder, alias, key) => builder.addOrderBy(`${alias}.age`, dto[key]))
  byAge: string;
}

describe('query decorators', () => {
  let app: App;
  const names = async (url: string) => {
    const { body } = await app.get(url);
    return body.data?.map((cat) => cat.name).join() ?? body.statusCode;
  };

  beforeAll(async () => {
    app = await startApp({
      entities: [Cat, Home],
      imports: [
        CrudModule.forFeature([
          { entity: Cat, includable: ['home'] },
          { entity: Cat, name: 'nicot', path: 'nicot', protocol: 'nicot' },
          {
            entity: Cat,
            name: 'listed',
            path: 'listed',
            protocol: 'nicot',
            filterableColumns: { price: true, is: true, age: ['$eq'] },
          },
        ]),
      ],
    });
    const { manager } = app.dataSource;
    const home = await manager.save(Home, { city: 'Oslo', rent: 5 });
    for (const cat of [
      {
        name: 'Tom',
        age: 1,
        litter: 4,
        tame: true,
        tricks: { sit: 1 },
        colour: 'grey',
        price: 1,
        chip: 'a',
        home,
      },
      { name: 'Tim', age: 3, tame: false, tricks: ['sit'], price: 2, chip: 'b' },
      { name: '5%om', age: 5, litter: 2, tame: false, tricks: { beg: 'sit' }, price: 3, chip: 'c' },
    ])
      await manager.save(Cat, cat);
  });
  afterAll(() => app.close());

  it.each([
    ['name=T', 'Tom,Tim'],
    ['name=%25', ''],
    ['age=3', '5%om'],
    ['litter=0', 'Tim'],
    ['litter=4', 'Tom'],
    ['tame=1', 'Tom'],
    ['tame=false', 'Tim,5%om'],
    ['tricks=sit', 'Tom,Tim'],
    ['colour=GREY', 'Tom'],
    ['id=2', 'Tim'],
    ['is=3', 'Tim'],
    ['not=3', 'Tom,5%om'],
    ['from=3', 'Tim,5%om'],
    ['below=3', 'Tom'],
    ['upTo=3', 'Tom,Tim'],
    ['part=om', 'Tom,5%om'],
    ['part=%25', '5%om'],
    ['ages=1,5', 'Tom,5%om'],
    ['ages=1&ages=3', 'Tom,Tim'],
    ['without=1,5', 'Tim'],
    ['city=Oslo', 'Tom'],
    ['other=1', 'Tim,5%om'],
    ['pattern=T_m', 'Tom,Tim'],
    ['folded=TIM', 'Tim'],
    ['any=3', 'Tim'],
    ['any=To', 'Tom'],
    ['both=3', '5%om'],
    ['wild=true', 'Tim,5%om'],
    ['whole=3', 'Tim'],
    ['real=3.0', 'Tim'],
    ['names=Tom|Tim', 'Tom,Tim'],
    ['ints=3, 5', 'Tim,5%om'],
    ['floats=1.0;3', 'Tom,Tim'],
    ['json=[1,5]', 'Tom,5%om'],
    ['json=[]', ''],
    ['near=Oslo', 'Tom'],
    ['near=Oslo&from=3', 'Tim'],
    ['byAge=DESC', '5%om,Tim,Tom'],
    ['price=1&chip=a', 'Tom,Tim,5%om'],
  ])('answer ?%s with %j', async (query, expected) => {
    expect(await names(`/nicot?${query}`)).toBe(expected);
  });

  it.each([
    'age=x',
    'age=1&age=2',
    'tame=maybe',
    'ages=1,x',
    'whole=1.5',
    'ints=1,x',
    'json={',
    'json={"a":1}',
    'byAge=;DROP',
    'folded=%00',
    `ages=${'1,'.repeat(1000)}1`,
  ])('refuse bad value %#, naming the parameter', async (query) => {
    const { status, body } = await app.get(`/nicot?${query}`);
    expect([status, body.errors[0].path]).toEqual([400, query.split('=')[0]]);
  });

  if (dialect === 'postgres') {
    it("pass JSON to one of the database's own operators", async () => {
      expect(await names('/nicot?holds={"sit":1}')).toBe('Tom');
      expect(await names('/nicot?holds=["sit"]')).toBe('Tim');
    });
  }

  it("leave a column the default protocol's operators, where a query column is a filter too", async () => {
    expect(await names('/cats?filter.age=3')).toBe('Tim');
    expect(await names('/cats?filter.age=$gte:3')).toBe('Tim,5%om');
    expect(await names('/cats?filter.ages=$in:1,5&filter.part=$not:T')).toBe('5%om');
  });

  it('keep what is not queryable out of filters and sorts, also through a relation', async () => {
    for (const query of ['filter.price=1', 'sortBy=price:ASC', 'filter.home.rent=5', 'sortBy=home.rent:ASC'])
      expect(await names(`/cats?${query}`)).toBe(400);
    expect((await app.get('/cats?filter.home.city=Oslo')).body.data).toMatchObject([{ price: 1 }]);
  });

  it('yield to filterableColumns', async () => {
    expect(await names('/listed?price=2')).toBe('Tim');
    expect(await names('/listed?is=1&name=X&from=9')).toBe('Tom');
    expect(await names('/listed?age=1')).toBe(400);
  });

  it('show in OpenAPI, but for closed columns', () => {
    const parameters = Object.fromEntries(
      app.document.paths['/nicot'].get.parameters.map((each) => [each.name, each]),
    );
    expect(parameters).toMatchObject({
      is: { description: 'Exactly this old', schema: { type: 'integer' } },
      json: { schema: { type: 'string' } },
    });
    expect([parameters.price, parameters.chip]).toEqual([undefined, undefined]);
  });

  it('never answer any value with a 500', async () => {
    const parameters = app.document.paths['/nicot'].get.parameters
      .map((each) => each.name)
      .filter((name) => name !== 'holds' || dialect === 'postgres');
    const value = fc.oneof(
      fc.string(),
      fc.json({ maxDepth: 1 }),
      fc.double().map(String),
      fc.constantFrom("'", '\\', '99999999999', ':city'),
    );
    await fc.assert(
      fc.asyncProperty(fc.constantFrom<string>(...parameters), value, async (name, text) => {
        expect([200, 400]).toContain(
          (await app.get(`/nicot?${new URLSearchParams({ [name]: text })}`)).status,
        );
      }),
      { seed: 7, numRuns: 200 },
    );
  });
});

it('refuses at start-up a query decorator that names no column', async () => {
  @Entity()
  class Dog extends e.IdBase() {
    @e.IntColumn() weight: number;
    @e.QueryColumn() @e.QueryLess('wieght') lighter: number;
  }
  await expect(startApp({ entities: [Dog], imports: [CrudModule.forFeature([Dog])] })).rejects.toThrow(
    /Dog.lighter.*Did you mean "weight"/,
  );
});
