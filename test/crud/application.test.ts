import 'reflect-metadata';
import { describe, expect, it } from '@jest/globals';
import {
  ClassSerializerInterceptor,
  Controller,
  Get,
  Inject,
  Injectable,
  Module,
  Scope,
  SetMetadata,
  UseGuards,
  ValidationPipe,
  VersioningType,
} from '@nestjs/common';
import { APP_GUARD, Reflector, REQUEST } from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import { CrudModule } from 'nest-restkit';
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { startApp } from '../support/app';
import { createDatabase } from '../support/database';
import { useApp } from './support';

@Entity()
class Post {
  @PrimaryGeneratedColumn() id: number;
  @Column() title: string;
}
@Entity()
class Tag {
  @PrimaryGeneratedColumn() id: number;
}
const entities = [Post, Tag];

async function withApp(options, check) {
  const api = await startApp({ entities, ...options });
  await check(api).finally(api.close);
}

describe('guards', () => {
  const headersOf = (context) => context.switchToHttp().getRequest().headers;
  @Injectable()
  class BanGuard {
    constructor(@Inject('BANNED') private readonly banned) {}
    canActivate = (context) => headersOf(context).user !== this.banned;
  }
  @Injectable()
  class RoleGuard {
    constructor(
      private readonly reflector: Reflector,
      @Inject('HEADER') private readonly header,
    ) {}
    canActivate = (context) =>
      this.reflector.get('role', context.getHandler()) === headersOf(context)[this.header];
  }
  @Injectable({ scope: Scope.REQUEST })
  class Caller {
    constructor(@Inject(REQUEST) readonly request) {}
  }
  @Injectable()
  class CallerGuard {
    constructor(private readonly caller: Caller) {}
    canActivate = () => this.caller.request.headers.user === 'ann';
  }
  @Injectable({ scope: Scope.REQUEST })
  class GlobalGuard {
    constructor(@Inject(REQUEST) private readonly request) {}
    canActivate = () => !this.request.headers.blocked;
  }
  @Module({
    imports: [
      CrudModule.forFeature([
        { entity: Post, guards: [RoleGuard], decorators: { create: [SetMetadata('role', 'editor')] } },
        { entity: Tag, guards: { list: [CallerGuard] }, decorators: { create: [UseGuards(CallerGuard)] } },
      ]),
    ],
    providers: [Caller, { provide: 'HEADER', useValue: 'role' }],
  })
  class FeatureModule {}
  const api = useApp({
    entities,
    imports: [CrudModule.forRootAsync({ useFactory: async () => ({ guards: [BanGuard] }) }), FeatureModule],
    providers: [
      { provide: 'BANNED', useValue: 'eve' },
      { provide: APP_GUARD, useClass: GlobalGuard, scope: Scope.REQUEST },
    ],
  });

  it("inject from the importing module, and see a route's decorators", async () => {
    const answers = [
      await api.get('/posts'),
      await api.post('/posts', { title: 't' }),
      await api.post('/posts', { title: 't' }, { role: 'editor' }),
    ];
    expect(answers.map(({ status }) => status)).toEqual([200, 403, 201]);
  });

  it('inject from the root module when forRootAsync names them', async () => {
    expect((await api.get('/posts', { user: 'eve' })).status).toBe(403);
  });

  it('are made for each request when they are request-scoped', async () => {
    const answers = await Promise.all(
      ['ann', 'bob', 'ann'].flatMap((user) => [api.get('/tags', { user }), api.post('/tags', {}, { user })]),
    );
    expect(answers.map(({ status }) => status)).toEqual([200, 201, 403, 403, 200, 201]);
    expect((await api.get('/posts', { blocked: '1' })).status).toBe(403);
  });

  it.each(['hooks', 'service'])('are the exception: request-scoped %s stop the start', async (option) => {
    const imports = [CrudModule.forFeature([{ entity: Tag, routes: [], [option]: CallerGuard }])];
    await expect(startApp({ entities, imports, providers: [Caller] })).rejects.toThrow(
      /CallerGuard.*request-scoped/,
    );
  });

  it('stop the start when a dependency is missing', async () => {
    await expect(
      startApp({ entities, imports: [CrudModule.forFeature([{ entity: Tag, guards: [BanGuard] }])] }),
    ).rejects.toThrow(/BANNED/);
  });
});

describe("beside the application's own set-up", () => {
  @Controller('posts')
  class OwnController {
    @Get('mine') mine() {
      return { own: 'mine' };
    }
    @Get() list() {
      return { own: 'list' };
    }
  }
  @Module({ controllers: [OwnController] })
  class OwnModule {}

  it.each(['before', 'after'])(
    'serves own routes whose module is imported %s, under a prefix, a version, a pipe and a serializer',
    (order) => {
      const imports = [OwnModule, CrudModule.forFeature([Post])];
      function setUp(app) {
        app.setGlobalPrefix('api').enableVersioning({ type: VersioningType.URI, defaultVersion: '1' });
        app.useGlobalPipes(
          new ValidationPipe({ whitelist: true, forbidNonWhitelisted: true, transform: true }),
        );
        app.useGlobalInterceptors(new ClassSerializerInterceptor(app.get(Reflector)));
      }
      return withApp({ imports: order === 'before' ? imports : imports.reverse(), setUp }, async (api) => {
        expect((await api.post('/api/v1/posts', { title: 't' })).headers.get('location')).toBe(
          '/api/v1/posts/1',
        );
        const answers = await Promise.all(['/mine', '', '/1'].map((path) => api.get(`/api/v1/posts${path}`)));
        expect(answers.map(({ body }) => body)).toEqual([
          { own: 'mine' },
          { own: 'list' },
          { id: 1, title: 't' },
        ]);
      });
    },
  );

  it('keeps two applications of one module apart', () => {
    const feature = CrudModule.forFeature([Post]);
    return withApp(
      { imports: [feature, CrudModule.forRoot({ guards: [{ canActivate: () => false }] })] },
      (closed) =>
        withApp({ imports: [feature] }, async (open) => {
          expect([(await closed.get('/posts')).status, (await open.get('/posts')).status]).toEqual([
            403, 200,
          ]);
        }),
    );
  });

  it('uses a named data source, or the one that a request chooses', async () => {
    const other = await createDatabase(entities);
    const imports = [
      TypeOrmModule.forRoot({ ...other.options, name: 'other' } as any),
      CrudModule.forFeature([
        { entity: Post, dataSource: (request) => request.headers.source as string },
        { entity: Post, name: 'archive', path: 'archive', dataSource: 'other' },
      ]),
    ];
    await withApp({ imports }, async (api) => {
      await api.post('/posts', { title: 'there' }, { source: 'other' });
      expect((await api.get('/archive/1')).body.title).toBe('there');
      expect((await api.get('/posts/1', { source: 'default' })).status).toBe(404);
      expect((await api.get('/posts/1')).status).toBe(500);
    }).finally(other.drop);
  });
});

describe('a mistake in the options', () => {
  it.each([
    [{ guards: { craete: [] } }, /craete.*"create"/],
    [{ routes: ['restore'] }, /no @DeleteDateColumn/],
    [{ hooks: { beforeCreat() {} } }, /"beforeCreate"/],
    [{ upsertKey: ['title'] }, /unique index/],
    [{ path: 'blogs/:blogId/posts' }, /":blogId"/],
    [{ service: class {} }, /no getMany/],
  ])('stops the start: %j', async (options: any, message) => {
    const start = async () =>
      startApp({ entities, imports: [CrudModule.forFeature([{ entity: Post, ...options }])] });
    await expect(start()).rejects.toThrow(message);
  });
});
