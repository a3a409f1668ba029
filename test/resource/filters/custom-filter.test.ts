import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import { CrudModule, Paginate, paginate, PaginateModule } from 'nest-restkit';
import { Column, DataSource, Entity, In, ManyToOne, MoreThan, PrimaryColumn, type Relation } from 'typeorm';
import { type App, startApp } from '../../support/app';

@Entity()
class Shelf {
  @PrimaryColumn() id: number;
  @Column() label: string;
  @Column() open: boolean;
}

@Entity()
class Book {
  @PrimaryColumn() id: number;
  @Column({ name: 'the_title' }) title: string;
  @Column() pages: number;
  @Column() printedAt: Date;
  @ManyToOne(() => Shelf) shelf: Relation<Shelf>;
}

const filters: any = {
  long: {
    type: 'boolean',
    description: 'Over 100 pages',
    where: (long) => (long ? { pages: MoreThan(100) } : undefined),
  },
  on: { type: 'string[]', where: (labels) => ({ shelf: { label: In(labels) } }) },
  size: { type: 'string', enum: ['any'], where: () => ({}) },
  letters: { type: 'integer', sql: (row) => `LENGTH(${row.column('title')}) = :value` },
  titled: {
    type: 'string',
    sql: (row) => `${row.column('title')} IN (:value, :upper)`,
    parameters: (text) => ({ upper: text.toUpperCase() }),
  },
  ids: { type: 'integer[]', sql: (row) => `${row.column('id')} IN (:...value) OR 1 = 0` },
  after: { type: 'date', sql: (row) => `${row.column('printedAt')} > :value` },
};

@Controller('own')
class OwnController {
  constructor(private readonly dataSource: DataSource) {}

  @Get() list(@Paginate() query: any) {
    return paginate(query, this.dataSource.getRepository(Book), {
      filters: { exactly: { type: 'integer', where: (pages) => ({ pages }) } },
    });
  }
}

describe('named filters', () => {
  let app: App;
  const ids = async (url: string) => {
    const { body } = await app.get(url);
    return (body.data ?? body).map?.((book) => book.id) ?? body;
  };

  beforeAll(async () => {
    app = await startApp({
      entities: [Book, Shelf],
      controllers: [OwnController],
      imports: [
        PaginateModule.forRoot(),
        CrudModule.forFeature([
          { entity: Book, filters, routes: ['list', 'aggregate', 'deleteMany'] },
          { entity: Shelf, routes: [], scope: () => ({ open: true }) },
          ...['nestjsx', 'nicot', 'typed-filter', 'aethon'].map((protocol: any) => ({
            entity: Book,
            name: protocol,
            path: protocol,
            protocol,
            filters,
          })),
        ]),
      ],
    });
    const { manager } = app.dataSource;
    await manager.insert(Shelf, [
      { id: 1, label: 'a', open: true },
      { id: 2, label: 'b', open: false },
    ]);
    const titles = ['AB', "o'er", 'abcd', 'z'];
    await manager.insert(
      Book,
      titles.map((title, at) => ({
        id: at + 1,
        title,
        pages: 100 + at,
        printedAt: new Date(Date.UTC(2020 + at, 5)),
        shelf: { id: (at % 2) + 1 },
      })),
    );
  });
  afterAll(() => app.close());

  it.each([
    ['filter.long=true', [2, 3, 4]],
    ['filter.long=false', [1, 2, 3, 4]],
    ['filter.long=$not:true', [1]],
    ['filter.letters=4', [2, 3]],
    ['filter.titled=ab', [1]],
    ["filter.titled=o'er", [2]],
    ["filter.titled=' OR ''='", []],
    ['filter.ids=1,4', [1, 4]],
    ['filter.ids=$in:1,4&filter.long=1', [4]],
    ['filter.after=2022-06-01T00:00:00Z', [4]],
    ['filter=letters=1 OR titled=ab', [1, 4]],
  ])('answer ?%s', async (query, expected) => {
    expect(await ids(`/books?${query}`)).toEqual(expected);
  });

  it.each(['long=maybe', 'letters=1.5', 'letters=$gt:1', 'ids=1,x', 'size=big', 'titled=%00', 'after=soon'])(
    'refuse %s',
    async (query) => {
      expect((await app.get(`/books?filter.${query}`)).body).toMatchObject({
        statusCode: 400,
        errors: [{ path: `filter.${query.split('=')[0]}` }],
      });
    },
  );

  it("don't fail on a number that is too large for the SQL around it", async () => {
    expect([200, 400]).toContain((await app.get('/books?filter.letters=99999999999')).status);
  });

  it("don't see related rows that are out of scope", async () => {
    expect(await ids('/books?filter.on=a,b')).toEqual([1, 3]);
  });

  it.each([
    '/nestjsx?filter=letters||$eq||4',
    '/nestjsx?s={"letters":4}',
    '/nicot?letters=4',
    '/typed-filter?filter.letters=number.eq.4',
    '/aethon?where=[["letters","=","4"]]',
    '/own?filter.letters=4',
  ])('work at %s', async (url) => expect(await ids(url)).toEqual([2, 3]));

  it("can be added by one call of paginate(), beside the resource's", async () => {
    expect(await ids('/own?filter.exactly=102&filter.letters=4')).toEqual([3]);
  });

  it('hold in counts, cursors and reports', async () => {
    expect((await app.get('/books?filter.long=true&limit=1')).body.meta.totalItems).toBe(3);
    const { meta } = (await app.get('/books?filter.letters=4&limit=1&cursor=')).body;
    expect(await ids(`/books?filter.letters=4&cursor=${meta.nextCursor}`)).toEqual([3]);
    expect((await app.get('/books/aggregate?filter.letters=4&aggregate=sum:pages')).text).toContain('203');
  });

  it('show in OpenAPI', () => {
    const parameter = app.document.paths['/books'].get.parameters.find(({ name }) => name === 'filter.long');
    expect(parameter).toMatchObject({ description: 'Over 100 pages', schema: { type: 'boolean' } });
  });

  it('choose the rows of a bulk delete, which a filter that filters nothing does not', async () => {
    await app.dataSource.manager.insert(Book, { id: 9, title: 'seven 7', pages: 1, printedAt: new Date() });
    for (const query of ['long=false', 'size=any'])
      expect((await app.delete(`/books/bulk?filter.${query}`)).status).toBe(400);
    await app.delete('/books/bulk?filter.letters=7');
    expect(await ids('/books')).toEqual([1, 2, 3, 4]);
  });

  it.each([
    [{ type: 'text', where: () => ({}) }, /filter "bad".*"type" must be one of/],
    [{ type: 'string' }, /either "where" or "sql"/],
    [{ type: 'string', sql: (row) => row.column('titel') }, /Did you mean "title"/],
  ])('are checked at start-up (%#)', async (bad: any, message) => {
    await expect(
      startApp({
        entities: [Book, Shelf],
        imports: [CrudModule.forFeature([{ entity: Book, filters: { bad } }])],
      }),
    ).rejects.toThrow(message);
  });
});
