import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { CrudModule } from 'nest-restkit';
import { Column, Entity, PrimaryColumn } from 'typeorm';
import { decodeCursor, encodeCursor } from '../../lib/query/cursor';
import { type App, startApp } from '../support/app';
import { dialect, types } from '../support/database';
import { idsOf, list, pageOf } from './support';

// Clients keep cursors. These were given out by version 0.1.0: add to them, and never change one.

@Entity()
class Kept {
  @PrimaryColumn() id: number;
  @Column() text: string;
  @Column({ type: 'bigint' }) big: string;
  @Column({ type: 'decimal', precision: 8, scale: 2 }) price: string;
  @Column({ type: 'float' }) ratio: number;
  @Column() flag: boolean;
  @Column({ type: 'date' }) day: string;
  @Column({ type: types.timestamp, precision: 6 }) at: Date;
  @Column({ type: 'uuid' }) token: string;
  @Column({ type: types.enum, enum: ['low', 'high'] }) level: string;
  @Column({ type: types.binary }) bytes: Buffer;
  @Column({ type: types.json }) meta: any;
  @Column({ type: 'int', nullable: true }) none: number | null;
}

// The rows differ in their key alone, so a value that is read otherwise gives all of them or none.
const values = {
  text: 'é"',
  big: '9007199254740993',
  price: '1.50',
  ratio: 0.5,
  flag: true,
  day: '2024-02-29',
  at: new Date('2024-02-29T12:00:00.123Z'),
  token: '3fa85f64-5717-4562-b3fc-2c963f66afa6',
  level: 'high',
  bytes: Buffer.from([0, 255]),
  meta: { size: 7 },
  none: null,
};
const rows = [1, 2, 3].map((id) => ({ id, ...values }));
const columns = Object.keys(values).map((name) => (name === 'meta' ? 'meta.size' : name));
const sortBy = `sortBy=${columns.join()}`;

/** At the second row. */
const AFTER = {
  sqlite:
    'WzEsIkZVbXBMVCIsMCwiw6lcIiIsIjkwMDcxOTkyNTQ3NDA5OTMiLDEuNSwwLjUsMSwiMjAyNC0wMi0yOSIsIjIwMjQtMDItMjkgMTI6MDA6MDAuMTIzIiwiM2ZhODVmNjQtNTcxNy00NTYyLWIzZmMtMmM5NjNmNjZhZmE2IiwxLCIwMEZGIiw3LCI3IixudWxsLDJdlca_zf',
  postgres:
    'WzEsIkZVbXBMVCIsMCwiw6lcIiIsIjkwMDcxOTkyNTQ3NDA5OTMiLCIxLjUwIiwiMC41IiwidHJ1ZSIsIjIwMjQtMDItMjkiLCIyMDI0LTAyLTI5IDEyOjAwOjAwLjEyMyswMCIsIjNmYTg1ZjY0LTU3MTctNDU2Mi1iM2ZjLTJjOTYzZjY2YWZhNiIsImhpZ2giLCJcXHgwMGZmIiwiNyIsIjciLG51bGwsIjIiXQw6CLoz',
  mysql:
    'WzEsIkZVbXBMVCIsMCwiw6lcIiIsIjkwMDcxOTkyNTQ3NDA5OTMiLCIxLjUwIiwwLjUsIjEiLCIyMDI0LTAyLTI5IiwiMjAyNC0wMi0yOSAxMjowMDowMC4xMjMwMDAiLCIzZmE4NWY2NC01NzE3LTQ1NjItYjNmYy0yYzk2M2Y2NmFmYTYiLDIsIjAwRkYiLCI3IiwiNyIsbnVsbCwyXQgwHV5M',
  array:
    'WzEsInBtQkJrNyIsMCwiw6lcIiIsIjkwMDcxOTkyNTQ3NDA5OTMiLCIxLjUwIiwwLjUsMSwiMjAyNC0wMi0yOSIsMTcwOTIwODAwMDEyMywiM2ZhODVmNjQtNTcxNy00NTYyLWIzZmMtMmM5NjNmNjZhZmE2IiwiaGlnaCIsIjAwZmYiLDcsbnVsbCwxXQYVMgYV',
};

let api: App;
beforeAll(async () => {
  api = await startApp({
    entities: [Kept],
    // Where a timestamp has no zone, a cursor holds it as it is stored.
    database: dialect === 'mysql' ? { timezone: 'Z' } : {},
    imports: [CrudModule.forRoot(), CrudModule.forFeature([{ entity: Kept, path: 'kept' }])],
  });
  await api.dataSource.manager.insert(Kept, rows);
});
afterAll(() => api.close());

describe('a cursor of version 1', () => {
  it('finds its row in a table, by a column of every type', async () => {
    expect(idsOf(await list(api, `/kept?${sortBy}&cursor=${AFTER[dialect]}`))).toEqual([3]);
  });

  it('finds its row in an array', () => {
    expect(idsOf(pageOf(rows, `${sortBy}&cursor=${AFTER.array}`))).toEqual([3]);
  });

  it.each([
    ['WzEsIkdwcUI5diIsMCxudWxsLDddOqkwh7', false, false],
    ['WzEsIkdwcUI5diIsMSxudWxsLDddKVzqh9', true, false],
    ['WzEsIkdwcUI5diIsMixudWxsLDdd92CjvQ', false, true],
    ['WzEsIkdwcUI5diIsMyxudWxsLDddX-YHFX', true, true],
  ])('is spelt %s', (cursor, backward, inclusive) => {
    const order = [
      { name: 'a~b.c', direction: 'DESC', nulls: 'last' },
      { name: 'id', direction: 'ASC' },
    ];
    const position = { values: [null, 7], backward, inclusive };
    expect([encodeCursor(order, position), decodeCursor(order, cursor)]).toEqual([cursor, position]);
  });
});
