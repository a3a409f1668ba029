import 'reflect-metadata';
import { describe, expect, it } from '@jest/globals';
import {
  Catch,
  Controller,
  Get,
  Inject,
  Injectable,
  Module,
  NotFoundException,
  Scope,
  UseFilters,
  UseInterceptors,
  UsePipes,
} from '@nestjs/common';
import { NestFactory, REQUEST, RouterModule } from '@nestjs/core';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { Test } from '@nestjs/testing';
import { TypeOrmModule } from '@nestjs/typeorm';
import { CrudModule, CrudService, getCrudToken, PaginateModule } from 'nest-restkit';
import { map } from 'rxjs';
import { Column, DataSource, Entity, EntitySchema, PrimaryGeneratedColumn } from 'typeorm';
import { createDatabase } from '../support/database';
import { serve } from '../support/http';
import { useApp } from './support';

@Entity()
class Note {
  @PrimaryGeneratedColumn() id: number;
  @Column() text: string;
}
@Entity()
class Project {
  @PrimaryGeneratedColumn() id: number;
  @Column() orgId: number;
}
const entities = [Note, Project];

describe('under RouterModule', () => {
  @Controller('notes')
  class AdminNotes {
    @Get() list() {
      return { own: 'list' };
    }
  }
  @Module({
    imports: [
      CrudModule.forFeature([Note, { entity: Project, path: 'admin/all-projects', routes: ['list'] }]),
    ],
    controllers: [AdminNotes],
  })
  class AdminModule {
    configure(consumer) {
      const stamp = (_request, response, next) => (response.setHeader('x-admin', 'yes'), next());
      consumer.apply(stamp).forRoutes('admin/{*rest}');
    }
  }
  @Module({ imports: [AdminModule] })
  class BackOfficeModule {}
  @Module({
    imports: [CrudModule.forFeature([{ entity: Project, name: 'org', routes: ['list', 'create'] }])],
  })
  class OrgModule {}
  @Controller('admin/notes')
  class LaterNotes {
    @Get('mine') mine() {
      return { own: 'mine' };
    }
  }
  @Module({
    imports: [CrudModule.forFeature([{ entity: Note, name: 'public', routes: ['list'] }])],
    controllers: [LaterNotes],
  })
  class LaterModule {}

  const api = useApp({
    entities,
    imports: [
      BackOfficeModule,
      OrgModule,
      LaterModule,
      RouterModule.register([
        { path: 'admin', module: AdminModule },
        { path: ':region/orgs/:orgId', module: OrgModule },
        { path: 'api', module: CrudModule },
      ]),
    ],
  });
  const pathsOf = (options) =>
    Object.keys(SwaggerModule.createDocument(api.app, new DocumentBuilder().build(), options).paths).sort();

  it("serves them under the importer's path, inside its middleware", async () => {
    const created = await api.post('/admin/notes', { text: 'a' });
    expect(['location', 'x-admin'].map((name) => created.headers.get(name))).toEqual([
      '/admin/notes/1',
      'yes',
    ]);
    expect((await api.get('/notes/1')).status).toBe(404);
    expect(api.logs.warn).toEqual([]);
  });

  it('lets own routes of any module replace or precede them', async () => {
    expect((await api.get('/admin/notes')).body).toEqual({ own: 'list' });
    expect((await api.get('/admin/notes/mine')).body).toEqual({ own: 'mine' });
  });

  it("doesn't repeat a prefix that `path` already has, and heeds a path given to CrudModule itself", async () => {
    expect((await api.get('/admin/all-projects')).status).toBe(200);
    expect((await api.get('/api/notes')).status).toBe(200);
  });

  it("scopes and fills a column that the module's path names", async () => {
    expect((await api.post('/eu/orgs/7/projects', {})).body).toEqual({ id: 1, orgId: 7 });
    expect((await api.get('/eu/orgs/8/projects')).body.data).toEqual([]);
    const { parameters } = api.document.paths['/{region}/orgs/{orgId}/projects'].post;
    expect(parameters.filter((each) => each.in === 'path').map(({ name }) => name)).toEqual([
      'region',
      'orgId',
    ]);
  });

  it("puts them in the importer's document", () => {
    const admin = ['/admin/all-projects', '/admin/notes', '/admin/notes/{id}'];
    expect(pathsOf({ include: [AdminModule] })).toEqual(admin);
    expect(pathsOf({ include: [BackOfficeModule], deepScanRoutes: true })).toEqual(admin);
    expect(pathsOf({ include: [LaterModule] })).toEqual(['/admin/notes/mine', '/api/notes']);
  });
});

describe('a testing module', () => {
  const denying = () => {
    @Injectable()
    class Deny {
      constructor(@Inject('NOWHERE') readonly missing) {}
      canActivate = () => false;
    }
    return Deny;
  };
  const [AppWide, ByValue, ByClass, ByFactory, ByScoped, Pipe] = Array.from({ length: 6 }, denying);
  @Injectable()
  class KeyGuard {
    constructor(@Inject('KEY') private readonly key) {}
    canActivate = (context) => context.switchToHttp().getRequest().headers.key === this.key;
  }
  @Injectable({ scope: Scope.REQUEST })
  class ScopedKeyGuard {
    constructor(@Inject(REQUEST) private readonly request) {}
    canActivate = () => this.request.headers.key === 'secret';
  }
  class Wrap {
    intercept = (_context, next) => next.handle().pipe(map(() => ({ by: 'real' })));
  }
  @Catch(NotFoundException)
  class Missing {
    catch(error) {
      throw error;
    }
  }
  @Injectable()
  class NoteHooks {
    beforeCreate({ entity }) {
      entity.text = 'real';
    }
  }
  class Unbuildable extends CrudService {
    constructor(@Inject('NOWHERE') readonly missing) {
      super();
    }
  }
  class Counting extends CrudService<any> {
    override createOne(data, options) {
      return super.createOne({ ...data, orgId: 99 }, options);
    }
  }
  const note = (name, options) => ({ entity: Note, name, path: name, ...options });
  @Module({
    imports: [
      CrudModule.forFeature([
        note('value', { guards: [ByValue], hooks: NoteHooks }),
        note('class', { guards: { list: [ByClass] } }),
        note('factory', { guards: [ByFactory] }),
        note('scoped', { guards: [ByScoped] }),
        note('kept', { guards: [KeyGuard] }),
        note('wrapped', { decorators: [UseInterceptors(Wrap), UseFilters(Missing)] }),
        note('piped', { decorators: [UsePipes(Pipe)] }),
        note('mocked', { service: Unbuildable }),
        Project,
      ]),
    ],
    providers: [NoteHooks, { provide: 'KEY', useValue: 'secret' }],
  })
  class NotesModule {}

  const override = (builder) =>
    builder
      .overrideGuard(AppWide)
      .useValue({ canActivate: () => true })
      .overrideGuard(ByValue)
      .useValue({ canActivate: () => true })
      .overrideGuard(ByClass)
      .useClass(KeyGuard)
      .overrideGuard(ByFactory)
      .useFactory({ factory: (key) => new KeyGuard(key), inject: ['KEY'] })
      .overrideGuard(ByScoped)
      .useClass(ScopedKeyGuard)
      .overrideInterceptor(Wrap)
      .useValue({ intercept: (_context, next) => next.handle().pipe(map(() => ({ by: 'mock' }))) })
      .overridePipe(Pipe)
      .useValue({ transform: (value) => value })
      .overrideFilter(Missing)
      .useValue({ catch: (_error, host) => host.switchToHttp().getResponse().status(410).send() })
      .overrideProvider(NoteHooks)
      .useValue({ beforeCreate: ({ entity }) => void (entity.text = 'mock') })
      .overrideProvider(getCrudToken(Note, 'mocked'))
      .useValue({ getOne: async (id) => ({ id: Number(id), text: 'canned' }) })
      .overrideProvider(getCrudToken(Project))
      .useClass(Counting);
  const imports = [CrudModule.forRoot({ guards: [AppWide] }), NotesModule];
  const api = useApp({ entities, imports, override });

  it.each(['class', 'factory', 'scoped', 'kept'])('overrides a guard, or leaves it: %s', async (path) => {
    const answers = [await api.get(`/${path}`), await api.get(`/${path}`, { key: 'secret' })];
    expect(answers.map(({ status }) => status)).toEqual([403, 200]);
  });

  it('overrides a guard with a value, and a hook class', async () => {
    expect((await api.post('/value', { text: 'sent' })).body.text).toBe('mock');
  });

  it('overrides an interceptor and a filter', async () => {
    expect((await api.get('/wrapped')).body).toEqual({ by: 'mock' });
    expect((await api.get('/wrapped/404')).status).toBe(410);
  });

  it("overrides a pipe that couldn't be made", async () => {
    expect((await api.get('/piped')).status).toBe(200);
  });

  it("overrides the service's token, with a partial mock or a subclass", async () => {
    expect((await api.get('/mocked/5')).body).toEqual({ id: 5, text: 'canned' });
    expect((await api.post('/projects', { orgId: 1 })).body.orgId).toBe(99);
  });

  it('compiles one module again and again without starting it, also as a snapshot or a preview', async () => {
    @Module({
      imports: [CrudModule.forFeature([{ entity: Note, guards: [KeyGuard] }])],
      providers: [{ provide: 'KEY', useValue: 'secret' }],
    })
    class Guarded {}
    const providers = [{ provide: DataSource, useValue: api.dataSource }];
    const database = { module: class Database {}, global: true, providers, exports: providers };
    for (const snapshot of [false, true]) {
      const module = await Test.createTestingModule({ imports: [database, Guarded] }).compile({ snapshot });
      expect(module.get(getCrudToken(Note))).toBeInstanceOf(CrudService);
      await module.close();
    }
    const root = { module: class Root {}, imports: [database, Guarded] };
    await (
      await NestFactory.createApplicationContext(root, { preview: true, logger: false, abortOnError: false })
    ).close();
  });
});

it('tells autoLoadEntities of the entities of each forFeature', async () => {
  @Entity()
  class Paged {
    @PrimaryGeneratedColumn() id: number;
  }
  const Listed = new EntitySchema<any>({
    name: 'Listed',
    columns: { id: { type: Number, primary: true, generated: true } },
    indices: [{ name: 'made_once', columns: ['id'] }],
  });
  // The list is process-wide, so the data source has a name that no other test uses.
  const dataSource = 'auto';
  const database = await createDatabase([Listed]);
  const api = await serve({
    imports: [
      TypeOrmModule.forRoot({
        ...database.options,
        name: dataSource,
        autoLoadEntities: true,
        retryAttempts: 0,
      } as any),
      CrudModule.forFeature([
        { entity: Note, dataSource },
        { entity: Listed, dataSource },
      ]),
      PaginateModule.forFeature([{ entity: Paged, dataSource }]),
    ],
  });
  try {
    expect((await api.post('/notes', { text: 'a' })).status).toBe(201);
    expect((await api.post('/listeds', {})).status).toBe(201);
  } finally {
    await api.close().finally(database.drop);
  }
});
