import { Readable } from 'node:stream';
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import {
  Body,
  ClassSerializerInterceptor,
  Controller,
  Get,
  Post,
  Query,
  Res,
  Sse,
  StreamableFile,
} from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import { Exclude, Expose, instanceToPlain, plainToInstance } from 'class-transformer';
import fc from 'fast-check';
import { of } from 'rxjs';
import { I18nModule, I18nService, t, UseI18n, verbatim } from '../../lib/i18n';
import { serve, type Server } from '../support/http';

const messages = {
  en: { hello: 'Hello', greet: 'Hello, {name}!', only: { english: 'English only' }, total: '{n, number}' },
  de: {
    hello: 'Hallo',
    greet: 'Hallo, {name}!',
    january: 'Januar',
    loop: "#'{hello}'",
    day: '{at, date, ::yMMdd}',
  },
  'de-AT': { january: 'Jänner' },
  pl: { files: '{n, plural, one {# plik} few {# pliki} many {# plików} other {# pliku}}' },
};

let result: () => unknown;

@Controller()
class Results {
  @Get('plain')
  plain() {
    return result();
  }

  @Get('marked')
  @UseI18n()
  marked() {
    return result();
  }

  @Get('off')
  @UseI18n(false)
  off() {
    return result();
  }

  @Post('echo')
  @UseI18n()
  echo(@Query('q') q: string, @Body() body: any) {
    return { own: '#{hello}', q: `You asked for ${q?.toLowerCase()}`, body };
  }

  @Get('raw')
  raw(@Res() response: any) {
    return response.send(result());
  }

  @Sse('events')
  events() {
    return of({ data: { text: t('hello') } });
  }
}

class Card {
  @Expose() title!: string;
  @Exclude() secret?: unknown;
}

describe('a response', () => {
  let api: Server;
  const answer = (value: unknown, path = '/plain', locale = 'de') => {
    result = () => value;
    return api.get(path, { 'accept-language': locale });
  };
  beforeAll(async () => {
    api = await serve({ imports: [I18nModule.forRoot({ messages })], controllers: [Results] });
  });
  afterAll(() => api.close());

  it('has t() translated at any depth, and says in which language', async () => {
    const { body, headers } = await answer({ a: [{ b: t('greet', { name: 'Ada' }) }] });
    expect(body).toEqual({ a: [{ b: 'Hallo, Ada!' }] });
    expect([headers.get('content-language'), headers.get('vary')]).toEqual(['de', 'Accept-Language']);
    expect((await answer(t('hello'))).text).toBe('Hallo');
  });

  it('is sent as before when it has nothing to translate', async () => {
    const { text, headers } = await answer({
      text: '#{hello}',
      key: 'hello',
      brand: 'nest-restkit:translatable',
    });
    expect(text).toBe('{"text":"#{hello}","key":"hello","brand":"nest-restkit:translatable"}');
    expect([headers.get('content-language'), headers.get('vary')]).toEqual([null, null]);
  });

  it('falls back from region to language to the default to the key', async () => {
    const keys = ['january', 'hello', 'only.english', 'nowhere', 'constructor'];
    const { body } = await answer(
      keys.map((key) => t(key)),
      '/plain',
      'de-AT',
    );
    expect(body).toEqual(['Jänner', 'Hallo', 'English only', 'nowhere', 'constructor']);
  });

  it('gives Polish counts their plural forms', async () => {
    const { body } = await answer(
      [1, 2, 5, 22].map((n) => t('files', { n })),
      '/plain',
      'pl',
    );
    expect(body).toEqual(['1 plik', '2 pliki', '5 plików', '22 pliki']);
  });

  it('formats dates, translates t() in arguments and names a missing argument', async () => {
    const value = [t('day', { at: new Date(2024, 11, 31) }), t('greet', { name: t('january') }), t('greet')];
    expect((await answer(value)).body).toEqual(['31.12.2024', 'Hallo, Januar!', 'Hallo, {name}!']);
  });

  it('shows the key when an argument cannot be formatted', async () => {
    const { status, body } = await answer([t('greet', { name: { toString: 1, valueOf: 1 } })]);
    expect([status, body]).toEqual([200, ['greet']]);
  });

  it('has placeholders translated on a marked route, and keeps unknown ones', async () => {
    const { body } = await answer({ '#{hello}': '#{hello}, #{ january } #{nowhere} #{' }, '/marked');
    expect(body).toEqual({ '#{hello}': 'Hallo, Januar #{nowhere} #{' });
  });

  it('never scans arguments, translated text or verbatim values', async () => {
    const shared = { text: '#{hello}' };
    const value = [
      t('greet', { name: '#{hello} {name}' }),
      '#{loop}',
      verbatim([shared, t('hello')]),
      shared,
    ];
    expect((await answer(value, '/marked')).body).toEqual([
      'Hallo, #{hello} {name}!',
      '#{hello}',
      [{ text: '#{hello}' }, 'Hallo'],
      { text: 'Hallo' },
    ]);
  });

  it("leaves a client's placeholders alone when a handler echoes them", async () => {
    const { body } = await api.post(
      '/echo?q=%23%7BJanuary%7D',
      { a: ['#{greet}'] },
      { 'accept-language': 'de' },
    );
    expect(body).toEqual({ own: 'Hallo', q: 'You asked for #{january}', body: { a: ['#{greet}'] } });
  });

  it('is not mutated, and keeps key order, dates, bytes and shared objects', async () => {
    const shared = Object.freeze({ text: t('hello') });
    const value = Object.freeze({ z: shared, at: new Date(0), bytes: Buffer.from([1]), a: shared });
    const rest = '"at":"1970-01-01T00:00:00.000Z","bytes":{"type":"Buffer","data":[1]}';
    expect((await answer(value)).text).toBe(`{"z":{"text":"Hallo"},${rest},"a":{"text":"Hallo"}}`);
    expect((await answer(value, '/plain', 'en')).text).toBe(
      `{"z":{"text":"Hello"},${rest},"a":{"text":"Hello"}}`,
    );
  });

  it('streams untouched', async () => {
    expect((await answer(new StreamableFile(Readable.from(['#{hello}'])), '/marked')).text).toBe('#{hello}');
  });

  it('works with a toJSON that reads private fields', async () => {
    class Secretive {
      #id = 7;
      label = t('hello');
      toJSON() {
        return { id: this.#id, label: this.label };
      }
    }
    expect((await answer([new Secretive()])).body).toEqual([{ id: 7, label: 'Hallo' }]);
  });

  it('survives class-transformer in a handler', async () => {
    const card = plainToInstance(
      Card,
      { title: t('greet', { name: 'Ada' }) },
      { excludeExtraneousValues: true },
    );
    expect((await answer([card, instanceToPlain(card)])).body).toEqual([
      { title: 'Hallo, Ada!' },
      { title: 'Hallo, Ada!' },
    ]);
  });

  it('is translated when a @Res() handler sends it, or a template literal holds the t()', async () => {
    result = () => ({ text: t('hello'), joined: `${t('january')}!` });
    const { body, headers } = await api.get('/raw', { 'accept-language': 'de' });
    expect([body, headers.get('content-language')]).toEqual([{ text: 'Hallo', joined: 'Januar!' }, 'de']);
  });

  it('is translated in server-sent events', async () => {
    expect((await api.get('/events', { 'accept-language': 'de' })).text).toContain('data: {"text":"Hallo"}');
  });

  describe('given to I18nService', () => {
    it('comes back in the given locale, or outside a request in the default', async () => {
      const i18n = api.app.get(I18nService);
      expect(await i18n.translate('de-CH', { a: t('hello'), b: '#{january}' })).toEqual({
        a: 'Hallo',
        b: 'Januar',
      });
      expect(await i18n.translateString('de-at', '#{january}')).toBe('Jänner');
      expect([await i18n.translate(t('hello')), await i18n.locale()]).toEqual(['Hello', 'en']);
    });

    it("comes back in the request's locale", async () => {
      const i18n = api.app.get(I18nService);
      result = () =>
        Promise.all([
          i18n.translateString('#{hello}'),
          i18n.translateString('en', '#{hello}'),
          i18n.locale(),
        ]);
      expect((await api.get('/plain', { 'accept-language': 'de' })).body).toEqual(['Hallo', 'Hello', 'de']);
    });

    it('keeps its cycles, and is copied only on the way to a message', async () => {
      const value: any = { text: t('hello'), untouched: { a: 1 }, inner: {} };
      value.inner.parent = value;
      const copy = await api.app.get(I18nService).translate('de', value);
      expect(copy.text).toBe('Hallo');
      expect(copy.inner.parent).toBe(copy);
      expect(copy.untouched).toBe(value.untouched);
      expect(value.inner.parent).toBe(value);
    });

    it('may be deeper than the call stack', async () => {
      let value: any = t('hello');
      for (let depth = 0; depth < 20_000; depth++) value = [value];
      value = await api.app.get(I18nService).translate('de', value);
      while (Array.isArray(value)) value = value[0];
      expect(value).toBe('Hallo');
    });

    it('equals the same JSON with the texts written in', async () => {
      const i18n = api.app.get(I18nService);
      const property = fc.asyncProperty(fc.json(), async (json) => {
        const withBooleansAs = (text: string) =>
          verbatim([JSON.parse(json, (_, value) => (typeof value === 'boolean' ? text : value))]);
        const translated = await i18n.translate('de', withBooleansAs(t('hello')));
        expect(JSON.stringify(translated)).toBe(JSON.stringify(withBooleansAs('Hallo')));
      });
      await fc.assert(property, { seed: 6, examples: [['{"__proto__":true,"constructor":{"a":false}}']] });
    });
  });
});

describe('with placeholders everywhere and a ClassSerializerInterceptor', () => {
  let api: Server;
  beforeAll(async () => {
    api = await serve({
      imports: [I18nModule.forRoot({ messages, placeholders: true })],
      controllers: [Results],
      setUp: (app) => app.useGlobalInterceptors(new ClassSerializerInterceptor(app.get(Reflector))),
    });
  });
  afterAll(() => api.close());

  it('translates fields and exposed getters, and still hides what is excluded', async () => {
    class Labelled extends Card {
      @Expose() get label() {
        return t('january');
      }
    }
    const card = Object.assign(new Labelled(), { title: t('hello') });
    card.secret = card;
    result = () => card;
    expect((await api.get('/plain', { 'accept-language': 'de' })).body).toEqual({
      title: 'Hallo',
      label: 'Januar',
    });
  });

  it('scans every route but those that opt out', async () => {
    result = () => ({ a: '#{hello}', b: t('hello') });
    expect((await api.get('/plain')).body).toEqual({ a: 'Hello', b: 'Hello' });
    expect((await api.get('/off')).body).toEqual({ a: '#{hello}', b: 'Hello' });
  });
});
