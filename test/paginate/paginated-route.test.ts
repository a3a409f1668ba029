import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import {
  ClassSerializerInterceptor,
  Controller,
  Get,
  HttpException,
  Param,
  SerializeOptions,
  UseInterceptors,
} from '@nestjs/common';
import { Exclude, Expose } from 'class-transformer';
import { Column, DataSource, Entity, PrimaryColumn } from 'typeorm';
import { CrudModule } from '../../lib/crud';
import { ArrayFilter, type ArrayPredicate, PaginatedRoute, PaginateModule } from '../../lib/paginate';
import { defaultProtocol } from '../../lib/protocols';
import { currentManager, transaction } from '../../lib/store/transaction';
import { type App, startApp } from '../support/app';
import { blog, Post } from '../support/blog';
import { serve, type Server } from '../support/http';
import { ids, seedBlog } from './support';

class Card {
  @Column({ default: '4111' }) digits: string;
}

@Entity()
class Wallet {
  @PrimaryColumn() id: number;
  @Column(() => Card) card: Card;
}

@Entity()
class Member {
  @PrimaryColumn() id: number;
  @Column() @Exclude() pin: string;
  @Column() @Expose({ groups: ['staff'] }) phone: string;
}

@Controller('lists')
class ListsController {
  constructor(private readonly dataSource: DataSource) {}

  private get posts() {
    return this.dataSource.getRepository(Post);
  }

  @Get('repository') @PaginatedRoute(Post) repository() {
    return this.posts;
  }

  @Get('builder') @PaginatedRoute(Post, { defaultLimit: 1, relations: ['tags'] }) async builder() {
    return this.posts.createQueryBuilder('post').where('post.views > 10');
  }

  @Get('array') @PaginatedRoute(Post) array() {
    return this.posts.find({ withDeleted: true });
  }

  @Get('ended') @PaginatedRoute(Post) ended() {
    return transaction(async () => currentManager().getRepository(Post));
  }

  @Get('nestjsx') @PaginatedRoute(Post, { protocol: 'nestjsx' }) nestjsx() {
    return this.posts;
  }

  @Get('joined/:source')
  @PaginatedRoute(Post, { protocol: 'nestjsx', relations: ['tags'] })
  joined(@Param('source') source: string) {
    if (source === 'array') return this.posts.find({ relations: { tags: true } });
    return source === 'builder' ? this.posts.createQueryBuilder('post') : this.posts;
  }

  @Get('wallets') @PaginatedRoute() wallets() {
    return this.dataSource.getRepository(Wallet).find();
  }

  @Get('own')
  @PaginatedRoute(Post, {
    protocol: { ...defaultProtocol, presentError: () => new HttpException('Own words', 422) },
  })
  own() {
    return this.posts;
  }

  @Get('custom/:source')
  @PaginatedRoute(Post, {
    filters: { above: { type: 'integer', sql: (row) => `${row.column('views')} > :value` } },
  })
  custom(@Param('source') source: string) {
    return source === 'array' ? this.posts.find() : this.posts;
  }

  @Get('members') @PaginatedRoute(Member) members() {
    return this.dataSource.getRepository(Member);
  }
}

@Controller('staff')
@UseInterceptors(ClassSerializerInterceptor)
@SerializeOptions({ groups: ['staff'] })
class StaffController {
  constructor(private readonly dataSource: DataSource) {}

  @Get() @PaginatedRoute(Member) list() {
    return this.dataSource.getRepository(Member);
  }
}

describe('@PaginatedRoute on entities', () => {
  let app: App;
  beforeAll(async () => {
    app = await startApp({
      entities: [...blog, Member, Wallet],
      controllers: [ListsController, StaffController],
      imports: [
        PaginateModule.forFeature([{ entity: Post, defaultLimit: 3, searchableColumns: ['title'] }]),
        PaginateModule.forFeature([{ entity: Wallet, hidden: ['card.digits'] }]),
        CrudModule.forFeature([
          { entity: Post, defaultLimit: 2, hidden: ['note'], scope: () => [{ views: 20 }, { authorId: 1 }] },
        ]),
      ],
    });
    await seedBlog(app.dataSource);
    await app.dataSource.manager.save(Member, { id: 1, pin: '1234', phone: '555' });
  });
  afterAll(() => app.close());

  it("lays the route's options over PaginateModule's, and those over CrudModule's", async () => {
    const sizes = ['/lists/builder', '/lists/repository', '/posts'].map(
      async (path) => (await app.get(path)).body.data.length,
    );
    expect(await Promise.all(sizes)).toEqual([1, 3, 2]);
  });

  it.each([
    '',
    'search=r&sortBy=title:DESC',
    'filter.views=$gte:20&limit=2&page=2',
    'select=id',
    'filter.note=n',
    'filter.status=nope',
  ])('answers ?%s alike for a repository and an array, within the scope', async (query) => {
    const [stored, held] = await Promise.all(
      ['repository', 'array'].map((path) => app.get(`/lists/${path}?${query}`)),
    );
    expect({ ...held.body, links: null }).toEqual({ ...stored.body, links: null });
    expect(held.text).not.toMatch(/"note":|"id":5/);
  });

  it('pages a promised builder, and a repository whose transaction has ended', async () => {
    const { body } = await app.get('/lists/builder?page=3');
    expect([ids(body), body.data[0].tags, body.meta.totalItems]).toEqual([[4], [{ id: 1, name: 'x' }], 3]);
    expect(ids((await app.get('/lists/ended')).body)).toEqual([1, 2, 3]);
  });

  it('applies a filter in SQL to a repository, and refuses it for an array', async () => {
    expect(ids((await app.get('/lists/custom/repository?filter.above=20')).body)).toEqual([1]);
    expect((await app.get('/lists/custom/array?filter.above=20')).status).toBe(400);
  });

  it('speaks another protocol', async () => {
    const { body } = await app.get('/lists/nestjsx?filter=views||$eq||20&page=1&limit=1');
    expect(body).toMatchObject({ data: [{ id: 3 }], total: 2, pageCount: 2 });
    const refused = await app.get('/lists/nestjsx?sort=nope,ASC');
    expect([refused.status, refused.body.message]).toEqual([400, expect.stringContaining('nope')]);
  });

  it("refuses a join's condition for a source that brings its own related rows", async () => {
    const answers = ['repository', 'builder', 'array'].map((source) =>
      app.get(`/lists/joined/${source}?join=tags||||on[0]=tags.id||$eq||1`),
    );
    expect((await Promise.all(answers)).map(({ status }) => status)).toEqual([200, 400, 400]);
  });

  it('lets a protocol word the errors of its route alone', async () => {
    expect((await app.get('/lists/own?page=x')).body).toEqual({ statusCode: 422, message: 'Own words' });
    expect((await app.get('/lists/repository?page=x')).status).toBe(400);
  });

  it("leaves groups to the controller's serializer, and hides them without one", async () => {
    expect((await app.get('/staff')).body).toMatchObject({ meta: { totalItems: 1 } });
    expect((await app.get('/staff')).body.data).toEqual([{ id: 1, phone: '555' }]);
    expect((await app.get('/lists/members')).body.data).toEqual([{ id: 1 }]);
  });

  it('hides an embedded field in an array of entities that the route does not name', async () => {
    await app.dataSource.manager.save(Wallet, { id: 1 });
    expect((await app.get('/lists/wallets')).body.data).toEqual([{ id: 1, card: {} }]);
    expect((await app.get('/lists/wallets?filter.card.digits=$sw:4')).status).toBe(400);
  });

  it('fills in OpenAPI for each route', () => {
    const { parameters, responses } = app.document.paths['/lists/builder'].get;
    const names = parameters.map(({ name }) => name);
    expect(names).toEqual(expect.arrayContaining(['page', 'search', 'filter.tags.name']));
    expect(names).not.toContain('filter.note');
    expect(Object.keys(responses)).toEqual(['200', '400', '503']);
    expect(app.document.components.schemas.ListsBuilderRow.properties).toHaveProperty('tags');
    expect(app.document.components.schemas.ListsRepositoryRow.properties).not.toHaveProperty('tags');
  });
});

class City {
  @Exclude() code = 'secret';
  constructor(
    public name: string,
    public people: number,
    public place: { country: string },
  ) {}
}

const cities = [
  new City('Oslo', 700, { country: 'NO' }),
  new City('Bergen', 90, { country: 'NO' }),
  new City('Rome', 2800, { country: 'IT' }),
];
const names = (rows) => rows.map((city) => city.name);

@Controller()
class CitiesController {
  @Get('cities') @PaginatedRoute(City, { searchableColumns: ['name'] }) list() {
    return cities;
  }

  @Get('norway') @PaginatedRoute({ where: { place: { country: 'NO' } } }) async norway() {
    return cities;
  }

  @Get('matching') matching(@ArrayFilter({ searchableColumns: ['name'] }) matches: ArrayPredicate<City>) {
    return names(cities.filter(matches));
  }

  @Get('each') each(@ArrayFilter() matches: ArrayPredicate<City>) {
    return cities.map((city) => matches(city));
  }
}

describe('arrays, without a database', () => {
  let app: Server;
  beforeAll(async () => {
    app = await serve({
      imports: [PaginateModule.forRoot({ defaultLimit: 2 })],
      controllers: [CitiesController],
    });
  });
  afterAll(() => app.close());

  it('filters, sorts and pages them by the same rules', async () => {
    const { body } = await app.get('/cities?sortBy=people:DESC&filter.people=$gt:80&page=2');
    expect(body.data).toEqual([{ name: 'Bergen', people: 90, place: { country: 'NO' } }]);
    expect(names((await app.get('/norway?limit=9&sortBy=name')).body.data)).toEqual(['Bergen', 'Oslo']);
    expect(names(cities)).toEqual(['Oslo', 'Bergen', 'Rome']);
  });

  it('walks them by cursor', async () => {
    const first = (await app.get('/cities?cursor=&sortBy=name')).body;
    const second = (await app.get(first.links.next.slice(app.url.length))).body;
    expect(names([...first.data, ...second.data])).toEqual(['Bergen', 'Oslo', 'Rome']);
  });

  it.each([
    '/cities?filter.code=secret',
    '/cities?filter.people=many',
    '/matching?filter.nope=1',
    '/matching?filter=(',
    '/matching?filter.code=secret',
  ])('refuses %s', async (url) => expect((await app.get(url)).status).toBe(400));

  it("hands a handler the request's filter as a predicate", async () => {
    expect((await app.get('/matching?filter.people=$gte:100&search=o&limit=1')).body).toEqual([
      'Oslo',
      'Rome',
    ]);
    expect((await app.get('/each?filter=people=$lt:100 OR place.country=IT')).body).toEqual([
      false,
      true,
      true,
    ]);
  });

  it("documents a predicate's parameters", () => {
    expect(app.document.paths['/matching'].get.parameters.map(({ name }) => name)).toContain('search');
  });

  it('documents the class and an open sortBy', () => {
    const { parameters, responses } = app.document.paths['/cities'].get;
    expect(parameters.find(({ name }) => name === 'sortBy').schema.items).toEqual({ type: 'string' });
    expect(responses[200].content['application/json'].schema.properties.data.items.$ref).toMatch(/City$/);
  });
});

describe('mistakes in the set-up', () => {
  function routeWith(...given) {
    @Controller()
    class Wrong {
      @Get() @((PaginatedRoute as any)(...given)) list() {}
    }
    return [Wrong];
  }
  const scope = () => ({});

  it.each([
    [
      /PaginatedRoute\(\) on Wrong.list.*Did you mean "title"/,
      () => ({ imports: [PaginateModule], controllers: routeWith(Post, { sortableColumns: ['titel'] }) }),
    ],
    [
      /Did you mean "nestjsx"/,
      () => ({ imports: [PaginateModule], controllers: routeWith({ protocol: 'nestjs' }) }),
    ],
    [
      /an array can't have it/,
      () => ({ imports: [PaginateModule], controllers: routeWith({ fullText: true }) }),
    ],
    [/import PaginateModule/, () => ({ controllers: routeWith(Post) })],
    [/forRoot\(\).*"maxLimit" must be/, () => ({ imports: [PaginateModule.forRoot({ maxLimit: 0 })] })],
    [
      /forFeature\(Post\).*Did you mean "tags"/,
      () => ({
        imports: [
          PaginateModule.forFeature([{ entity: Post, relations: ['tag' as any] }]),
          CrudModule.forFeature([{ entity: Post, relations: [] }]),
        ],
      }),
    ],
    [
      /one scope/,
      () => ({
        imports: [
          PaginateModule.forFeature([{ entity: Post, scope }]),
          CrudModule.forFeature([{ entity: Post, scope: () => ({}) }]),
        ],
      }),
    ],
  ])('stop the start with %s', async (message, metadata) => {
    await expect(startApp({ entities: blog, ...metadata() })).rejects.toThrow(message);
  });
});
