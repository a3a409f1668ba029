import { afterAll, beforeAll, expect, it } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import { CrudModule, paginate, PaginatedRoute, PaginateModule, unscoped } from 'nest-restkit';
import { Column, DataSource, Entity, PrimaryColumn } from 'typeorm';
import * as compat from '../../lib/compat/nestjs-paginate';
import { type App, startApp } from '../support/app';

@Entity()
class Member {
  @PrimaryColumn() id: number;
  @Column() name: string;
  @Column() email: string;
  @Column() salary: number;
}

const STORED = [
  { id: 1, name: 'a', email: 'one', salary: 10 },
  { id: 2, name: 'b', email: 'two', salary: 20 },
];
const SEEN_BY_FIRST = [
  { id: 1, name: 'a', email: 'one' },
  { id: 2, name: 'b' },
];

@Controller('own')
class OwnController {
  constructor(private readonly source: DataSource) {}

  private get members() {
    return this.source.getRepository(Member);
  }

  /** Copies, which no later step could know for members. */
  @Get('copies') async copies() {
    const sources = [this.members, this.members.createQueryBuilder('member')];
    const pages = await Promise.all(sources.map((source) => paginate({ path: '/' }, source)));
    return pages.map(({ data }) => data.map((member) => ({ ...member })));
  }

  @Get('array') @PaginatedRoute(Member) array() {
    return STORED.map((row) => ({ ...row }));
  }

  @Get('compat') compat(@compat.Paginate() query: compat.PaginateQuery) {
    return compat.paginate(query, this.members, {
      sortableColumns: ['id', 'salary'],
      searchableColumns: ['name', 'email'],
      filterableColumns: { salary: true },
      select: ['*'],
    });
  }
}

let api: App;
const asAdmin = (path: string) => api.get(path, { admin: 'yes' });

beforeAll(async () => {
  const fieldAccess = {
    salary: { read: ({ request }) => request.headers.admin === 'yes' },
    email: { read: ({ request }) => request.headers.admin === 'yes' || { id: 1 } },
  };
  api = await startApp({
    entities: [Member],
    controllers: [OwnController],
    imports: [
      PaginateModule.forRoot(),
      CrudModule.forFeature([{ entity: Member, routes: ['export'], fieldAccess }]),
    ],
  });
  await api.dataSource.manager.insert(Member, STORED);
});
afterAll(() => api.close());

it('paginate() gives a handler only what the caller may read', async () => {
  expect((await api.get('/own/copies')).body).toEqual([SEEN_BY_FIRST, SEEN_BY_FIRST]);
  expect((await asAdmin('/own/copies')).body).toEqual([STORED, STORED]);
});

it("a route's array is held to its entity's field rules", async () => {
  expect((await api.get('/own/array')).body.data).toEqual(SEEN_BY_FIRST);
  expect((await api.get('/own/array?filter.salary=10')).status).toBe(400);
  expect((await asAdmin('/own/array?filter.salary=10')).body.data).toEqual([STORED[0]]);
});

it("nestjs-paginate's function neither uses nor names a closed field", async () => {
  const { data, meta } = (await api.get('/own/compat?filter.salary=20&sortBy=salary:DESC')).body;
  expect([data, meta.select]).toEqual([SEEN_BY_FIRST, ['id', 'name', 'email']]);
  expect((await api.get('/own/compat?search=two')).body).toMatchObject({
    data: [],
    meta: { searchBy: ['name'] },
  });
  expect((await asAdmin('/own/compat?search=two&filter.salary=20')).body.data).toEqual([STORED[1]]);
});

it('a CSV export has no column for an unreadable field', async () => {
  expect((await api.get('/members/export')).text).toBe('id,name,email\r\n1,a,one\r\n2,b,\r\n');
  expect((await asAdmin('/members/export')).text).toContain('id,name,email,salary\r\n');
});

it("nestjs-paginate's synchronous helpers refuse to filter on a field with a read rule", async () => {
  const filtered = (column: string, value: string) => {
    const builder = api.dataSource.getRepository(Member).createQueryBuilder('member');
    compat.addFilter(builder, { path: '/', filter: { [column]: value } }, { [column]: true });
    return builder.getMany();
  };
  expect(() => filtered('salary', '20')).toThrow('"fieldAccess" keeps "salary" from some callers');
  expect(await unscoped(() => filtered('salary', '20'))).toEqual([STORED[1]]);
  expect(await filtered('name', 'a')).toEqual([STORED[0]]);
});
