import { afterAll, beforeAll, expect, it } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import { AbortableModule } from '../../lib/abortable';
import { I18nModule, PutLocale } from '../../lib/i18n';
import { ParamResolver } from '../../lib/params';
import { serve, type Server } from '../support/http';

@Controller()
class Slow {
  @Get('slow')
  slow() {
    return new Promise(() => {});
  }

  @Get('locale')
  locale(@PutLocale(new ParamResolver({ paramType: 'query', paramName: 'in' })) locale: string) {
    return { locale };
  }
}

let api: Server;
beforeAll(async () => {
  const resolver = new ParamResolver({ paramType: 'header', paramName: 'x-lang', required: true });
  api = await serve({
    imports: [I18nModule.forRoot({ resolver }), AbortableModule.forRoot({ timeoutMs: 300 })],
    controllers: [Slow],
  });
});
afterAll(() => api.close());

it("answers a passed deadline in the caller's language", async () => {
  const { status, body } = await api.get('/slow', { 'x-lang': 'de' });
  expect([status, body.message]).toEqual([504, 'Die Anfrage hat länger als 300 ms gedauert.']);
});

it('takes a ParamResolver for the application and for a route, and varies by its header', async () => {
  expect((await api.get('/locale?in=ja', { 'x-lang': 'de' })).body).toEqual({ locale: 'ja' });
  expect((await api.get('/locale', { 'accept-language': 'es' })).body).toEqual({ locale: 'es' });
  expect((await api.get('/locale', { 'x-lang': 'de' })).headers.get('vary')).toBe('x-lang, Accept-Language');
});
