import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import {
  Catch,
  ClassSerializerInterceptor,
  Controller,
  ForbiddenException,
  Get,
  HttpException,
  Injectable,
  Scope,
  UseFilters,
  UseGuards,
} from '@nestjs/common';
import { APP_FILTER, APP_GUARD, APP_INTERCEPTOR } from '@nestjs/core';
import {
  AbortableModule,
  CrudModule,
  currentSignal,
  Deadline,
  EnvelopeModule,
  I18nModule,
  UseEnvelope,
} from 'nest-restkit';
import { ApiFromResolver, RequireToken, TokenGuard } from 'nest-restkit/params';
import { map } from 'rxjs';
import { type App, startApp } from '../support/app';
import { Tag } from '../support/blog';
import { serve } from '../support/http';

// Generated routes run their steps themselves, without the shared interceptor.

const GERMAN = { 'accept-language': 'de' };
const TOO_LATE = 'Die Anfrage hat länger als 20 ms gedauert.';
const closed = { canActivate: () => false };

function filterCalled(by: string) {
  @Catch(HttpException)
  class Filter {
    catch(error: HttpException, host: any) {
      const body = { by, type: error.name, body: error.getResponse() };
      host.getArgByIndex(1).status(error.getStatus()).send(body);
    }
  }
  return Filter;
}

const [GlobalFilter, RouteFilter] = [filterCalled('app'), filterCalled('route')];
const tags = (path: string, options = {}) => ({ entity: Tag, name: path, path, ...options });

describe("with the application's own interceptors and filters", () => {
  let api: App;
  let onWait = (_signal: AbortSignal) => {};
  const hooks = {
    beforeRead: () =>
      new Promise((resolve) => {
        currentSignal()!.addEventListener('abort', resolve);
        onWait(currentSignal()!);
      }),
  };

  beforeAll(async () => {
    const stamp = { intercept: (_, next) => next.handle().pipe(map((seen) => ({ seen }))) };
    api = await startApp({
      entities: [Tag],
      imports: [
        CrudModule.forFeature([
          tags('plain'),
          tags('nicot', { protocol: 'nicot' }),
          tags('bare', { decorators: [UseEnvelope(false)] }),
          tags('waiting', { hooks }),
          tags('late', { hooks, decorators: [Deadline(20)] }),
          tags('filtered', {
            hooks,
            guards: { create: [closed] },
            decorators: [Deadline(20), UseFilters(RouteFilter)],
          }),
        ]),
        AbortableModule.forRoot(),
        EnvelopeModule.forRoot(),
        I18nModule.forRoot({
          messages: { en: {}, de: { red: 'rot' } },
          translatable: [{ entity: Tag, columns: ['name'] }],
        }),
      ],
      providers: [
        { provide: APP_FILTER, useClass: GlobalFilter },
        { provide: APP_INTERCEPTOR, useValue: stamp },
        { provide: APP_INTERCEPTOR, useClass: ClassSerializerInterceptor },
      ],
    });
    await api.dataSource.manager.insert(Tag, { name: '#{red}' });
  });
  afterAll(() => api.close());

  it('an interceptor gets the translated answer, in the shape of its protocol', async () => {
    const row = { id: 1, name: 'rot' };
    expect((await api.get('/plain/1', GERMAN)).body).toEqual({ seen: row });
    expect((await api.get('/nicot', GERMAN)).body.seen).toMatchObject({ success: true, data: [row] });
  });

  it.each([
    ['plain', false],
    ['nicot', false],
    ['bare', undefined],
  ])('a global filter gets the translated error of /%s, with success %s', async (path, success) => {
    const { by, type, body } = (await api.get(`/${path}/9`, GERMAN)).body;
    expect([by, type, body.success, body.data]).toEqual(['app', 'NotFoundException', success, undefined]);
    expect(body.message).toBe('Tag mit id 9 wurde nicht gefunden');
  });

  it('a deadline ends the route, and no statement follows', async () => {
    const statements = await api.statementsOf(async () => {
      const { status, body } = await api.get('/late', GERMAN);
      expect([status, body]).toMatchObject([504, { by: 'app', body: { success: false, message: TOO_LATE } }]);
    });
    expect([statements, api.logs.error]).toEqual([[], []]);
  });

  it('a client that leaves aborts the route, and nothing is logged', async () => {
    const client = new AbortController();
    const waiting = new Promise<AbortSignal>((resolve) => (onWait = resolve));
    const request = fetch(`${api.url}/waiting`, { signal: client.signal }).catch(() => {});
    const signal = await waiting;
    const statements = await api.statementsOf(async () => {
      await new Promise((resolve) => {
        signal.addEventListener('abort', resolve);
        client.abort();
      });
      await Promise.all([request, api.get('/nowhere')]);
    });
    expect([signal.reason.getStatus(), statements, api.logs.error]).toEqual([499, [], []]);
  });

  it("a route's own filter gets a guard's refusal and a deadline translated, and without the envelope", async () => {
    const [refused, late] = [await api.post('/filtered', {}, GERMAN), await api.get('/filtered', GERMAN)];
    expect(refused.body).toMatchObject({ by: 'route', type: 'ForbiddenException' });
    expect(refused.body.body.message).not.toMatch(/Forbidden/);
    expect([late.body.by, late.body.body.message, late.body.body.success]).toEqual([
      'route',
      TOO_LATE,
      undefined,
    ]);
  });
});

describe('a filter that Nest prefers to the global ones', () => {
  @Injectable({ scope: Scope.REQUEST })
  class ScopedFilter extends filterCalled('scoped') {}

  @Catch(ForbiddenException)
  class BrokenFilter {
    catch() {
      throw new Error('broken filter');
    }
  }

  @Controller()
  @UseGuards(closed)
  class Doors {
    @Get('class') @UseFilters(RouteFilter) byClass() {}
    @Get('instance') @UseFilters(new GlobalFilter()) byInstance() {}
    @Get('broken') @UseFilters(BrokenFilter) broken() {}
    @Get('scoped') scoped() {}
  }

  const messages = { de: { 'http.403': 'Nein' } };
  const providers = [{ provide: APP_FILTER, useClass: ScopedFilter }];
  const answersOf = (api) =>
    Promise.all(
      ['class', 'instance', 'scoped'].map(async (path) => {
        const { by, body } = (await api.get(`/${path}`, GERMAN)).body;
        return `${by}: ${body.message}`;
      }),
    );

  it("gets a guard's refusal translated, in the application that translates and in no other", async () => {
    const api = await serve({ imports: [I18nModule.forRoot({ messages })], controllers: [Doors], providers });
    const other = await serve({ controllers: [Doors], providers });
    const answers = [await answersOf(api), await answersOf(other), (await api.get('/broken')).status];
    await Promise.all([api.close(), other.close()]);
    expect(answers).toEqual([
      ['route: Nein', 'app: Nein', 'scoped: Nein'],
      ['route: Forbidden resource', 'app: Forbidden resource', 'scoped: Forbidden resource'],
      500,
    ]);
  });
});

describe('decorators in the options of a resource', () => {
  const start = (resources: any[], providers: any[] = []) =>
    startApp({ entities: [Tag], imports: [CrudModule.forFeature(resources)], providers });
  const headersOf = ({ document }: App, path: string) =>
    document.paths[path].get.parameters.filter((each) => each.in === 'header').map(({ name }) => name);

  it.each([
    [Deadline(20), 'import AbortableModule.forRoot()'],
    [UseEnvelope(), 'import EnvelopeModule.forRoot('],
  ])('ask for their module at start-up', async (decorator, remedy) => {
    await expect(start([tags('tags', { decorators: [decorator] })])).rejects.toThrow(remedy);
  });

  it('document resolvers and tokens', async () => {
    const api = await start([
      tags('open'),
      tags('tenant', { decorators: [ApiFromResolver({ paramType: 'header', paramName: 'x-tenant' })] }),
      tags('marked', { decorators: { list: [RequireToken({ errorCode: 403 })] } }),
      tags('guarded', { guards: [TokenGuard] }),
    ]);
    const status = (await api.get('/marked')).status;
    await api.close();
    expect(['/open', '/tenant', '/marked', '/guarded'].map((path) => headersOf(api, path))).toEqual([
      [],
      ['x-tenant'],
      ['x-server-token'],
      ['x-server-token'],
    ]);
    expect([status, '403' in api.document.paths['/marked'].get.responses]).toEqual([403, true]);
  });

  it('document a TokenGuard that guards the whole application', async () => {
    const api = await start([tags('tags')], [{ provide: APP_GUARD, useClass: TokenGuard }]);
    await api.close();
    expect(headersOf(api, '/tags')).toEqual(['x-server-token']);
  });
});
