import { afterAll, afterEach, beforeAll, expect, it } from '@jest/globals';
import { Controller, Get, NotFoundException } from '@nestjs/common';
import { Column, Entity, In, PrimaryColumn } from 'typeorm';
import { I18nLookupMiddleware, I18nModule, I18nService, t, UseI18n } from '../../lib/i18n';
import { type App, startApp } from '../support/app';

@Entity()
class Phrase {
  @PrimaryColumn('varchar', { length: 20 }) locale!: string;
  @PrimaryColumn('varchar', { length: 50 }) name!: string;
  @Column('text') text!: string;
}

@Controller()
@UseI18n()
class Texts {
  constructor(private readonly i18n: I18nService) {}

  @Get('texts')
  async texts() {
    return [t('a'), '#{a}', t('b', { n: 2 }), t('c'), t('a')];
  }

  @Get('twice')
  async twice() {
    return [...(await Promise.all([this.i18n.translate(t('a')), this.i18n.translate(t('a'))])), t('a')];
  }

  @Get('missing')
  missing() {
    throw new NotFoundException(t('a'));
  }
}

const CATALOGUE = ['A de', 'A de', 'B de', 'C en', 'A de'];

let api: App;
let i18n: I18nService;
let added: any;
const german = (path = '/texts') => api.get(path, { 'accept-language': 'de', 'x-tenant': 'acme' });

beforeAll(async () => {
  const messages = { en: { c: 'C en' }, de: { a: 'A de', b: 'B de' } };
  api = await startApp({
    entities: [Phrase],
    imports: [I18nModule.forRoot({ messages, lookupTimeoutMs: 1000 })],
    controllers: [Texts],
  });
  i18n = api.app.get(I18nService);
});
afterEach(() => {
  i18n.removeMiddleware(added);
  api.logs.warn.length = 0;
});
afterAll(() => api.close());

it('asks middleware for each key once per response and locale, with the request', async () => {
  const asked: string[] = [];
  added = async (locale: string, key: string, next: any, { request }: any) => {
    asked.push(`${locale} ${key}`);
    return key === 'a' ? `${await next()} for ${request.headers['x-tenant']}` : next();
  };
  i18n.middleware(added);
  expect((await german()).body).toEqual(['A de for acme', 'A de for acme', 'B de', 'C en', 'A de for acme']);
  expect(asked.splice(0)).toEqual(['de a', 'de b', 'de c', 'en c']);
  expect((await german('/twice')).body).toEqual(Array(3).fill('A de for acme'));
  expect(asked).toEqual(['de a']);
});

it('fetches all the keys of a response in one query with the batch form', async () => {
  const phrases = api.dataSource.getRepository(Phrase);
  await phrases.insert([
    { locale: 'de', name: 'b', text: '{n, plural, one {# Zeile} other {# Zeilen}}' },
    { locale: 'de', name: 'c', text: 'C db' },
  ]);
  added = async (locale: string, keys: string[]) =>
    new Map((await phrases.findBy({ locale, name: In(keys) })).map(({ name, text }) => [name, text]));
  i18n.batchMiddleware(added);
  const statements = await api.statementsOf(async () => {
    expect((await german()).body).toEqual(['A de', 'A de', '2 Zeilen', 'C db', 'A de']);
  });
  expect(statements).toHaveLength(1);
});

it('reads dictionaries in the order of the middleware, for exceptions too', async () => {
  const first = I18nLookupMiddleware({ de: { a: 'first' } });
  added = I18nLookupMiddleware(async () => ({ de: { a: 'second', b: 'second' } }));
  i18n.middleware(added).middleware(first, true);
  expect((await german()).body).toEqual(['first', 'first', 'second', 'C en', 'first']);
  i18n.removeMiddleware(first);
  expect((await german('/missing')).body.message).toBe('second');
});

it.each([
  ['throws', 'middleware', () => Promise.reject(new Error('down')), 'down'],
  ['throws in a batch', 'batchMiddleware', () => Promise.reject(new Error('down')), 'down'],
  ['gives a broken message', 'middleware', () => '{oops', '"a" is not valid ICU'],
  ['never answers', 'middleware', () => new Promise(() => {}), 'lookupTimeoutMs'],
])('falls back, with one warning, when a source %s', async (_, method, source, warning) => {
  (i18n as any)[method]((added = source));
  expect((await german()).body).toEqual(CATALOGUE);
  expect(api.logs.warn).toEqual([expect.stringContaining(warning)]);
});
