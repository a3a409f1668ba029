import { resolve } from 'node:path';
import { expect, it } from '@jest/globals';
import { layers } from './layers.mjs';

function complaints(file, specifier) {
  const messages = [];
  const context = { filename: resolve('lib', file), report: ({ message }) => messages.push(message) };
  layers.create(context).ImportDeclaration({ source: { value: specifier } });
  return messages;
}

it.each([
  ['sql/read/loader.ts', '../../store/read', 'sql/ may not import store/.'],
  ['crud/index.ts', '../paginate', 'crud/ may not import paginate/.'],
  ['store/read.ts', '..', 'store/ may not import lib/.'],
  ['i18n/translator.ts', 'typeorm', 'i18n/ must work without TypeORM.'],
  ['store/read.ts', '../sql/dialects/mysql/driver', expect.stringContaining('capability')],
  ['sql/dialects/mysql/driver.ts', '../postgres/driver', expect.stringContaining('capability')],
  ['utils/text.ts', './more', expect.stringContaining('what utils/ may import')],
])('refuses that %s imports %s', (file, specifier, message) => {
  expect(complaints(file, specifier)).toEqual([message]);
});

it.each([
  ['crud/routes/call.ts', '../../store/list'],
  ['sql/dialects/dialect-of.ts', './postgres/dialect'],
  ['sql/dialects/mysql/driver.ts', './prepared'],
  ['resource/model.ts', 'typeorm'],
])('lets %s import %s', (file, specifier) => {
  expect(complaints(file, specifier)).toEqual([]);
});
