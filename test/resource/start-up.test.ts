import { expect, it } from '@jest/globals';
import { CrudModule } from 'nest-restkit';
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { dialectOf } from '../../lib/sql/dialects/dialect-of';
import { startApp } from '../support/app';
import { blog, Post } from '../support/blog';

const start = async (options) =>
  startApp({ entities: blog, imports: [CrudModule.forFeature([{ entity: Post, ...options }])] });

it.each([
  [{ relations: ['auther'] }, `"relations" names "auther", which Post doesn't have. Did you mean "author"?`],
  [
    { sortableColumns: ['author.nmae'] },
    `"sortableColumns" names "author.nmae", which Post doesn't have. Did you mean "author.name"?`,
  ],
  [{ hidden: ['nott'] }, `"hidden" names "nott", which Post doesn't have. Did you mean "note"?`],
  [
    { hidden: ['note'], defaultSortBy: [['note', 'ASC']] },
    `"defaultSortBy" names "note", which is hidden from clients.`,
  ],
  [{ scoep: () => ({}) }, `there is no option "scoep". Did you mean "scope"?`],
  [{ maxLimit: 0 }, `"maxLimit" must be a whole number above 0, or -1 for no limit.`],
  [
    { hidden: ['author.name'] },
    `"hidden" names "author.name", which belongs to Author. List it in the options of Author.`,
  ],
  [{ nestedWrites: ['tags'] }, `"nestedWrites" names "tags", whose rows Post doesn't own.`],
  [{ upsertKey: ['title'] }, `"upsertKey" needs a unique index on exactly title.`],
  [
    { relationOptions: { author: { limit: 2 } } },
    `"relationOptions.author.limit" must be a whole number above 0`,
  ],
])('stops at %j with the place and the remedy', async (options, message) => {
  await expect(start(options)).rejects.toThrow(`CrudModule.forFeature(Post): ${message}`);
});

it('names the drivers that it supports', () => {
  expect(() => dialectOf({ options: { type: 'oracle' } } as any)).toThrow(
    /"oracle" is not supported. Use one of: postgres/,
  );
});

it('warns of a readable column that is named like a secret', async () => {
  @Entity()
  class Account {
    @PrimaryGeneratedColumn() id: number;
    @Column() password: string;
    @Column() apiToken: string;
    @Column() clientSecret: string;
    @Column() passwordChangedAt: Date;
  }
  const api = await startApp({
    entities: [Account],
    imports: [
      CrudModule.forFeature([{ entity: Account, writeOnly: ['password'], hidden: ['clientSecret'] }]),
    ],
  });
  await api.close();
  expect(api.logs.warn).toEqual([
    'Account.apiToken looks like a secret, and clients can read it. List it in "hidden" or "writeOnly".',
  ]);
});
