import { afterAll, beforeAll, expect, it } from '@jest/globals';
import { Controller, forwardRef, Get, Global, Inject, Injectable, Module } from '@nestjs/common';
import { ApiInject, ParamResolver } from '../../lib/params';
import { serve, type Server } from '../support/http';

const header = (paramName: string, required = false) =>
  new ParamResolver({ paramType: 'header', paramName, required }).toRequestScopedProvider();
const [tenant, region, unrelated] = [header('x-tenant', true), header('x-region'), header('x-unrelated')];
const lang = new ParamResolver({ paramType: 'query', paramName: 'lang' }).toRequestScopedProvider();

@Global()
@Module({ providers: [region.provider], exports: [region.token] })
class Regions {}

@Injectable()
class Store {
  @region.inject() region?: string;

  constructor(@tenant.inject() readonly tenant: string) {}
}

@Module({
  providers: [
    tenant.provider,
    { provide: 'store', useClass: Store },
    { provide: 'alias', useExisting: 'store' },
  ],
  exports: ['alias'],
})
class Stores {}

@Module({ imports: [Stores], exports: [Stores] })
class Shared {}

// The same token in a module that the controller can't see.
@Module({
  providers: [unrelated.provider, { provide: 'alias', inject: [unrelated.token], useFactory: () => ({}) }],
})
class Elsewhere {}

@Injectable()
class Articles {
  constructor(@Inject(forwardRef(() => 'source')) readonly source: { store: Store }) {}
}

@Injectable()
class Ping {
  constructor(@Inject(forwardRef(() => Pong)) readonly pong: any) {}
}

@Injectable()
class Pong {
  constructor(@Inject(forwardRef(() => Ping)) readonly ping: any) {}
}

@Controller('documented')
class Documented {
  @ApiInject(lang.token) lang?: string;

  constructor(
    @ApiInject() private readonly articles: Articles,
    @ApiInject() readonly circular: Ping,
  ) {}

  @Get()
  list() {
    return { ...this.articles.source.store, lang: this.lang };
  }

  @Get('count')
  count() {}
}

@Controller('plain')
class Plain {
  constructor(
    @Inject(Articles) readonly articles: Articles,
    @lang.inject() readonly lang: string,
  ) {}

  @Get()
  list() {}
}

let api: Server;
beforeAll(async () => {
  const inject = ['alias', { token: 'absent', optional: true }];
  const source = { provide: 'source', inject, useFactory: (store: Store) => ({ store }) };
  api = await serve({
    imports: [Elsewhere, Shared, Regions],
    controllers: [Documented, Plain],
    providers: [Articles, Ping, Pong, source, lang.provider],
  });
});
afterAll(() => api.close());

const namesAt = (path: string) => api.document.paths[path].get.parameters.map(({ name }: any) => name).sort();

it("injects each request's own values", async () => {
  const answers = await Promise.all([
    api.get('/documented?lang=de', { 'x-tenant': 'a', 'x-region': 'eu' }),
    api.get('/documented', { 'x-tenant': 'b' }),
  ]);
  expect(answers.map(({ body }) => body)).toEqual([
    { tenant: 'a', region: 'eu', lang: 'de' },
    { tenant: 'b' },
  ]);
});

it('answers 400 when a provider lacks its required value', async () => {
  expect((await api.get('/documented')).body).toMatchObject({
    statusCode: 400,
    errors: [{ path: 'x-tenant' }],
  });
});

it('documents what a dependency needs through factories, aliases, properties and modules, on every route', () => {
  expect(namesAt('/documented')).toEqual(['lang', 'x-region', 'x-tenant']);
  expect(namesAt('/documented/count')).toEqual(['lang', 'x-region', 'x-tenant']);
});

it('documents nothing for a plain @Inject', () => {
  expect(namesAt('/plain')).toEqual([]);
});
