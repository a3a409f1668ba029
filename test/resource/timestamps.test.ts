import { afterAll, beforeAll, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { CrudModule } from 'nest-restkit';
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { utcTextOf, utcTimeOf } from '../../lib/query/codecs/utc-text';
import { withQuickJson } from '../../lib/resource/fields/quick-json';
import { type App, startApp } from '../support/app';
import { dialect, types } from '../support/database';

@Entity()
class Moment {
  @PrimaryGeneratedColumn() id: number;
  @Column({ type: types.timestamp, ...(dialect === 'mysql' && { precision: 3 }) }) at: Date;
}

let api: App;
beforeAll(async () => {
  // A zone whose offset has been in whole hours, half hours and seconds.
  const database = dialect === 'postgres' ? { extra: { options: '-c TimeZone=America/Caracas' } } : {};
  api = await startApp({
    entities: [Moment],
    database,
    imports: [CrudModule.forFeature([{ entity: Moment, routes: 'all', maxLimit: 500 }])],
  });
});
afterAll(() => api.close());

it('answers each timestamp as it was sent', async () => {
  const between = (min: string, max: string) =>
    fc.date({ min: new Date(min), max: new Date(max), noInvalidDate: true });
  const dates = fc.sample(fc.oneof(between('1890', '2030'), between('1001', '9998')), {
    seed: 3,
    numRuns: 300,
  });
  const sent = dates.map((date) => ({ at: date.toISOString() }));
  await api.post('/moments/bulk', sent);
  expect((await api.get('/moments?limit=500&select=at')).body.data).toEqual(sent);
});

it('serialises any date as JavaScript does, and leaves it equal to others', () => {
  const property = fc.property(fc.date(), (date) => {
    const quick = withQuickJson(new Date(date));
    expect(JSON.stringify(quick)).toBe(JSON.stringify(date));
    expect(quick).toBeInstanceOf(Date);
    expect((quick as Date).getTime()).toBe(date.getTime());
    // No invalid date equals another.
    if (!Number.isNaN(date.getTime())) expect(quick).toStrictEqual(date);
  });
  fc.assert(property, { seed: 3, numRuns: 1000 });
});

it('writes and reads each day of 800 years as JavaScript does', () => {
  // A step short of a day, so that the time of day varies too.
  for (let time = Date.UTC(1599, 0); time < Date.UTC(2401, 0); time += 86_398_997) {
    const text = new Date(time).toISOString();
    const stored = text.replace(/\.?0*Z$/, '');
    if (utcTextOf(time) !== text || utcTimeOf(stored) !== time)
      expect([utcTextOf(time), utcTimeOf(stored)]).toEqual([text, time]);
  }
});

it("follows an application's own Date.prototype.toJSON", () => {
  const { toJSON } = Date.prototype;
  const date = withQuickJson(new Date(0));
  Date.prototype.toJSON = () => 'own';
  try {
    expect(JSON.stringify(date)).toBe('"own"');
  } finally {
    Date.prototype.toJSON = toJSON;
  }
});
