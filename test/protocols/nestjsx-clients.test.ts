import { CondOperator, RequestQueryBuilder } from '@dataui/crud-request';
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import dataProvider from '@refinedev/nestjsx-crud';
import type { App } from '../support/app';
import { resetRowsBetweenTests } from '../support/rows';
import { idsOf, startBlog } from './support';

let api: App;

beforeAll(async () => {
  api = await startBlog([
    { path: 'posts', protocol: 'nestjsx', includable: ['author', 'tags'], allowWithDeletedInQuery: true },
  ]);
});
afterAll(() => api.close());
resetRowsBetweenTests(() => api);

describe('@dataui/crud-request', () => {
  const send = async (builder: RequestQueryBuilder) => (await api.get(`/posts?${builder.query()}`)).body;

  it('is understood with every parameter that it writes', async () => {
    const builder = RequestQueryBuilder.create()
      .select(['title'])
      .setJoin({ field: 'author', select: ['name'] })
      .setFilter({ field: 'views', operator: CondOperator.BETWEEN, value: [1, 9] })
      .setFilter({ field: 'note', operator: CondOperator.NOT_NULL })
      .setOr({ field: 'title', operator: CondOperator.CONTAINS_LOW, value: 'PARIS,' })
      .sortBy([
        ['views', 'ASC'],
        ['title', 'DESC'],
      ])
      .setLimit(2)
      .setPage(1)
      .setIncludeDeleted(1)
      .resetCache();
    const author = { id: 1, name: 'Ann' };
    expect(await send(builder)).toEqual({
      data: [
        { id: 1, title: 'Apple', author },
        { id: 3, title: '50% off', author },
      ],
      count: 2,
      total: 3,
      page: 1,
      pageCount: 2,
    });
  });

  it('is understood when it searches', async () => {
    const search = { $or: [{ 'tags.name': 'y' }, { $not: [{ views: { $gt: 0 } }] }] };
    expect(idsOf(await send(RequestQueryBuilder.create({ search })))).toEqual([1, 2, 4]);
  });

  it('has no operator that the server does not know', async () => {
    for (const operator of Object.values(CondOperator)) {
      const { errors = [] } = await send(RequestQueryBuilder.create().setFilter(['title', operator, 'a,b']));
      expect(errors.map(({ code }) => code)).toEqual(
        operator.endsWith('Arr') ? ['operator_not_allowed'] : [],
      );
    }
  });
});

describe("Refine's data provider", () => {
  const resource = 'posts';
  const refine = () => dataProvider(api.url);

  it('lists with filters, sorters, joins and pages', async () => {
    const { data, total } = await refine().getList({
      resource,
      pagination: { currentPage: 2, pageSize: 2 },
      sorters: [{ field: 'id', order: 'desc' }],
      filters: [
        { field: 'status', operator: 'eq', value: undefined },
        {
          operator: 'or',
          value: [
            { field: 'title', operator: 'contains', value: 'AP' },
            { field: 'note', operator: 'null', value: true },
          ],
        },
      ],
      meta: { join: { field: 'author', select: ['name'] } },
    });
    expect([total, data]).toMatchObject([3, [{ id: 1, author: { name: 'Ann' } }]]);
  });

  it('lists without paging, and by ids', async () => {
    expect(await refine().getList({ resource, pagination: { mode: 'off' } })).toMatchObject({ total: 5 });
    expect(idsOf(await refine().getMany({ resource, ids: [2, 5] }))).toEqual([2, 5]);
  });

  it('creates, edits what it has read, and deletes', async () => {
    const { data: created } = await refine().create({ resource, variables: { title: 'new', authorId: 1 } });
    const { data: read } = await refine().getOne({ resource, id: created.id });
    const { data: edited } = await refine().update({
      resource,
      id: read.id,
      variables: { ...read, views: 3 },
    });
    expect(edited).toEqual({ ...created, views: 3 });

    const many = await refine().createMany({ resource, variables: [{ title: 'more', authorId: 2 }] });
    const ids = [created.id, ...idsOf(many)];
    const changed = await refine().updateMany({ resource, ids, variables: { note: 'both' } });
    expect(changed.data.map(({ note }) => note)).toEqual(['both', 'both']);
    await refine().deleteMany({ resource, ids });
    await expect(refine().getOne({ resource, id: created.id })).rejects.toMatchObject({ statusCode: 404 });
  });

  it("shows an invalid body's faults at their fields", async () => {
    await expect(refine().create({ resource, variables: { authorId: 1, views: 'x' } })).rejects.toMatchObject(
      {
        statusCode: 400,
        errors: { title: ['title is required.'], views: ['views must be a whole number.'] },
      },
    );
  });
});
