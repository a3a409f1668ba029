import { expect, it } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import fc from 'fast-check';
import { BeforeInsert, Column, Entity, PrimaryColumn } from 'typeorm';
import { CrudModule } from 'nest-restkit';
import { platform } from '../support/http';
import { resetRowsBetweenTests } from '../support/rows';
import { faults, useApp } from './support';

@Entity()
class Word {
  @PrimaryColumn({ length: 700 }) text: string;
  @Column({ default: 0 }) uses: number;
}

@Entity()
class Page {
  @PrimaryColumn({ length: 50 }) slug: string;
  @Column() title: string;
  @BeforeInsert() makeSlug() {
    this.slug = this.title.toLowerCase().replace(/\W/g, '');
  }
}

@Entity()
class Phrase {
  @PrimaryColumn({ length: 20 }) language: string;
  @PrimaryColumn({ length: 20 }) name: string;
}

@Controller()
class OwnController {
  @Get('words/popular') popular() {}
  @Get('phrases/:language/count') count() {}
}

const api = useApp({
  entities: [Word, Page, Phrase],
  controllers: [OwnController],
  imports: [
    CrudModule.forFeature([
      { entity: Word, routes: 'all' },
      { entity: Word, name: 'plain', path: 'plain', origin: 'https://example.com' },
      { entity: Word, name: 'proxied', path: 'proxied', origin: 'https://example.com/api/' },
      { entity: Word, name: 'log', path: 'log', routes: ['list', 'create'] },
      { entity: Page, routes: 'all', readOnly: ['slug'] },
      { entity: Phrase },
    ]),
  ],
});
resetRowsBetweenTests(() => api);

const tooLong = platform === 'fastify' ? 'x'.repeat(101) : '語'.repeat(500);
const UNUSABLE = ['export', 'Export', 'aggregate', 'bulk', 'popular', '..', '.', '', tooLong];
const count = (entity: any) => api.dataSource.manager.count(entity);

it.each(UNUSABLE.map((text) => [text.slice(0, 9), text]))(
  'refuses the key "%s" on every way in',
  async (_, text) => {
    const before = await count(Word);
    const rows = [{ text: 'fine' }, { text }];
    expect(faults(await api.post('/words', { text }))).toEqual(['text invalid_value']);
    expect(faults(await api.put('/words', { text }))).toEqual(['text invalid_value']);
    expect(faults(await api.post('/words/bulk', rows))).toEqual(['[1].text invalid_value']);
    expect(faults(await api.put('/words', rows))).toEqual(['[1].text invalid_value']);
    const { results } = (await api.post('/words/import', [{ text }])).body;
    expect(results[0].error.message).toContain('text cannot be used in a path');
    expect(await count(Word)).toBe(before);
  },
);

it('finds every key that it takes at its Location', async () => {
  const pieces = fc.constantFrom(
    '.',
    '/',
    '%',
    '2e',
    '?',
    '#',
    ';',
    ' ',
    '+',
    '\\',
    'é',
    ':',
    '*',
    'bulk',
    'purge',
  );
  const random = fc.sample(fc.array(pieces, { minLength: 2, maxLength: 4 }), { seed: 13, numRuns: 30 });
  const texts = new Set(['import', '...', 'x'.repeat(100), ...random.map((each) => each.join(''))]);
  texts.delete('..');
  for (const text of texts) {
    const path = (await api.post('/words', { text })).headers.get('location');
    expect((await api.patch(path, { uses: 1 })).body).toEqual({ text, uses: 1 });
    expect((await api.get(path)).body).toEqual({ text, uses: 1 });
    expect((await api.delete(path)).status).toBe(204);
  }
});

it("judges the key that the entity's own code makes", async () => {
  for (const title of ['Export!', '!!!'])
    expect(faults(await api.post('/pages', { title }))).toEqual(['slug invalid_value']);
  expect(faults(await api.post('/pages/bulk', [{ title: 'a' }, { title: 'Bulk' }]))).toEqual([
    '[1].slug invalid_value',
  ]);
  expect(await count(Page)).toBe(0);
  expect((await api.post('/pages', { title: 'Exports' })).headers.get('location')).toBe('/pages/exports');
});

it('names the part of a composite key that is at fault', async () => {
  expect(faults(await api.post('/phrases', { language: 'de', name: 'count' }))).toEqual([
    'name invalid_value',
  ]);
  expect(faults(await api.post('/phrases', { language: '..', name: 'a' }))).toEqual([
    'language invalid_value',
  ]);
  expect((await api.post('/phrases', { language: 'count', name: 'a' })).status).toBe(201);
});

it('takes such a key where no route is in its way, and still replaces a row that has one', async () => {
  const path = (await api.post('/plain', { text: 'export' })).headers.get('location');
  expect([path, (await api.get(path)).body.text]).toEqual(['/plain/export', 'export']);
  expect((await api.post('/log', { text: '..' })).status).toBe(201);
  for (const text of ['export', '..'])
    expect((await api.put('/words', { text, uses: 2 })).body).toEqual({ text, uses: 2 });
  // Fastify decodes a path before it routes it.
  if (platform === 'express') expect((await api.get('/words/%65xport')).body.uses).toBe(2);
});

it("starts a Location with the origin's path, as the links do", async () => {
  const location = (await api.post('/proxied', { text: 'a b' })).headers.get('location');
  expect(location).toBe('https://example.com/api/proxied/a%20b');
  expect((await api.get('/proxied')).body.links.current).toMatch('https://example.com/api/proxied?');
});
