import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { UnauthorizedException } from '@nestjs/common';
import { IsEmail, IsOptional } from 'class-validator';
import { CrudModule, I18nModule, I18nService, t, UseI18n } from 'nest-restkit';
import { Column, Entity, ManyToOne, PrimaryGeneratedColumn, VersionColumn } from 'typeorm';
import { type App, startApp } from '../support/app';
import { resetRowsBetweenTests } from '../support/rows';

@Entity()
class Country {
  @PrimaryGeneratedColumn() id: number;
  @Column() name: string;
  @Column() note: string;
  @VersionColumn() version: number;
}

@Entity()
class Letter {
  @PrimaryGeneratedColumn() id: number;
  @Column({ unique: true }) title: string;
  @Column() body: string;
  @Column({ type: 'varchar', nullable: true }) @IsOptional() @IsEmail() email: string | null;
  @ManyToOne(() => Country) country: Country;
}

const X = '#{secret}';
const FILTERS = {
  default: (field, value) => ({ [`filter.${field}`]: value }),
  nestjsx: (field, value) => ({ filter: `${field}||$eq||${value}` }),
  nicot: (field, value) => ({ [field]: value }),
  'typed-filter': (field, value) => ({ [`filter.${field}`]: `string.eq.${value}` }),
  aethon: (field, value) => ({ where: JSON.stringify([[field, value]]) }),
};
const refuse = () => {
  throw new UnauthorizedException();
};
const sign = ({ entities }) => entities.forEach((letter) => (letter.signature = t('regards')));

let api: App;
let de: ReturnType<App['as']>;

beforeAll(async () => {
  const letters = Object.keys(FILTERS).map((protocol) => ({
    entity: Letter,
    name: protocol,
    path: protocol,
    protocol,
    routes: 'all',
    relations: ['country'],
    guards: { replace: [{ canActivate: refuse }] },
  }));
  api = await startApp({
    entities: [Country, Letter],
    imports: [
      CrudModule.forFeature([
        Country,
        { entity: Country, name: 'editing', path: 'editing', decorators: [UseI18n(false)] },
        { entity: Letter, name: 'signed', path: 'signed', hooks: { afterRead: sign } },
        ...(letters as any),
      ]),
      I18nModule.forRoot({
        placeholders: true,
        translatable: [{ entity: Country, columns: ['name'] }],
        messages: {
          en: { at: 'Austria', secret: 'leaked' },
          de: {
            at: 'Österreich',
            regards: 'Gruß',
            'fields.title': 'Der Betreff',
            'entities.Letter': 'Brief',
          },
        },
      }),
    ],
  });
  de = api.as({ 'accept-language': 'de-AT,en;q=0.5' });
  await api.post('/countries', { name: '#{at}', note: X });
  await api.post('/default', { title: X, body: X, country: 1 });
});
afterAll(() => api.close());
resetRowsBetweenTests(() => api);

describe.each(Object.entries(FILTERS))('a resource in the %s protocol', (path, filter) => {
  const dataOf = ({ body }) => body.data ?? body;
  const messagesOf = ({ body }) => body.errors.map(({ message }) => message);
  const letter = { body: X, country: { name: 'Österreich', note: X } };

  it('translates a listed column, and neither other stored text nor an echo', async () => {
    const list = await de.get(`/${path}?${new URLSearchParams(filter('title', X))}`);
    const answers = [list, await de.get(`/${path}/1`), await de.patch(`/${path}/1`, { email: null })];
    expect(answers.map(dataOf)).toMatchObject([[letter], letter, letter]);
    for (const { text, headers } of answers) {
      expect(text).not.toContain('leaked');
      expect([headers.get('content-language'), headers.get('vary')]).toEqual(['de', 'Accept-Language']);
    }
    expect((await de.get(`/${path}/aggregate?groupBy=body`)).text).toContain(X);
  });

  it('words the faults of a body with their labels, and keeps paths and codes', async () => {
    const answer = await de.post(`/${path}`, { email: 'nope' });
    expect(answer.body.errors).toEqual([
      { path: 'title', code: 'required', message: 'Der Betreff ist erforderlich.' },
      { path: 'body', code: 'required', message: 'body ist erforderlich.' },
      { path: 'email', code: 'isEmail', message: 'email muss eine E-Mail-Adresse sein.' },
    ]);
    expect(String(answer.body.message)).toContain('Der Betreff ist erforderlich.');
    expect(messagesOf(await de.post(`/${path}`, []))).toEqual([expect.stringMatching(/^Der Anfrageinhalt /)]);
  });

  it("words a bad query, a missing row, a duplicate and a guard's refusal", async () => {
    const query = await de.get(`/${path}?${new URLSearchParams(filter('id', X))}`);
    expect(query.body.message).toMatch(/muss eine ganze Zahl sein/);
    const missing = await de.get(`/${path}/${encodeURIComponent(X)}`);
    expect(missing.body.message).toBe(`Brief mit id ${X} wurde nicht gefunden`);
    expect(messagesOf(await de.post(`/${path}`, { title: X, body: '' }))[0]).toContain('Der Betreff');
    expect((await de.put(`/${path}/1`, {})).body).toMatchObject({
      statusCode: 401,
      message: expect.not.stringContaining('Unauthorized'),
    });
  });

  it('words the refused rows of an import', async () => {
    const { text } = await de.post(`/${path}/import`, [{ body: X }]);
    expect(text).toContain('Der Betreff ist erforderlich.');
    expect(text).not.toContain('leaked');
  });
});

it('translates a listed column that is selected alone', async () => {
  expect((await de.get('/countries?select=name')).body.data).toMatchObject([{ name: 'Österreich' }]);
  expect((await de.get('/default/1?select=country.name')).body.country.name).toBe('Österreich');
});

it('gives the stored placeholder in an export, and on routes that opt out', async () => {
  expect((await de.get('/default/export')).text).toContain('#{at}');
  expect((await de.get('/editing/1')).body.name).toBe('#{at}');
});

it("translates a hook's t()", async () => {
  expect((await de.get('/signed/1')).body.signature).toBe('Gruß');
});

it('gives each language its own ETag, any of which satisfies If-Match', async () => {
  const english = (await api.get('/countries/1')).headers.get('etag');
  const german = await de.get('/countries/1', { 'if-none-match': english, 'cache-control': 'max-age=0' });
  expect(german.status).toBe(200);
  expect(german.headers.get('etag')).not.toBe(english);
  expect((await de.patch('/countries/1', { note: 'a' }, { 'if-match': english })).status).toBe(200);
  expect((await de.patch('/countries/1', { note: 'b' }, { 'if-match': english })).status).toBe(412);
});

it('asks lookup middleware for no key that a client made up', async () => {
  const asked: string[] = [];
  api.app.get(I18nService).batchMiddleware((_locale, keys) => void asked.push(...keys));
  expect((await de.patch('/default/1', { madeUp: 1 })).status).toBe(400);
  expect(new Set(asked)).toEqual(new Set(['errors.unknown_field.allowed']));
});
