import { afterAll, beforeAll, beforeEach, expect, it } from '@jest/globals';
import {
  ConfigurationError,
  count,
  findOnlyDeleted,
  findWithDeleted,
  forceDelete,
  restore,
  SoftDeletable,
  softDelete,
} from 'nest-restkit';
import { Column, DeleteDateColumn, Entity, IsNull, LessThan, PrimaryColumn, type Repository } from 'typeorm';
import { idsOf } from '../protocols/support';
import { type App, startApp } from '../support/app';

@Entity()
@SoftDeletable()
class Note {
  @PrimaryColumn() id: number;
  @Column({ type: 'int', nullable: true }) authorId: number | null;
  @DeleteDateColumn() deletedAt: Date | null;
}

@Entity()
class Label {
  @PrimaryColumn() id: number;
}

let api: App;
let notes: Repository<Note>;

beforeAll(async () => {
  api = await startApp({ entities: [Note, Label] });
  notes = api.dataSource.getRepository(Note);
});
beforeEach(async () => {
  await notes.clear();
  await notes.insert([1, 2, 3].map((id) => ({ id, authorId: id === 3 ? null : 7 })));
});
afterAll(() => api.close());

it('deletes and restores without any module, and tells subscribers of no update', async () => {
  const heard: string[] = [];
  const events = ['afterUpdate', 'afterSoftRemove', 'afterRecover'];
  api.dataSource.subscribers.push(Object.fromEntries(events.map((name) => [name, () => heard.push(name)])));
  expect(await softDelete(notes, [1, 2])).toEqual({ affected: 2 });
  expect(await restore(notes, 2, { validateExists: true })).toEqual({ affected: 1 });
  api.dataSource.subscribers.pop();
  expect(heard).toEqual(['afterSoftRemove', 'afterSoftRemove', 'afterRecover']);
  expect(idsOf(await findOnlyDeleted(notes))).toEqual([1]);
});

it('erases a live row only in two steps', async () => {
  expect(await forceDelete(notes, 1)).toEqual({ affected: 0 });
  await softDelete(notes, 1);
  expect(await forceDelete(notes, 1)).toEqual({ affected: 1 });
  expect(idsOf(await findWithDeleted(notes))).toEqual([2, 3]);
});

it('reads null as IS NULL, and keeps a condition on the delete date', async () => {
  await softDelete(notes, { authorId: null });
  expect(idsOf(await findOnlyDeleted(notes))).toEqual([3]);
  expect(await findOnlyDeleted(notes, { where: { deletedAt: LessThan(new Date('2001-01-01')) } })).toEqual(
    [],
  );
});

it('warns of a null, or refuses it if the data source says so', async () => {
  await restore(notes, { authorId: null });
  await restore(notes, { authorId: null });
  expect(api.logs.warn.filter((line) => line.startsWith('restore(Note): "authorId" is null'))).toHaveLength(
    1,
  );

  api.dataSource.setOptions({ invalidWhereValuesBehavior: { null: 'throw' } });
  try {
    await expect(softDelete(notes, [1, { authorId: null }])).rejects.toThrow('Write IsNull()');
    expect(await findOnlyDeleted(notes)).toEqual([]);
    expect(await softDelete(notes, { authorId: IsNull() })).toEqual({ affected: 1 });
  } finally {
    api.dataSource.setOptions({ invalidWhereValuesBehavior: undefined });
  }
});

it('refuses what it does differently', async () => {
  await softDelete(notes, 1);
  await expect(softDelete(notes, 1, { validateExists: true })).rejects.toThrow(
    'Could not find Note with id 1',
  );
  for (const criteria of [{}, [], { authorId: undefined }])
    await expect(softDelete(notes, criteria)).rejects.toThrow(ConfigurationError);
  await expect(findWithDeleted(notes, { where: { authorId: undefined } })).rejects.toThrow('is undefined');
  await expect(findWithDeleted(notes, { cache: true } as object)).rejects.toThrow('no option "cache"');
  await expect(count(api.dataSource.getRepository(Label))).rejects.toThrow('needs a @DeleteDateColumn()');
});
