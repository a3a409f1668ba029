import { describe, expect, it } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import { RouteBindingModule, RouteModel } from '../../lib/route-binding';
import { startApp } from '../support/app';
import { serve } from '../support/http';
import { atlas, City } from './atlas';

function controllerOf(path: string, name: string, options: any = {}) {
  @Controller()
  class Routes {
    @Get(path) read(@RouteModel(name, options) model: unknown) {
      return model;
    }
  }
  return Routes;
}

async function start(controllers: any[], ...imports: any[]) {
  const app = await startApp({ entities: atlas, database: { synchronize: false }, controllers, imports });
  await app.close();
}

describe('a mistake in a binding', () => {
  it.each([
    [
      'an ambiguous relation',
      [':city/:flight', 'flight'],
      '@RouteModel(\'flight\') in Routes.read: it can belong to "city" in more than one way. Set the "parent" option to "origin" or "destination", or to false.',
    ],
    ['a relation to its own entity', [':city/:other', 'other', { entity: City }], '"twin" or "city.twin"'],
    ['an unknown parent', [':city/:flight', 'flight', { parent: 'orgin' }], 'Did you mean "origin"?'],
    ['a parameter that the path lacks', [':citty', 'city'], 'has no ":city". Did you mean "citty"?'],
    ['an unknown entity', [':citty', 'citty'], 'has no entity Citty. Did you mean "City"?'],
    ['an unknown key', [':city', 'city', { key: 'slugg' }], 'Did you mean "slug"?'],
    ['an unknown relation', [':city', 'city', { relations: ['country.flg'] }], 'Did you mean "flag"?'],
    ['an unknown option', [':city', 'city', { optinal: true }], 'Did you mean "optional"?'],
    ['an unknown data source', [':city', 'city', { dataSource: 'old' }], 'no data source named "old"'],
    ['a composite key with one parameter', [':street', 'street'], 'has 2 columns, and the path gives 1'],
    ['a key beside load', [':city', 'city', { key: 'slug', load() {} }], '"key" has no effect beside "load"'],
  ])('stops the start for %s', async (_, [path, name, options]: any, message) => {
    await expect(start([controllerOf(path, name, options)], RouteBindingModule.forRoot())).rejects.toThrow(
      message,
    );
  });

  it.each([
    ['an unknown key', [{ entity: City, key: 'slugg' }], 'forFeature(City): "key" names "slugg"'],
    ['an entry twice', [{ param: 'city' }, { param: 'city' }], 'listed twice'],
    ['an entry for nothing', [{ key: 'slug' }], 'needs an "entity" or a "param"'],
    ['a scope on one parameter', [{ param: 'city', entity: City, scope: () => ({}) }], 'for a whole entity'],
  ])('stops the start for %s in forFeature', async (_, entries: any, message) => {
    await expect(async () => start([], RouteBindingModule.forFeature(entries))).rejects.toThrow(message);
  });

  it('stops the start for an unknown option of forRoot', async () => {
    const imports = [RouteBindingModule.forRoot({ paramResolver: {} } as any)];
    await expect(serve({ imports })).rejects.toThrow('Did you mean "paramResolvers"?');
  });

  it('never runs the handler when the module is not imported', async () => {
    const server = await serve({ controllers: [controllerOf(':city', 'city')] });
    const { status } = await server.get('/1').finally(server.close);
    expect(status).toBe(500);
    expect(server.logs.error[0]).toContain('RouteBindingModule.forRoot()');
  });
});
