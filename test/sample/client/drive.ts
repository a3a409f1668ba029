// Compiled against the types that openapi-typescript makes of the sample's document, and then run.
import assert from 'node:assert/strict';
import createClient from 'openapi-fetch';
import type { paths } from './atlas.js';

const atlas = createClient<paths>({ baseUrl: process.argv[2], headers: { 'X-User': 'generated' } });

const { data: page } = await atlas.GET('/cities', {
  params: {
    query: {
      'filter.population': ['$gte:5000000', '$lt:20000000'],
      'filter.country.continent': ['EU'],
      sortBy: ['name:ASC', 'id:DESC'],
      include: ['country'],
      limit: 1,
    },
  },
});
assert.ok(page);
const names: (string | undefined)[] = [page.data[0].name, page.data[0].country?.name];
assert.deepEqual(names, ['London', 'United Kingdom']);

const { data: city } = await atlas.POST('/cities', {
  body: { name: 'Doel', population: 20, countryCode: 'BE' },
});
assert.ok(city);
const params = { path: { id: city.id } };
const { data: changed } = await atlas.PATCH('/cities/{id}', { params, body: { population: 21 } });
assert.equal(changed?.population, 21);

const { data: report } = await atlas.GET('/cities/aggregate', {
  params: { query: { aggregate: ['count', 'min:population'], 'filter.name': ['Doel'] } },
});
assert.deepEqual([report?.data[0].count, report?.data[0].min?.population], [1, 21]);
assert.equal((await atlas.DELETE('/cities/{id}', { params })).response.status, 204);
const { error } = await atlas.GET('/cities/{id}', { params });
assert.equal(error?.code, 'not_found');

const { data: trip } = await atlas.POST('/trips', { body: { title: 'Typed', cities: [1, { id: 2 }] } });
assert.equal(trip?.cities[0].name, 'Shanghai');

/** Never called: none of these may compile. */
export async function mistakes(): Promise<unknown> {
  // @ts-expect-error There is no such column.
  await atlas.GET('/cities', { params: { query: { sortBy: ['size:ASC'] } } });
  // @ts-expect-error A city needs a country.
  await atlas.POST('/cities', { body: { name: 'Doel', population: 20 } });
  // @ts-expect-error A bulk update needs each row's key.
  await atlas.PATCH('/cities/bulk', { body: [{ population: 20 }] });
  // @ts-expect-error The country is there only when it is included.
  return page?.data[0].country.name;
}
