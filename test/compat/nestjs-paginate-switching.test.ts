import { afterAll, beforeAll, describe, expect, it, jest } from '@jest/globals';
import { Logger } from '@nestjs/common';
import { IsNull, MoreThan } from 'typeorm';
import { updateGlobalConfig } from '../../lib/compat/nestjs-paginate';
import { PaginateModule } from '../../lib';
import { dialect } from '../support/database';
import { Remark, startStories } from './stories';

const ids = ({ body }) => body.data.map(({ id }) => id);
/** Each row's id with those of its children, as `1:2,3`. */
const families = ({ body }, children = (row) => row.remarks) =>
  body.data.map((row) => `${row.id}:${children(row)?.map(({ id }) => id) ?? '-'}`).join(' ');
const builder = (stories) => stories.createQueryBuilder('story');
const onPostgres = dialect === 'postgres' ? it : it.skip;

let app: Awaited<ReturnType<typeof startStories>>;
beforeAll(async () => {
  app = await startStories();
});
afterAll(() => app.close());

describe("nestjs-paginate's where on a loaded relation", () => {
  const relations = { remarks: true };

  it('chooses the children as well as the rows, afresh for each request', async () => {
    const approved = await app.list({ relations, where: { remarks: { approved: true } } });
    expect([families(approved), approved.body.meta.totalItems]).toEqual(['1:1,3 2:4', 2]);
    expect(families(await app.list({ relations, where: { remarks: { approved: false } } }))).toBe(
      '1:2 2:5 3:6',
    );
    expect(families(await app.list({ relations }))).toBe('1:1,2,3 2:4,5 3:6 4:');
  });

  it('chooses them by a many-to-many relation, and behind a to-one', async () => {
    const topics = await app.list({ relations: { topics: true }, where: { topics: { name: 'war' } } });
    expect(families(topics, (row) => row.topics)).toBe('1:2 2:2');
    const where = { writer: { awards: { year: MoreThan(2010) } } };
    const awards = await app.list({ relations: { writer: { awards: true } }, where });
    expect(families(awards, (row) => row.writer.awards)).toBe('1:2');
  });

  it('takes a missing child for a row of nulls', async () => {
    expect(families(await app.list({ relations, where: { remarks: { stars: IsNull() } } }))).toBe('4:');
  });

  it('shows, for a list, the children of the items that the row meets', async () => {
    const where = [{ remarks: { approved: true } }, { title: 'b' }];
    expect(families(await app.list({ relations, where }))).toBe('1:1,3 2:4,5');
    expect(families(await app.list({ relations, where }, 'limit=1&page=2'))).toBe('2:4,5');
  });

  it('sorts by the children that are shown', async () => {
    const config = { relations, sortableColumns: ['remarks.stars'] };
    const approved = { remarks: { approved: true } };
    expect(families(await app.list({ ...config, where: approved }))).toBe('2:4 1:1,3');
    expect(families(await app.list({ ...config, where: [approved, { title: 'c' }] }))).toBe('2:4 1:1,3 3:6');
  });

  it('searches only the children that are shown', async () => {
    const config = {
      relations,
      where: { remarks: { approved: true } },
      searchableColumns: ['remarks.stars'],
    };
    expect([ids(await app.list(config, 'search=9')), ids(await app.list(config, 'search=2'))]).toEqual([
      [],
      [2],
    ]);
  });

  it("doesn't let a client's filter choose children", async () => {
    const config = { relations, filterableColumns: { 'remarks.stars': true } };
    expect(families(await app.list(config, 'filter.remarks.stars=5'))).toBe('1:1,2,3');
  });

  it('refuses a list that would choose shared children by their parent, and says what to do', async () => {
    const where = [{ topics: { name: 'art', stories: { id: 1 } } }, { topics: { name: 'war' } }];
    const deep = { topics: { stories: { id: 2 } } };
    const answer = await app.list({ relations: { topics: { stories: true } }, where: [...where, deep] });
    expect(answer.status).toBe(500);
    expect(app.logs.error.join()).toMatch(/would choose the rows of "stories".*Use one where object/);
  });
});

describe("nestjs-paginate's order", () => {
  const config = {
    relations: { remarks: true },
    sortableColumns: ['id', 'remarks.id', 'remarks.stars'],
    nullSort: 'last',
  };

  it('also orders the children', async () => {
    expect(families(await app.list(config, 'sortBy=remarks.id:DESC'))).toBe('3:6 2:5,4 1:3,2,1 4:');
    expect(families(await app.list(config, 'sortBy=id:ASC&sortBy=remarks.stars:ASC'))).toBe(
      '1:2,1,3 2:4,5 3:6 4:',
    );
    expect(families(await app.list({ ...config, defaultSortBy: [['remarks.stars', 'DESC']] }))).toBe(
      '2:5,4 1:3,1,2 3:6 4:',
    );
  });

  it('fills each page with whole rows', async () => {
    expect(families(await app.list(config, 'sortBy=remarks.stars:ASC&limit=2&page=2'))).toBe('3:6 4:');
  });

  it('walks cursors over a sort by children', async () => {
    const byCursor = { ...config, paginationType: 'cursor' };
    const first = await app.list(byCursor, 'sortBy=remarks.stars:DESC&limit=2');
    const second = await app.list(byCursor, first.body.links.next.split('?')[1]);
    expect([families(first), families(second)]).toEqual(['2:5,4 1:3,1,2', '3:6 4:']);
  });

  it('orders the children that a builder joins', async () => {
    const source = (stories) => builder(stories).leftJoinAndSelect('story.remarks', 'remark');
    const answer = await app.list({ ...config, relations: undefined }, 'sortBy=remarks.id:DESC', source);
    expect(families(answer)).toBe('3:6 2:5,4 1:3,2,1 4:');
  });

  it('gives a column that is named twice its last direction', async () => {
    const defaultSortBy = [
      ['id', 'ASC'],
      ['id', 'DESC'],
    ];
    expect(ids(await app.list({ defaultSortBy }))).toEqual([4, 3, 2, 1]);
    expect(ids(await app.list({}, 'sortBy=id:ASC&sortBy=id:DESC'))).toEqual([4, 3, 2, 1]);
    const ordered = (stories) => builder(stories).orderBy('story.id', 'DESC');
    expect(ids(await app.list({}, 'sortBy=id:ASC', ordered))).toEqual([1, 2, 3, 4]);
  });

  it('sorts by an array', async () => {
    expect(ids(await app.list({ sortableColumns: ['id', 'labels'] }, 'sortBy=labels:DESC'))).toEqual([
      2, 1, 3, 4,
    ]);
  });

  it('reaches the nulls last with cursors, whatever nullSort says', async () => {
    const byCursor = { sortableColumns: ['views'], paginationType: 'cursor', nullSort: 'first' };
    expect(ids(await app.list(byCursor))).toEqual([3, 4, 1, 2]);
  });
});

describe("nestjs-paginate's filters", () => {
  const names = [
    'labels',
    'views',
    'remarks',
    'writer.awards',
    'writer.name',
    'remarks.stars',
    'remarks.approved',
  ];
  const config = { filterableColumns: Object.fromEntries(names.map((name) => [name, true])) };
  const found = async (query: string) => ids(await app.list(config, query));

  onPostgres.each([
    ['$lt:2', [2, 4]],
    ['$lte:2', [1, 2, 4]],
    ['$gt:2', [3]],
    ['$gte:2', [1, 3]],
    ['$btw:1,2', [1, 2]],
  ])('compares the length of an array for %s', async (token, expected) => {
    expect(await found(`filter.labels=${token}`)).toEqual(expected);
  });

  it("refuses a comparison that a column can't have, instead of finding nothing", async () => {
    const { status, body } = await app.list(
      config,
      dialect === 'postgres' ? 'filter.views=$gt:2.5' : 'filter.labels=$gt:2',
    );
    expect([status, body.errors.length]).toEqual([400, 1]);
  });

  it('takes a bare quantifier', async () => {
    expect(await found('filter.remarks=$none')).toEqual([4]);
    expect(await found('filter.writer.awards=$none')).toEqual([2, 3, 4]);
    expect(await found('filter.writer.awards=$any')).toEqual([1]);
    expect(await found('filter=writer.awards=$none AND remarks=$any')).toEqual([2, 3]);
  });

  it('lets a quantifier cover all filters on its relation', async () => {
    expect(await found('filter.remarks.stars=$none:$gt:4&filter.remarks.approved=true')).toEqual([2, 3, 4]);
  });

  it('reads none without filterableColumns', async () => {
    expect(ids(await app.list({ throwOnInvalidFilter: true }, 'filter.views=5&filter=views=5'))).toHaveLength(
      4,
    );
  });

  it('refuses too complex an expression even then', async () => {
    const answer = await app.list({ filterExpressionMaxComplexity: 2 }, 'filter=views=5 AND views=5');
    expect(answer.status).toBe(400);
  });

  it('logs each filter and sort that it drops, at debug level', async () => {
    const debug = jest.spyOn(Logger.prototype, 'debug').mockImplementation(() => {});
    try {
      await app.list(
        { filterableColumns: { views: ['$in'] } },
        'filter.title=a&filter.views=$gt:1&sortBy=title:ASC',
      );
      expect(debug.mock.calls.map(([line]) => line).sort()).toEqual([
        `paginate() ignores "filter.title=a": its column isn't filterable.`,
        `paginate() ignores "filter.views=$gt:1": its operator isn't filterable.`,
        `paginate() ignores "sortBy=title:ASC": its column isn't sortable.`,
      ]);
    } finally {
      debug.mockRestore();
    }
  });
});

describe('what nestjs-paginate leaves out of an answer', () => {
  const first = async (...given: Parameters<typeof app.list>) => (await app.list(...given)).body.data[0];

  it("has no relation for its bare name in select, nor a builder's under *", async () => {
    expect(await first({ relations: { writer: true }, select: ['title', 'writer'] })).toEqual({
      id: 1,
      title: 'a',
    });
    expect(await first({ relations: { writer: true }, select: ['writer'] })).toEqual({ id: 1 });
    const joined = (stories) => builder(stories).leftJoinAndSelect('story.writer', 'writer');
    expect(
      Object.keys(await first({ select: ['*'] }, '', joined))
        .sort()
        .join(),
    ).toBe('cover,deletedAt,id,labels,title,views');
  });

  it('reads its spelling of an embedded column', async () => {
    const select = ['id', 'title', 'cover.(cover.width)'];
    expect(await first({ select }, 'select=cover.(cover.width)')).toEqual({ id: 1, cover: { width: 9 } });
  });

  it('loads nothing eagerly for a builder', async () => {
    expect(await first({ loadEagerRelations: true })).toHaveProperty('writer.name', 'Ann');
    expect(await first({ loadEagerRelations: true }, '', builder)).not.toHaveProperty('writer');
  });

  it('shows deleted related rows with the deleted rows, but no eager ones', async () => {
    const third = async (config: object) => (await app.list({ withDeleted: true, ...config })).body.data[2];
    expect((await third({ relations: { writer: true } })).writer.name).toBe('Cy');
    expect((await third({ loadEagerRelations: true })).writer).toBeNull();
  });
});

describe("nestjs-paginate's meta and links", () => {
  it('lets an empty origin beat the global one', async () => {
    updateGlobalConfig({ defaultOrigin: 'https://api.example' });
    try {
      expect((await app.list({ origin: '' })).body.links.current).toBe(
        '/stories?page=1&limit=20&sortBy=id:ASC',
      );
    } finally {
      updateGlobalConfig({ defaultOrigin: undefined });
    }
  });

  it('uses buildCountQuery for pages only', async () => {
    const config = {
      maxLimit: -1,
      buildCountQuery: (stories) => stories.andWhere(`${stories.alias}.id > 1`),
    };
    const totals: number[] = [];
    for (const limit of [2, 0, -1])
      totals.push((await app.list(config, `limit=${limit}`)).body.meta.totalItems);
    expect(totals).toEqual([3, 4, 4]);
  });
});

describe("nestjs-paginate under an application's own rules", () => {
  let guarded: typeof app;
  beforeAll(async () => {
    guarded = await startStories({
      imports: [
        PaginateModule.forFeature([
          { entity: Remark, scope: () => ({ approved: true }), hidden: ['deletedAt'] },
        ]),
      ],
      setUp: (nest) =>
        nest.useGlobalGuards({
          canActivate(context) {
            const request = context.switchToHttp().getRequest();
            const value = { ...request.query, 'filter.title': '$in:a,b' };
            return Boolean(Object.defineProperty(request, 'query', { value }));
          },
        }),
    });
  });
  afterAll(() => guarded.close());

  it('keeps a filter that a guard put in request.query', async () => {
    expect(ids(await guarded.list({ filterableColumns: { title: true } }, 'filter.title=d'))).toEqual([1, 2]);
  });

  it('neither shows nor sorts by children outside their scope', async () => {
    const config = {
      relations: { remarks: true },
      sortableColumns: ['remarks.stars'],
      filterableColumns: { title: true },
    };
    expect(families(await guarded.list(config, 'sortBy=remarks.stars:DESC'))).toBe('1:3,1 2:4');
    const where = [{ remarks: { stars: MoreThan(0) } }, { title: 'b' }];
    expect(families(await guarded.list({ ...config, where }))).toBe('2:4 1:1,3');
  });
});
