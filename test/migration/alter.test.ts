import { beforeAll, describe, expect, it } from '@jest/globals';
import type { AlterTableBuilder } from 'nest-restkit/migration';
import { TableColumn } from 'typeorm';
import { dialect } from '../support/database';
import { DUPLICATE, useSchema } from './schema';

const schema = useSchema();

it('adds and drops columns with their constraints, and keeps the rows', async () => {
  await schema.create('owner', (table) => void table.increments());
  await schema.create('pet', (table) => {
    table.increments();
    table.string('name');
    table.string('chip').unique();
    table.integer('breeder').nullable().index().foreign('owner');
    table.unique('name', 'chip');
  });
  await schema.query("INSERT INTO pet (name, chip) VALUES ('Rex', 'a'), ('Rex', 'b')");

  await schema.alter('pet', (table) => {
    table.dropColumn('chip', 'breeder');
    table.integer('legs').default(4);
    table.string('tag').nullable().unique();
    table.integer('keeper').nullable().foreign('owner');
    table.baseTime();
  });

  expect((await schema.columnsOf('pet')).join()).toBe('createdAt,id,keeper,legs,name,tag,updatedAt');
  expect(await schema.query('SELECT name, legs FROM pet')).toEqual(Array(2).fill({ name: 'Rex', legs: 4 }));
  await expect(schema.query("UPDATE pet SET tag = 'same'")).rejects.toThrow(DUPLICATE);
  await expect(schema.query('UPDATE pet SET keeper = 7')).rejects.toThrow(/foreign key/i);
});

it('keeps a foreign key when a column that shares its index is dropped', async () => {
  await schema.create('blog', (table) => void table.increments());
  await schema.create('entry', (table) => {
    table.integer('blog').foreign('blog');
    table.string('slug');
    table.unique('blog', 'slug');
  });
  await schema.alter('entry', (table) => table.dropColumn('slug'));

  await schema.query('INSERT INTO blog (id) VALUES (1)');
  await schema.query('INSERT INTO entry VALUES (1), (1)');
  await expect(schema.query('INSERT INTO entry VALUES (2)')).rejects.toThrow(/foreign key/i);
});

it("mixes with the query runner's own methods", async () => {
  await schema.migrate(async (migration, runner) => {
    await migration.create('mixed', (table: AlterTableBuilder) => table.integer('a'));
    await migration.alter('mixed', (table: AlterTableBuilder) => table.integer('b'));
    await runner.addColumn('mixed', new TableColumn({ name: 'c', type: 'integer' }));
  });
  expect(await schema.columnsOf('mixed')).toEqual(['a', 'b', 'c']);
});

it("never deletes another table's rows to change a column", async () => {
  await schema.create('parent', (table) => {
    table.integer('id').primary();
    table.string('code').unique();
  });
  await schema.create('child', (table) => void table.integer('parent').foreign('parent', 'id', 'CASCADE'));
  await schema.query("INSERT INTO parent VALUES (1, 'a')");
  await schema.query('INSERT INTO child VALUES (1)');
  const dropCode = () => schema.alter('parent', (table) => table.dropColumn('code'));

  if (dialect === 'sqlite') {
    await expect(dropCode()).rejects.toThrow('could delete rows of "child"');
    await schema.query('PRAGMA foreign_keys = OFF');
    await dropCode().finally(() => schema.query('PRAGMA foreign_keys = ON'));
  } else {
    await dropCode();
  }
  expect(await schema.columnsOf('parent')).toEqual(['id']);
  expect(await schema.query('SELECT * FROM child')).toEqual([{ parent: 1 }]);
});

describe('a mistake is named before anything changes', () => {
  beforeAll(async () => {
    await schema.create('city', (table) => {
      table.string('name');
      table.string('spare').nullable();
    });
    await schema.query("INSERT INTO city (name) VALUES ('Oslo')");
  });

  it.each<[string, (table: AlterTableBuilder) => unknown]>([
    ['"city" has no column "nam". Did you mean "name"?', (table) => table.dropColumn('nam')],
    ['"city" has a column "name" already', (table) => table.string('name').nullable()],
    ['"city" needs at least one column', (table) => table.dropColumn('name')],
    ['"city" has no column "area"', (table) => table.index('name', 'area')],
    ['"city.a" needs a value for the rows that exist', (table) => table.integer('a')],
    ['only strings take', (table) => table.integer('a').nullable().length(3)],
    ['a whole length of at least 1', (table) => table.string('a', 0).nullable()],
    ['only "create" can add', (table) => table.primaryUuid()],
    ["can't be nullable", (table) => table.integer('a').primary().nullable()],
    ['add table.deletedAt()', (table) => table.string('a').nullable().uniqueAmongLive()],
    ['defeats uniqueAmongLive', (table) => table.string('a').nullable().unique().uniqueAmongLive()],
    ['SET NULL. Add nullable()', (table) => table.integer('a').default(1).foreign('city', 'id', 'SET NULL')],
    ['there is no table "land"', (table) => table.integer('a').nullable().foreign('land')],
  ])('%s', async (message, mistake) => {
    const change = schema.alter('city', (table) => {
      table.dropColumn('spare');
      mistake(table);
    });
    await expect(change).rejects.toThrow(message);
    expect(await schema.columnsOf('city')).toEqual(['name', 'spare']);
  });

  it('a change that is not awaited fails the migration', async () => {
    let forgotten: Promise<void> | undefined;
    const migration = schema.migrate(async (self) => {
      forgotten = self.drop('nowhere').catch(() => {});
    });
    await expect(migration).rejects.toThrow('Change.run: it ended before its changes did.');
    await forgotten;
  });
});
