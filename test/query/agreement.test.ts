import { setImmediate } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { CrudModule } from 'nest-restkit';
import { encodeCursor } from '../../lib/query/cursor';
import { resourceOf } from '../../lib/store/applications';
import { type App, startApp } from '../support/app';
import { dialect } from '../support/database';
import { ALL_COLUMNS, conditionsOn, encode, PLAIN_COLUMNS, sortablePaths, sortsOn } from './queries';
import { idsOf, list, pageOf, walk } from './support';
import { generatePets, Pet, relations, storePets, zoo } from './zoo';

// `PROPERTY_SEED=7 PROPERTY_RUNS=20` looks further afield.
const seed = Number(process.env.PROPERTY_SEED ?? 3);
const runs = (count: number) => ({
  seed,
  numRuns: count * Number(process.env.PROPERTY_RUNS ?? 1),
  unbiased: true,
});

const pets = generatePets(seed, 30);
const options: any = {
  includable: relations,
  searchableColumns: ['name', 'keeper.name', 'toys.name', 'age'],
};
const NULL_SORTS = ['first', 'last', 'native'];
let api: App;

/** What the array answers, given the entity's types and the database's own place for nulls. */
function expected(query: string, nulls = 'last') {
  const model = resourceOf(api.dataSource.getRepository(Pet));
  return pageOf(pets, query, { ...options, nullSort: nulls === 'native' ? undefined : nulls }, model);
}

beforeAll(async () => {
  api = await startApp({
    entities: zoo,
    imports: [
      CrudModule.forRoot({ routes: ['list'] }),
      CrudModule.forFeature([
        { entity: Pet, path: 'native', ...options },
        { entity: Pet, path: 'first', name: 'first', nullSort: 'first', ...options },
        { entity: Pet, path: 'last', name: 'last', nullSort: 'last', ...options },
      ]),
    ],
  });
  await storePets(api.dataSource, pets);
});
afterAll(() => api.close());

describe('an array and a table', () => {
  it('find the same rows for any filter', async () => {
    let selective = 0;
    const property = fc.asyncProperty(conditionsOn(ALL_COLUMNS), async (conditions) => {
      const query = encode(conditions, [['limit', '100']]);
      const ids = idsOf(expected(query));
      if (ids.length > 0 && ids.length < pets.length) selective++;
      expect(idsOf(await list(api, `/last?${query}&select=id`))).toEqual(ids);
    });
    await fc.assert(property, runs(160));
    expect(selective).toBeGreaterThan(60);
  });

  it('give the same page and total for any sort', async () => {
    const nulls = fc.constantFrom('first', 'last');
    const property = fc.asyncProperty(sortsOn(ALL_COLUMNS), nulls, fc.nat(2), async (sort, path, page) => {
      const query = `${encode(sort)}&page=${page + 1}&limit=12&filter.id=$gt:2`;
      const [body, wanted] = [await list(api, `/${path}?${query}&select=id`), expected(query, path)];
      expect([idsOf(body), body.meta.totalItems]).toEqual([idsOf(wanted), wanted.total]);
    });
    await fc.assert(property, runs(50));
  });

  it('agree when the array has no entity to tell its types', async () => {
    const filterableColumns = Object.fromEntries(
      PLAIN_COLUMNS.flatMap(([path]) => path.split('~')).map((path) => [
        path.replace(/(?<=meta)\..*/, ''),
        true,
      ]),
    );
    const plain = { ...options, filterableColumns, nullSort: 'last' };
    const property = fc.asyncProperty(
      conditionsOn(PLAIN_COLUMNS),
      sortsOn(PLAIN_COLUMNS),
      async (...parts) => {
        const query = `${encode(...parts)}&sortBy=id:ASC&limit=100&select=id`;
        expect(pageOf(pets, query, plain).data).toEqual((await list(api, `/last?${query}`)).data);
      },
    );
    await fc.assert(property, runs(50));
  });

  it('show the same fields and relations', async () => {
    const names = [
      'name',
      'size',
      'size.height',
      'keeper.name',
      'toys.age',
      'toys.maker.*',
      'labels',
      'meta',
    ];
    const property = fc.asyncProperty(fc.subarray(names, { minLength: 1 }), async (select) => {
      const query = `select=${select.join()}`;
      expect((await list(api, `/last?${query}`)).data).toEqual(expected(query).data);
    });
    await fc.assert(property, runs(15));
  });
});

describe('pages', () => {
  async function joinUp(path: string, sort: string, paging: string) {
    const whole = await list(api, `/${path}?${sort}&select=id&limit=100`);
    expect(whole.data).toHaveLength(pets.length);
    expect(await walk(api, `/${path}?${sort}&select=id&${paging}`)).toEqual(whole.data);
  }

  it.each(sortablePaths(ALL_COLUMNS))('join up by cursor, forwards and backwards, sorted by %s', (path) => {
    const index = sortablePaths(ALL_COLUMNS).indexOf(path) + seed;
    return joinUp(NULL_SORTS[index % 3], `sortBy=${path}:${index % 2 ? 'ASC' : 'DESC'}`, 'limit=7&cursor=');
  });

  it('join up for any mix of columns, directions and places for nulls', async () => {
    const paging = fc.constantFrom('limit=8&cursor=', 'limit=5&cursor=', 'limit=11&count=none');
    const property = fc.asyncProperty(
      fc.constantFrom(...NULL_SORTS),
      sortsOn(ALL_COLUMNS).map(encode),
      paging,
      joinUp,
    );
    await fc.assert(property, runs(30));
  });

  it('of an array join up by cursor too', async () => {
    const property = fc.asyncProperty(
      sortsOn(PLAIN_COLUMNS),
      fc.integer({ min: 4, max: 9 }),
      async (sort, limit) => {
        // A long synchronous stretch would let the next request meet a connection that the server has timed out.
        await setImmediate();
        const at = (cursor = '') => pageOf(pets, `${encode(sort)}&limit=${limit}&cursor=${cursor}`, options);
        const pages = [at()];
        while (pages.at(-1)?.nextCursor) pages.push(at(pages.at(-1)?.nextCursor));
        expect(pages.flatMap(idsOf)).toEqual(idsOf(pageOf(pets, `${encode(sort)}&limit=100`, options)));
        expect(pages.slice(1).map((page) => idsOf(at(page.previousCursor)))).toEqual(
          pages.slice(0, -1).map(idsOf),
        );
      },
    );
    await fc.assert(property, runs(15));
  });

  it('leave nulls where the database puts them unless nullSort says', async () => {
    const { data } = await list(api, '/native?sortBy=age:ASC&limit=100&select=age');
    expect(data.at(dialect === 'postgres' ? -1 : 0)).toEqual({ age: null });
  });
});

describe('a client', () => {
  async function isAnswered(query: string) {
    const { status } = await api.get(`/native?${query}`);
    expect({ status, errors: api.logs.error.splice(0) }).toEqual({
      status: status === 400 ? 400 : 200,
      errors: [],
    });
    try {
      pageOf(pets, query, options);
    } catch (error: any) {
      if (error.status !== 400) throw error;
    }
  }

  it('gets a 200 or a 400 for any query string', async () => {
    const junk = fc.oneof(
      fc.string({ unit: 'binary', maxLength: 4 }),
      fc.constantFrom(
        ...`\0 ' " ( ) , . ~ * % \\ ? $1 __proto__ constructor -1 0 1e999 1e-400 NaN`.split(' '),
      ),
      fc.constantFrom(
        '9'.repeat(70),
        '0001-01-01',
        '9999-12-31T23:59:59.999Z',
        '2024-02-30',
        'meta.0',
        'x'.repeat(2500),
      ),
      fc.constantFrom(...ALL_COLUMNS.flatMap(([, pool]) => pool.map(String))),
    );
    const column = fc.constantFrom(...ALL_COLUMNS.map(([path]) => path));
    const path = fc.oneof(
      column,
      column,
      fc.tuple(column, fc.constantFrom('.', '~'), fc.oneof(column, junk)).map((parts) => parts.join('')),
    );
    const words =
      '$eq $gt $lte $in $btw $null $ilike $sw $contains $overlaps $hasKey $regex $not $all $or $x'.split(' ');
    const filter = fc
      .tuple(
        fc.array(fc.constantFrom(...words), { maxLength: 2 }),
        fc.array(junk, { minLength: 1, maxLength: 2 }),
      )
      .map(([prefixes, values]) => [...prefixes, values.join()].join(':'));
    const names = 'page limit cursor count search searchBy select include sortBy filter withDeleted'.split(
      ' ',
    );
    const parameter = fc.oneof(
      {
        weight: 4,
        arbitrary: fc.tuple(
          path.map((each) => `filter.${each}`),
          filter,
        ),
      },
      {
        weight: 1,
        arbitrary: fc.tuple(
          fc.constant('filter'),
          fc.tuple(path, filter).map((parts) => parts.join('=')),
        ),
      },
      { weight: 2, arbitrary: fc.tuple(fc.constantFrom(...names), fc.oneof(junk, path)) },
    );
    const queries = fc.array(parameter, { minLength: 1, maxLength: 2 }).map(encode);
    await fc.assert(fc.asyncProperty(queries, isAnswered), runs(200));
  });

  it('gets a 200 or a 400 for any forged cursor', async () => {
    const value = fc.oneof(
      fc.constantFrom(null, '', 'x', "'", 'zz', '\ud800', 1e308, -1.5, '9'.repeat(200), '2024-13-45', 'NaN'),
      fc.constantFrom(...ALL_COLUMNS.flatMap(([, pool]) => pool.map(String))),
      fc.integer(),
    );
    const position = fc.record({
      values: fc.array(value, { minLength: 1, maxLength: 3 }),
      backward: fc.boolean(),
      inclusive: fc.boolean(),
    });
    const property = fc.asyncProperty(
      fc.constantFrom(...sortablePaths(ALL_COLUMNS)),
      position,
      (name, at) => {
        const cursor = encodeCursor(
          [name, 'id'].map((each) => ({ name: each, direction: 'ASC' })),
          at,
        );
        return isAnswered(`sortBy=${name}:ASC&cursor=${cursor}`);
      },
    );
    await fc.assert(property, runs(120));
  });
});
