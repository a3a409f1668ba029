import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { Controller, Get, Module, Req } from '@nestjs/common';
import { RouterModule } from '@nestjs/core';
import { ApiExcludeEndpoint } from '@nestjs/swagger';
import { RouteBindingModule, RouteModel } from '../../lib/route-binding';
import { type App, startApp } from '../support/app';
import { platform } from '../support/http';
import { atlas, City, Country, fillAtlas, Flag, Flight, Language, Street } from './atlas';

@Controller()
class Routes {
  @Get(['countries/:country/cities/:city', 'cities/:city']) city(
    @RouteModel('city') city: City,
    @Req() req: any,
  ) {
    return { id: city.id, bound: Object.keys(req.routeModels) };
  }
  @Get('both/:countryId/:year/:cityId') both(
    @RouteModel('city') city: City,
    @RouteModel('country') country: Country,
  ) {
    return [country.code, city.id];
  }
  @Get('slugs/:country/:city') slug(@RouteModel('city', { key: 'slug' }) city: City) {
    return city;
  }
  @Get('countries/:country/languages/:language') language(@RouteModel('language') language: Language) {
    return language;
  }
  @Get('languages/:language/countries/:country') speaking(@RouteModel('country') country: Country) {
    return country;
  }
  @Get('countries/:country/flags/:flag') flag(@RouteModel('flag') flag: Flag) {
    return flag;
  }
  @Get('flags/:flag/countries/:country') flying(@RouteModel('country') country: Country) {
    return country;
  }
  @Get('cities/:city/countries/:country') around(@RouteModel('country') country: Country) {
    return country;
  }
  @Get('countries/:country/cities/:city/streets/:street') street(@RouteModel('street') street: Street) {
    return street;
  }
  @Get('streets/:a/:b') composite(@RouteModel('street', { from: ['a', 'b'] }) street: Street) {
    return street;
  }
  @Get('cities/:city/arrivals/:flight') arrival(
    @RouteModel('flight', { parent: 'destination' }) flight: Flight,
  ) {
    return flight;
  }
  @Get('origins/:origin/flights/:flight') departure(@RouteModel('flight') flight: Flight) {
    return flight;
  }
  @Get('cities/:city/twinned-by/:other') twinnedBy(@RouteModel('other', { parent: 'twin' }) other: City) {
    return other;
  }
  @Get('cities/:city/twin/:other') twin(@RouteModel('other', { parent: 'city.twin' }) other: City) {
    return other;
  }
  @Get('free/:country/:city') free(@RouteModel('city', { parent: false }) city: City) {
    return city;
  }
  @Get('unrelated/:language/:city') unrelated(@RouteModel('city') city: City) {
    return city;
  }
  @Get('maybe/:country/:city') maybe(
    @RouteModel('country', { optional: true }) _country: Country,
    @RouteModel('city') city: City,
  ) {
    return city;
  }
  @Get('history/:country/:language') history(
    @RouteModel('country', { withDeleted: true }) _country: Country,
    @RouteModel('language') language: Language,
  ) {
    return language;
  }
  @Get('cached/:country/:city') cached(
    @RouteModel('country', { load: ({ id }) => ({ code: id }) }) _country: Country,
    @RouteModel('city') city: City,
  ) {
    return city;
  }
}

@Controller('towns')
class Towns {
  @Get(':city') read(@RouteModel('city') city: City) {
    return city;
  }
}

@Module({ controllers: [Towns] })
class TownsModule {}

describe('a child in a nested path', () => {
  let app: App;

  beforeAll(async () => {
    app = await startApp({
      entities: atlas,
      controllers: [Routes],
      imports: [
        RouteBindingModule.forRoot(),
        TownsModule,
        RouterModule.register([{ path: 'routed/:country', module: TownsModule }]),
      ],
    });
    await fillAtlas(app.dataSource);
  });
  afterAll(() => app.close());

  it('is scoped to its parent even when the handler asks only for the child, with one query each', async () => {
    const statements = await app.statementsOf(async () =>
      expect((await app.get('/countries/fr/cities/2')).body).toEqual({ id: 2, bound: ['country', 'city'] }),
    );
    expect(statements).toHaveLength(2);
    expect((await app.get('/countries/us/cities/2')).body.message).toBe('Could not find City with id 2');
  });

  it('names the parent in the 404 when that is missing or deleted', async () => {
    expect((await app.get('/countries/xx/cities/2')).body.message).toBe('Could not find Country with id xx');
    expect((await app.get('/countries/su/cities/4')).body.message).toBe('Could not find Country with id su');
  });

  it("isn't scoped on another path of the same handler that has no parent", async () => {
    expect((await app.get('/cities/3')).body).toEqual({ id: 3, bound: ['city'] });
  });

  it.each([
    ['past other parameters, in any order of arguments', '/both/fr/1999/1', '/both/us/1999/1'],
    [
      'a many-to-many that only the parent declares',
      '/countries/fr/languages/1',
      '/countries/fr/languages/2',
    ],
    ['a many-to-many that only the child declares', '/languages/1/countries/fr', '/languages/2/countries/fr'],
    ['a one-to-one that the parent holds', '/countries/fr/flags/1', '/countries/fr/flags/2'],
    ['a one-to-one that the child holds', '/flags/1/countries/fr', '/flags/2/countries/fr'],
    ["the child's one-to-many", '/cities/1/countries/fr', '/cities/3/countries/fr'],
    ['two levels', '/countries/fr/cities/1/streets/1', '/countries/us/cities/1/streets/1'],
    ['the relation that "parent" names', '/cities/2/arrivals/1', '/cities/1/arrivals/1'],
    ['the relation that is named like the parameter', '/origins/1/flights/1', '/origins/2/flights/1'],
    ['a relation to its own entity', '/cities/1/twinned-by/3', '/cities/3/twinned-by/1'],
    ["that relation from the parent's side", '/cities/3/twin/1', '/cities/1/twin/3'],
    ['an optional parent, which has no children when missing', '/maybe/fr/1', '/maybe/xx/1'],
    ['a deleted parent that is bound withDeleted', '/history/su/2', '/history/su/1'],
    ['a parent that "load" gave', '/cached/fr/1', '/cached/us/1'],
    ["a parent in RouterModule's path", '/routed/fr/towns/1', '/routed/us/towns/1'],
  ])('is scoped through %s', async (_, inside, outside) => {
    expect([(await app.get(inside)).status, (await app.get(outside)).status]).toEqual([200, 404]);
  });

  it('is found by a slug that is unique only within the parent', async () => {
    expect((await app.get('/slugs/fr/paris')).body.id).toBe(1);
    expect((await app.get('/slugs/us/paris')).body.id).toBe(3);
  });

  it('takes a composite key from its parent, or from several parameters', async () => {
    expect((await app.get('/countries/fr/cities/2/streets/1')).body.name).toBe('Garibaldi');
    expect((await app.get('/streets/1/1')).body.name).toBe('Rivoli');
    expect((await app.get('/streets/1/2')).body.message).toBe('Could not find Street with id 1/2');
  });

  it.each(['/free/xx/1', '/unrelated/99/1'])('leaves the earlier parameter of %s alone', async (path) => {
    const statements = await app.statementsOf(async () => expect((await app.get(path)).body.id).toBe(1));
    expect(statements).toHaveLength(1);
  });

  it('documents the parent too', () => {
    const { parameters } = app.document.paths['/countries/{country}/cities/{city}/streets/{street}'].get;
    expect(Object.fromEntries(parameters.map(({ name, schema }: any) => [name, schema.type]))).toEqual({
      country: 'string',
      city: 'integer',
      street: 'integer',
    });
  });
});

describe('a parent in the global prefix, and an optional segment', () => {
  it('scopes the child, which is null where the path ends early', async () => {
    @Controller()
    class Prefixed {
      // Swagger can't read Fastify's spelling.
      @ApiExcludeEndpoint()
      @Get(platform === 'express' ? 'cities{/:city}' : 'cities/:city?')
      read(@RouteModel('city', { optional: true }) city: City) {
        return { id: city && city.id };
      }
    }
    const app = await startApp({
      entities: atlas,
      controllers: [Prefixed],
      imports: [RouteBindingModule.forRoot()],
      setUp: (nest) => nest.setGlobalPrefix(':country'),
    });
    try {
      await fillAtlas(app.dataSource);
      const ids = [];
      for (const path of ['/fr/cities/1', '/us/cities/1', '/fr/cities'])
        ids.push((await app.get(path)).body.id);
      expect(ids).toEqual([1, null, null]);
    } finally {
      await app.close();
    }
  });
});
