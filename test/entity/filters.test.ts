import { afterAll, beforeAll, expect, it } from '@jest/globals';
import { ApiProperty } from '@nestjs/swagger';
import { CrudModule } from 'nest-restkit';
import * as e from 'nest-restkit/entity';
import { Entity } from 'typeorm';
import { departures, faultsOf, idsOf } from '../protocols/support';
import { type App, startApp } from '../support/app';

@Entity()
class Guest extends e.IdBase({ noOrderById: true }) {
  @ApiProperty({ description: 'Starts so' }) @e.StringColumn(20) @e.QueryLike() name: string;
  @e.IntColumn() age: number;
  @e.JsonColumn(Date) seen: Date;
  @e.StringJsonColumn([Date]) stays: Date[];

  @e.QueryColumn() @e.QueryOr(e.QueryIn('name'), e.QueryIn('age'), e.QuerySearch('name')) any: string;
  @e.QueryColumn() @e.QueryAnd(e.QueryNotIn('name'), e.QueryNotEqual('name')) neither: string;
  @e.QueryColumn()
  @ApiProperty({ description: 'At least', minimum: 1 })
  @e.QueryGreaterEqual('age')
  from: number;
}

let api: App;
const ids = async (url: string) => idsOf((await api.get(url)).body);

beforeAll(async () => {
  const resources = [
    { entity: Guest, path: 'guests', protocol: 'nicot' as const },
    { entity: Guest, path: 'plain', name: 'plain' },
  ];
  api = await startApp({ entities: [Guest], imports: [CrudModule.forFeature(resources)] });
  for (const [age, name] of ['Ann', 'Bo', 'Ann,Cy'].entries()) await api.post('/guests', { name, age });
});
afterAll(() => api.close());

it('splits a value for the list tests of a combined filter only', async () => {
  expect(await ids('/guests?any=Ann,Bo')).toEqual([1, 2]);
  expect(await ids('/guests?any=Ann,Cy')).toEqual([1, 3]);
  expect(await ids('/guests?any[]=Ann&any[]=Bo')).toEqual([1, 2]);
  expect(await ids('/guests?any=1,2')).toEqual([2, 3]);
  expect(await ids('/guests?neither=Ann,Cy')).toEqual([2]);
  expect(await ids('/plain?filter.any=Ann,Bo')).toEqual([1, 2]);
});

it('documents a filter as its @ApiProperty() says', () => {
  const parameter = (path: string, name: string) =>
    api.document.paths[path].get.parameters.find((each) => each.name === name);
  expect(parameter('/guests', 'name').description).toBe('Starts so');
  expect(parameter('/guests', 'from')).toMatchObject({ description: 'At least', schema: { minimum: 1 } });
  expect(JSON.stringify(parameter('/plain', 'filter.from'))).toContain('At least');
});

it('takes ISO text for a date in JSON', async () => {
  const dates = { seen: '2024-01-02T03:04:05.000Z', stays: ['2024-02-03T00:00:00.000Z'] };
  expect((await api.patch('/guests/1', dates)).status).toBe(200);
  const answer = await api.get('/guests/1');
  expect([answer.body.data, departures(api, 'GET /guests/{id}', answer)]).toMatchObject([dates, []]);
  const refused = await api.patch('/guests/1', { seen: {}, stays: ['2024-02-30'] });
  expect(faultsOf(refused)).toEqual(['seen isDateString', 'stays isDateString']);
});
