import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { CrudModule, nestjsxProtocol } from 'nest-restkit';
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { type App, startApp } from '../support/app';
import { dialect, types } from '../support/database';
import { resetRowsBetweenTests } from '../support/rows';
import { departures, faultsOf, idsOf, json, parametersOf, startBlog } from './support';

let api: App;
const ids = async (query: string) => idsOf((await api.get(`/posts?${query}`)).body);

beforeAll(async () => {
  const protocol = 'nestjsx';
  api = await startBlog([
    { path: 'posts', protocol, includable: ['author', 'tags'], allowWithDeletedInQuery: true },
    {
      path: 'eager',
      protocol,
      relations: ['author'],
      includable: ['tags'],
      maxLimit: 3,
      paginationType: 'cursor',
    },
    {
      path: 'paged',
      protocol: nestjsxProtocol({ alwaysPaginate: true, returnDeleted: true }),
      count: 'none',
    },
  ]);
});
afterAll(() => api.close());
resetRowsBetweenTests(() => api);

describe('filters', () => {
  it.each([
    ['views||$eq||5', [1, 3]],
    ['views||ne||5', [2, 4, 5]],
    ['views||$gt||9', [5]],
    ['views||$gte||9', [2, 5]],
    ['views||lt||5', [4]],
    ['views||$lte||5', [1, 3, 4]],
    ['views||$between||6,12', [2, 5]],
    ['views||$in||0,9', [2, 4]],
    ['views||$notin||0,9', [1, 3, 5]],
    ['note||$isnull', [2, 4]],
    ['note||notnull', [1, 3, 5]],
    ['note||$isnull||false', [1, 3, 5]],
    ['title||$starts||Ap', [1]],
    ['title||$startsL||Ap', [1, 2]],
    ['title||$ends||tx', []],
    ['title||$endsL||tx', [5]],
    ['title||$cont||50%', [3]],
    ['title||$cont||P', [5]],
    ['title||$contL||AP', [1, 2]],
    ['title||$excl||p', [3, 5]],
    ['title||$exclL||p', [3]],
    ['title||$eq||apple', []],
    ['title||$eqL||apple', [1]],
    ['title||$neL||APPLE', [2, 3, 4, 5]],
    ['title||$inL||APPLE,Apricot', [1, 2]],
    ['title||$notinL||APPLE,Apricot', [3, 4, 5]],
    ['title||$eq||Paris, TX', [5]],
    ['note||$eq||x||y', [3]],
    ['author.name||$eq||Bob', [2, 4]],
    ['tags.name||$eq||x', [1, 5]],
  ])('finds %s', async (filter, expected) => {
    expect(await ids(`filter=${encodeURIComponent(filter)}`)).toEqual(expected);
  });

  it('ANDs filters and ORs ors, and with both takes all of either', async () => {
    expect(await ids('filter[0]=views||$eq||5&filter[1]=status||$eq||draft')).toEqual([3]);
    expect(await ids('or=views||$eq||0&or=views||$eq||9')).toEqual([2, 4]);
    expect(await ids('filter=views||$eq||0&or=views||$eq||5&or=status||$eq||draft')).toEqual([3, 4]);
  });

  it.each([
    [{ views: 5, status: 'draft' }, [3]],
    [{ views: { $gt: 0, $lt: 9 } }, [1, 3]],
    [{ note: null }, [2, 4]],
    [{ note: { $ne: null } }, [1, 3, 5]],
    [{ note: { $or: { $isnull: true, $eq: 'a.b' } } }, [1, 2, 4]],
    [{ authorId: 1, $or: [{ views: 12 }, { $and: [{ views: 5 }, { status: 'draft' }] }] }, [3, 5]],
    [{ $not: [{ views: 5 }, { status: 'draft' }] }, [1, 2, 4, 5]],
    [{ title: { $in: ['Paris, TX', 'Apple'] } }, [1, 5]],
    [{ views: { $in: [] } }, []],
    [{ $and: [{ views: {} }, { $or: [] }] }, [1, 2, 3, 4, 5]],
  ])('finds s=%j, whatever filter says', async (search, expected) => {
    expect(await ids(`s=${json(search)}&filter=id||$eq||0`)).toEqual(expected);
  });

  it.each([
    ['filter=colr||$eq||1', 'filter unknown_field'],
    ['or=author.passwordHash||$starts||s', 'or unknown_field'],
    ['filter=views', 'filter invalid_syntax'],
    ['filter=views||$eq', 'filter invalid_syntax'],
    ['filter=views||constructor||1', 'filter unknown_operator'],
    ['filter=views||$between||1', 'filter value_count'],
    ['filter.views=5', 'filter.views invalid_syntax'],
    ['s={', 's invalid_syntax'],
    ['s={"$or":{"views":1}}', 's invalid_syntax'],
    ['s={"views":{"$eq":{"$gt":1}}}', 's invalid_value'],
    ['s={"__proto__":1}', 's unknown_field'],
    [`s=${'{"$not":['.repeat(400)}${']}'.repeat(400)}`, 's limit_exceeded'],
    [`s={"views":${'{"$or":'.repeat(400)}{}${'}'.repeat(401)}`, 's limit_exceeded'],
    ['sort=views,UP', 'sort invalid_syntax'],
    ['sort=colr,ASC', 'sort unknown_field'],
    ['select=colr', 'select unknown_field'],
    ['fields=title&join=author||passwordHash', 'join unknown_field'],
    ['join=comments||body', 'join unknown_relation'],
    ['join=tags||name||tags.id||$eq||1', 'join invalid_syntax'],
    ['per_page=-5', 'per_page out_of_range'],
    ['limit=1&per_page=2', 'per_page conflicting_parameters'],
  ])('refuses bad query %#, naming its parameter', async (query, expected) => {
    expect(faultsOf(await api.get(`/posts?${query}`))).toEqual([expected]);
  });

  it('takes a condition that is nested as deeply as maxNesting allows', async () => {
    let search: object = { views: 12 };
    for (let level = 0; level < 10; level++) search = { id: { $gt: 0 }, $not: [search, { id: { $gt: 0 } }] };
    expect(await ids(`s=${json(search)}`)).toEqual([5]);
  });
});

describe('answers', () => {
  it('is a bare array that costs no count, unless page or offset is given', async () => {
    const statements = await api.statementsOf(async () => {
      expect(await ids('limit=2&sort=views,DESC')).toEqual([5, 2]);
    });
    expect(statements).toHaveLength(1);
    const page = { data: [{ id: 3 }, { id: 4 }], count: 2, total: 5, page: 2, pageCount: 3 };
    expect((await api.get('/posts?fields=id&page=2&per_page=2&offset=0')).body).toEqual(page);
    expect((await api.get('/eager?fields=id&offset=2&limit=2')).body).toMatchObject(page);
    const none = await api.get('/paged?filter=id||$eq||0');
    expect(none.body).toEqual({ data: [], count: 0, total: 0, page: 1, pageCount: 1 });
    expect((await api.get('/paged?limit=2')).body.total).toBe(5);
  });

  it('fills a bare array up to maxLimit, and says when rows are left out', async () => {
    const [cut, whole] = [await api.get('/eager'), await api.get('/posts?limit=0')];
    expect([cut.body.length, cut.headers.get('x-has-more')]).toEqual([3, 'true']);
    expect([whole.body.length, whole.headers.get('x-has-more')]).toEqual([5, null]);
  });

  it('narrows the row by fields and a relation by its join, and keeps their keys', async () => {
    const read = async (path: string) => (await api.get(path)).body;
    const author = { id: 2, name: 'Bob', email: 'Bob' };
    expect(await read('/eager/2?fields=title')).toEqual({ id: 2, title: 'apricot', author });
    expect(await read('/posts/2?fields=title&join=author||name&join=tags')).toEqual({
      id: 2,
      title: 'apricot',
      author: { id: 2, name: 'Bob' },
      tags: [{ id: 2, name: 'y' }],
    });
    expect(await read('/eager/2?join=tags||id')).toMatchObject({ views: 9, author, tags: [{ id: 2 }] });
  });

  it('creates in bulk, deletes with 200 and recovers', async () => {
    const created = await api.post('/posts/bulk', {
      bulk: ['a', 'b'].map((title) => ({ title, authorId: 1 })),
    });
    expect([created.status, idsOf(created.body)]).toEqual([201, [6, 7]]);
    const [silent, telling] = [await api.delete('/posts/6'), await api.delete('/paged/7')];
    expect([silent.status, silent.text, telling.status, telling.body.title]).toEqual([200, '', 200, 'b']);
    expect([
      ...departures(api, 'DELETE /posts/{id}', silent),
      ...departures(api, 'DELETE /paged/{id}', telling),
    ]).toEqual([]);
    expect(await ids('filter=id||$gt||5&include_deleted=1')).toEqual([6, 7]);
    expect(faultsOf(await api.get('/paged?include_deleted=1'))).toEqual(['include_deleted not_permitted']);
    expect((await api.patch('/posts/6/recover')).body.title).toBe('a');
    expect(await ids('filter=id||$gt||5&include_deleted=0')).toEqual([6]);
  });

  it('documents its parameters, both forms of a list and its errors', async () => {
    expect(parametersOf(api, '/posts').join(' ')).toBe(
      'limit page offset sort fields join filter or s include_deleted',
    );
    for (const query of ['', 'page=1', 'limit=x'])
      expect(departures(api, 'GET /posts', await api.get(`/posts?${query}`))).toEqual([]);
    expect(departures(api, 'POST /posts', await api.post('/posts', {}))).toEqual([]);
  });
});

describe('array columns', () => {
  @Entity()
  class Shirt {
    @PrimaryGeneratedColumn() id: number;
    @Column(dialect === 'postgres' ? { type: 'text', array: true } : { type: types.json }) sizes: string[];
  }

  it('finds rows with all, or with any, of the values', async () => {
    const shop = await startApp({
      entities: [Shirt],
      imports: [CrudModule.forRoot({ protocol: 'nestjsx' }), CrudModule.forFeature([Shirt])],
    });
    try {
      await shop.post('/shirts/bulk', { bulk: [{ sizes: ['S', 'M'] }, { sizes: ['M'] }, { sizes: ['L'] }] });
      expect(idsOf((await shop.get('/shirts?filter=sizes||$contArr||S,M')).body)).toEqual([1]);
      expect(idsOf((await shop.get('/shirts?s={"sizes":{"$intersectsArr":["S","L"]}}')).body)).toEqual([
        1, 3,
      ]);
    } finally {
      await shop.close();
    }
  });
});
