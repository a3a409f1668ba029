import { expect, it } from '@jest/globals';
import { EntitySchema } from 'typeorm';
import { types } from '../support/database';
import { DUPLICATE, useSchema } from './schema';

const Account = new EntitySchema<any>({
  name: 'account',
  columns: {
    id: { type: Number, primary: true, generated: true },
    email: { type: String },
    deletedAt: { type: types.timestamp, deleteDate: true },
  },
});
const schema = useSchema([Account]);

it('lets a soft-deleted value be created again, while two live ones collide', async () => {
  await schema.create('account', (table) => {
    table.increments();
    table.string('email').index().uniqueAmongLive();
    table.deletedAt();
  });
  const accounts = schema.repository('account');
  const signUp = () => accounts.save({ email: 'a@example.com' });

  const first = await signUp();
  await expect(signUp()).rejects.toThrow(DUPLICATE);
  await accounts.softDelete(first.id);
  await accounts.softDelete((await signUp()).id);
  await signUp();

  await expect(signUp()).rejects.toThrow(DUPLICATE);
  await expect(accounts.restore(first.id)).rejects.toThrow(DUPLICATE);
  expect([await accounts.count(), await accounts.count({ withDeleted: true })]).toEqual([1, 3]);
});

it('is added to a table that exists, within a tenant, and leaves nothing behind when dropped', async () => {
  await schema.create('page', (table) => {
    table.integer('tenant');
    table.deletedAt('gone');
  });
  await schema.alter('page', (table) => {
    table.string('slug').uniqueAmongLive({ within: ['tenant'], deletedAt: 'gone' });
  });
  const add = (tenant: number) => schema.query(`INSERT INTO page (tenant, slug) VALUES (${tenant}, 'home')`);
  await add(1);
  await add(2);
  await expect(add(1)).rejects.toThrow(DUPLICATE);
  await schema.query("UPDATE page SET gone = '2030-01-01 00:00:00' WHERE tenant = 1");
  await add(1);

  await schema.alter('page', (table) => table.dropColumn('slug'));
  expect(await schema.columnsOf('page')).toEqual(['gone', 'tenant']);
  expect((await schema.table('page'))!.indices).toEqual([]);
});

it('goes with the delete date column, and outlives another such column', async () => {
  await schema.create('member', (table) => {
    table.string('email').uniqueAmongLive();
    table.string('handle').uniqueAmongLive();
    table.deletedAt('gone');
  });
  const add = () => schema.query("INSERT INTO member (email) VALUES ('a')");
  await schema.alter('member', (table) => table.dropColumn('handle'));
  await add();
  await expect(add()).rejects.toThrow(DUPLICATE);

  await schema.alter('member', (table) => table.dropColumn('gone'));
  await add();
  expect(await schema.columnsOf('member')).toEqual(['email']);
});
