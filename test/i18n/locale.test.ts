import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { BadRequestException, Controller, Get, Header, Injectable, Res, UseGuards } from '@nestjs/common';
import fc from 'fast-check';
import { I18nModule, PutLocale, t, UseI18n } from '../../lib/i18n';
import { BoundedCache } from '../../lib/i18n/bounded-cache';
import { Negotiator } from '../../lib/i18n/locale/negotiator';
import { serve, type Server } from '../support/http';

@Injectable()
class Profiles {
  async localeOf(user?: string) {
    if (user === 'broken') throw new Error('profiles are down');
    return user === 'jeanne' ? 'fr' : undefined;
  }
}

const signIn = {
  canActivate(execution: any) {
    const request = execution.switchToHttp().getRequest();
    request.user = request.headers['x-user'];
    return true;
  },
};

const requiredLocale = {
  async resolve(request: any) {
    if (!request.query.in) throw new BadRequestException('in is required');
    return request.query.in;
  },
};

@Controller()
@UseGuards(signIn)
class Locales {
  @Get('locale')
  locale(@PutLocale() locale: string) {
    return { locale };
  }

  @Get('own')
  own(@PutLocale(requiredLocale) locale: string) {
    return { locale, text: t('hello') };
  }

  @Get('varied')
  @Header('Vary', 'Origin, accept-language')
  @UseI18n()
  varied() {
    return { text: '#{hello}' };
  }

  @Get('raw')
  raw(@Res() response: any) {
    response.send({ text: t('hello') });
  }
}

describe('Accept-Language', () => {
  const locales = ['en', 'de', 'pt-PT', 'pt-BR', 'zh-CN', 'zh-TW', 'sr-Latn'];
  let api: Server;
  beforeAll(async () => {
    api = await serve({ imports: [I18nModule.forRoot({ locales })], controllers: [Locales] });
  });
  afterAll(() => api.close());

  it.each([
    ['de-AT,en;q=0.5', 'de'],
    ['xx', 'en'],
    ['', 'en'],
    ['en;q=0.2, de;q=0.9', 'de'],
    ['DE-at', 'de'],
    ['pt_pt', 'pt-PT'],
    ['de ; Q=0.8 , en;q=0.7', 'de'],
    ['de, en', 'de'],
    ['de;q=0', 'en'],
    ['de-AT, de;q=0', 'en'],
    ['en;q=0', 'de'],
    ['en;q=0.1, *', 'de'],
    ['*', 'en'],
    ['*;q=0, de;q=0.1', 'de'],
    ['pt', 'pt-BR'],
    ['pt, pt-BR;q=0', 'pt-PT'],
    ['pt;q=0, pt-PT;q=0.5', 'pt-PT'],
    ['zh', 'zh-CN'],
    ['zh-Hant', 'zh-TW'],
    ['zh-HK', 'zh-TW'],
    ['zh-Hans-HK', 'zh-CN'],
    ['sr-Cyrl, de;q=0.5', 'de'],
    ['sr-Cyrl', 'sr-Latn'],
    ['de-DE-u-co-phonebk', 'de'],
    ['de;q=7, ;;, __proto__, pt-BR;q=.5', 'pt-BR'],
  ])('answers "%s" in %s', async (header, locale) => {
    const { body, headers } = await api.get('/locale', { 'accept-language': header });
    expect([body.locale, headers.get('content-language'), headers.get('vary')]).toEqual([
      locale,
      locale,
      'Accept-Language',
    ]);
  });

  it('chooses the heaviest offered locale, whatever else the header holds', () => {
    const negotiator = new Negotiator(locales);
    const junk = fc.string().map((text) => `!${text.replaceAll(',', '')}`);
    const ranking = fc.shuffledSubarray(locales, { minLength: 1 });
    fc.assert(
      fc.property(ranking, fc.array(junk), (ranked, others) => {
        const ranges = ranked.map((locale, rank) => `${locale.toUpperCase()};q=0.${9 - rank}`);
        expect(negotiator.choose([...others, ...ranges.sort()].join(','))).toBe(ranked[0]);
      }),
      { seed: 6 },
    );
  });

  it('forgets old headers rather than growing', () => {
    const cache = new BoundedCache<string>(2);
    expect([cache.get('a', () => 'first'), cache.get('a', () => 'second')]).toEqual(['first', 'first']);
    for (const key of ['b', 'c']) cache.get(key, () => key);
    expect(cache.get('a', () => 'again')).toBe('again');
  });
});

describe('a chain of resolvers', () => {
  let api: Server;
  beforeAll(async () => {
    const i18n = I18nModule.forRootAsync({
      useFactory: async () => ({
        messages: { de: { hello: 'Hallo' }, en: { hello: 'Hello' }, fr: { hello: 'Bonjour' }, ja: {} },
        resolver: [
          { paramType: 'query', paramName: 'lang' },
          { paramType: 'header', paramName: 'X-Lang' },
          { paramType: 'cookie', paramName: 'lang' },
          (request, moduleRef) => moduleRef.get(Profiles, { strict: false }).localeOf(request.user),
        ],
        vary: ['X-User'],
      }),
    });
    api = await serve({ imports: [i18n], controllers: [Locales], providers: [Profiles] });
  });
  afterAll(() => api.close());

  it.each([
    ['?lang=de', { 'x-lang': 'fr' }, 'de'],
    ['?lang=de&lang=fr', {}, 'de'],
    ['?lang=xx', { 'x-lang': 'fr', cookie: 'lang=de' }, 'fr'],
    ['', { cookie: 'slang=fr; lang="de-CH"', 'x-user': 'jeanne' }, 'de'],
    ['', { 'x-user': 'jeanne', 'accept-language': 'de' }, 'fr'],
    ['', { 'accept-language': 'ja' }, 'ja'],
    ['', {}, 'en'],
  ])('takes the first usable answer of "%s" %j', async (query, headers, locale) => {
    expect((await api.get(`/locale${query}`, headers)).body).toEqual({ locale });
  });

  it('passes over a resolver that fails, and logs it', async () => {
    const { body } = await api.get('/locale', { 'x-user': 'broken', 'accept-language': 'de' });
    expect(body).toEqual({ locale: 'de' });
    expect(api.logs.warn).toEqual([expect.stringContaining('profiles are down')]);
  });

  it("adds each header that it reads to the route's own Vary, once", async () => {
    expect((await api.get('/varied')).headers.get('vary')).toBe(
      'Origin, accept-language, X-Lang, Cookie, X-User',
    );
  });

  it("lets a route's own resolver decide for the whole response, or refuse", async () => {
    expect((await api.get('/own?in=de&lang=fr')).body).toEqual({ locale: 'de', text: 'Hallo' });
    expect((await api.get('/own?in=xx&lang=fr')).body).toEqual({ locale: 'fr', text: 'Bonjour' });
    expect((await api.get('/own')).status).toBe(400);
  });

  it('waits for an asynchronous resolver before a @Res() handler', async () => {
    const { body, headers } = await api.get('/raw', { 'x-user': 'jeanne' });
    expect([body, headers.get('content-language')]).toEqual([{ text: 'Bonjour' }, 'fr']);
  });

  it('documents its parameters on routes marked @UseI18n()', () => {
    const listed = api.document.paths['/varied'].get.parameters.map((each: any) => `${each.in} ${each.name}`);
    expect(listed).toEqual(['query lang', 'header X-Lang', 'cookie lang', 'header Accept-Language']);
  });
});
