import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll, describe, expect, it } from '@jest/globals';
import { Test } from '@nestjs/testing';
import { I18nModule, I18nService, t } from '../../lib/i18n';

const scratch = mkdtempSync(join(tmpdir(), 'restkit-i18n-'));
afterAll(() => rmSync(scratch, { recursive: true }));

function folderOf(files: Record<string, string | Buffer>) {
  const folder = mkdtempSync(join(scratch, 'locales-'));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

async function start(...imports: any[]) {
  return (await Test.createTestingModule({ imports }).compile()).get(I18nService);
}

const withFiles = (files: Record<string, string | Buffer>) =>
  start(I18nModule.forRoot({ path: folderOf(files) }));

describe('a folder of messages', () => {
  const json = '{\r\n\t"menu": { "open": "Öffnen 📂" }\r\n}\r\n';

  it.each([
    ['UTF-8', Buffer.from(json)],
    ['UTF-8 with a byte-order mark', Buffer.from(`\uFEFF${json}`)],
    ['UTF-16LE', Buffer.from(`\uFEFF${json}`, 'utf16le')],
    ['UTF-16BE', Buffer.from(`\uFEFF${json}`, 'utf16le').swap16()],
    ['UTF-16LE without a mark', Buffer.from(json, 'utf16le')],
    ['UTF-16BE without a mark', Buffer.from(json, 'utf16le').swap16()],
    ['flat keys', '{ "menu.open": "Öffnen 📂" }'],
  ])('is read as %s', async (_, content) => {
    expect(await (await withFiles({ 'de.json': content })).translate(t('menu.open'))).toBe('Öffnen 📂');
  });

  it('takes locales and namespaces from names, and skips other files', async () => {
    const i18n = await withFiles({
      'pt_br/shop/cart.JSON': '{ "empty": "Vazio", "steps": ["Um"] }',
      'en.json': '{}',
      'ja.json': '{ "n": "{n, plural, one {{n}} other {{n}}}" }',
      '._en.json': 'resource fork',
      'README.md': 'Notes',
    });
    expect(i18n.locales).toEqual(['en', 'ja', 'pt-BR']);
    expect(await i18n.translateString('pt', '#{shop.cart.empty} #{shop.cart.steps.0}')).toBe('Vazio Um');
  });

  it.each([
    ['{\n"a": "x",\n}', /de\.json is not valid JSON on line 3/],
    ['', /de\.json is empty/],
    ['["x"]', /de\.json must hold an object/],
    ['{ "a": { "b": null } }', /de\.json has null at "a\.b"/],
    ['{ "a": { "b": "{n, plural, one {x}}" } }', /de\.json has a message "a\.b" that is not valid ICU/],
    ['{ "a": "{n, plural, onee {x} other {y}}" }', /"a" that is not valid ICU: .*onee/],
    ['{ "a": "Hi {{ name }}" }', /"a" that is not valid ICU: write {name} for {{ name }}/],
    ['{ "a": "{name" }', /de\.json has a message "a" that is not valid ICU/],
    ['{ "a": "x", "b": { "a": "y" },\n"a": "z" }', /de\.json repeats the key "a" on line 2/],
    ['{ "a.b": "x", "a": { "b": "y" } }', /"a\.b" has two texts in de, from .*de\.json/],
    [Buffer.from('{\n"a": "Öl" }', 'latin1'), /de\.json has a character on line 2 .* Save it as UTF-8/],
  ])('stops the start when a file holds %j', async (content, complaint) => {
    await expect(withFiles({ 'de.json': content })).rejects.toThrow(complaint);
  });

  it('stops the start when it is missing, empty or misnamed', async () => {
    await expect(start(I18nModule.forRoot({ path: join(scratch, 'none') }))).rejects.toThrow(
      'is not a folder',
    );
    await expect(withFiles({})).rejects.toThrow('has no JSON files');
    await expect(withFiles({ 'german.json': '{}' })).rejects.toThrow('"german", which is not a language tag');
  });
});

describe('forFeature', () => {
  const feature = () =>
    I18nModule.forFeature({ messages: { en: { a: 'feature', b: 'feature' }, it: { a: 'x' } } });

  it("adds messages in any import order, and the application's win", async () => {
    const files = I18nModule.forFeature({ path: folderOf({ 'en.json': '{ "c": "file" }' }) });
    const i18n = await start(feature(), I18nModule.forRoot({ messages: { en: { a: 'root' } } }), files);
    expect(await i18n.translateString('#{a} #{b} #{c}')).toBe('root feature file');
  });

  it("doesn't reach another application", async () => {
    await start(I18nModule.forRoot(), feature());
    expect(await (await start(I18nModule.forRoot())).translateString('#{b}')).toBe('#{b}');
  });

  it('refuses two texts for a key, and a missing forRoot', async () => {
    const rival = I18nModule.forFeature({ messages: { en: { a: 'rival' } } });
    await expect(start(I18nModule.forRoot(), feature(), rival)).rejects.toThrow('"a" has two texts in en');
    await expect(start(feature())).rejects.toThrow('add I18nModule.forRoot()');
  });
});

it('formats a message of the language for the region, and reads a script for its regions', async () => {
  const messages = { en: { day: '{at, date, ::yMMdd}' }, zh: { day: '简' }, 'zh-Hant': { day: '繁' } };
  const i18n = await start(I18nModule.forRoot({ locales: ['en-US', 'en-GB', 'zh-TW'], messages }));
  const day = t('day', { at: new Date(2024, 11, 31) });
  expect(await Promise.all(i18n.locales.map((locale) => i18n.translate(locale, day)))).toEqual([
    '12/31/2024',
    '31/12/2024',
    '繁',
  ]);
});

it.each([
  [{ locale: ['en'] }, 'there is no option "locale". Did you mean "locales"?'],
  [{ locales: [] }, '"locales" must list at least one locale'],
  [{ locales: ['english!'] }, '"locales" names "english!"'],
  [{ locales: ['en'], defaultLocale: 'de' }, '"defaultLocale" is "de", which "locales" lacks'],
  [{ resolver: { paramType: 'body', paramName: 'x' } }, 'is not a resolver'],
  [{ lookupTimeoutMs: 0 }, '"lookupTimeoutMs" must be between'],
  [{ messages: { en: { a: '{name' } } }, '"messages.en" has a message "a" that is not valid ICU'],
])('refuses the options %j at start-up', async (options, complaint) => {
  await expect(start(I18nModule.forRoot(options as any))).rejects.toThrow(complaint);
});
