import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import {
  Body,
  type CanActivate,
  Controller,
  type ExecutionContext,
  ForbiddenException,
  Get,
  GoneException,
  Injectable,
  Param,
  Put,
  Req,
  UnauthorizedException,
  UseGuards,
  ValidationPipe,
} from '@nestjs/common';
import { ApiParam } from '@nestjs/swagger';
import { IsString } from 'class-validator';
import fc from 'fast-check';
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { RouteBindingModule, RouteModel, RouteModelService } from '../../lib/route-binding';
import { type App, startApp } from '../support/app';
import { Author, blog, Post, Tag } from '../support/blog';

@Entity()
class UserEntity {
  @PrimaryGeneratedColumn('uuid') id: string;
  @Column() tenant: string;
  @Column() secret: string;
}

interface Titled {
  title: string;
}

class Rename {
  @IsString() title: string;
}

class SignedIn implements CanActivate {
  canActivate(context: ExecutionContext) {
    if (context.switchToHttp().getRequest().headers.author) return true;
    throw new UnauthorizedException();
  }
}

@Injectable()
class OwnsPost implements CanActivate {
  constructor(private readonly models: RouteModelService) {}

  async canActivate(context: ExecutionContext) {
    const request = context.switchToHttp().getRequest();
    request.guarded = await this.models.get<Post>(context, 'post');
    if (request.guarded.authorId === Number(request.headers.author)) return true;
    throw new ForbiddenException();
  }
}

@Controller()
class Routes {
  @Get('posts/:post') read(@RouteModel('post') post: Post) {
    return post;
  }
  @Get('by-id/:postId') byId(@RouteModel('post') post: Titled) {
    return post;
  }
  @Get('v2/posts/:id') bySegment(@RouteModel('post') post: Post | null) {
    return post;
  }
  @Get('articles/:article') byType(@RouteModel('article') post: Post) {
    return post;
  }
  @Get('from/:number') from(@RouteModel('post', { from: 'number' }) post: Post) {
    return post;
  }
  @Get('users/:user') user(@RouteModel('user') user: unknown) {
    return user;
  }
  @Get('pairs/:lang/:tag/:author') pair(
    @Param('lang') lang: string,
    @RouteModel('author') _author: Author,
    @RouteModel('tag') _tag: Tag,
    @Req() request: any,
  ) {
    return { lang, models: request.routeModels };
  }
  @Get('unbound/:post') unbound(@Param('post') post: string) {
    return { post };
  }
  @Put('posts/:post') rename(@RouteModel('post') post: Post, @Body() body: Rename, @Req() request: any) {
    return { real: post instanceof Post && post === request.routeModels.post, was: post.title, ...body };
  }
  @Get('private/:post') @UseGuards(SignedIn, OwnsPost) own(
    @RouteModel('post') post: Post,
    @Req() request: any,
  ) {
    return { same: post === request.guarded };
  }
  @Get('guard-only/:post') @UseGuards(OwnsPost) guardOnly(@Req() request: any) {
    return request.routeModels;
  }
  @Get('full/:post') full(@RouteModel('post', { relations: ['author', 'tags'] }) post: Post) {
    return post;
  }
  @Get(['maybe', 'maybe/:post']) maybe(@RouteModel('post', { optional: true }) post: Post | null) {
    return { post };
  }
  @Get('trash/:post') trash(@RouteModel('post', { withDeleted: true }) post: Post) {
    return post;
  }
  @Get('admin/:post') admin(
    @RouteModel('post', { withDeleted: ({ headers }) => headers.role === 'admin' }) post: Post,
  ) {
    return post;
  }
  @Get('gone/:post') gone(
    @RouteModel('post', { onMissing: ({ name, id }) => new GoneException(`${name} ${id}`) }) post: Post,
  ) {
    return post;
  }
  @Get('fallback/:post') fallback(
    @RouteModel('post', { onMissing: async () => ({ title: 'New' }) }) post: Post,
  ) {
    return post;
  }
  @Get('piped/:post') piped(
    @RouteModel('post', {}, { transform: (post: Post) => post.title }) title: unknown,
  ) {
    return { title };
  }
  @Get('labels/:label') label(@RouteModel('label') tag: unknown) {
    return tag;
  }
  @Get('described/:post') @ApiParam({ name: 'post', description: 'Mine' }) described(
    @RouteModel('post') post: Post,
  ) {
    return post;
  }
}

describe('@RouteModel', () => {
  let app: App;
  let user: UserEntity;

  beforeAll(async () => {
    app = await startApp({
      entities: [...blog, UserEntity],
      controllers: [Routes],
      imports: [
        RouteBindingModule.forRoot(),
        RouteBindingModule.forFeature([
          { param: 'label', entity: Tag, key: 'name' },
          {
            entity: UserEntity,
            hidden: ['secret'],
            scope: ({ request }) => ({ tenant: request.headers.tenant ?? '' }),
          },
        ]),
      ],
      setUp: (nest) =>
        nest.useGlobalPipes(
          new ValidationPipe({
            validateCustomDecorators: true,
            transform: true,
            whitelist: true,
            forbidNonWhitelisted: true,
          }),
        ),
    });
    const { manager } = app.dataSource;
    const author = await manager.save(Author, { name: 'Ann', email: 'ann@example.com' });
    const tag = await manager.save(Tag, { name: 'rust' });
    await manager.save(Post, { title: 'Live', author, tags: [tag] });
    await manager.save(Post, { title: 'Deleted', author, deletedAt: new Date() });
    user = await manager.save(UserEntity, { tenant: 'a', secret: 'hush' });
  });
  afterAll(() => app.close());

  it.each([
    ['a parameter of its name', '/posts/1'],
    [':postId, by name where the type is an interface', '/by-id/1'],
    ['posts/:id, by name where the type is a union', '/v2/posts/1'],
    ['a parameter of any name, by its type', '/articles/1'],
    ['the parameter that "from" names', '/from/1'],
  ])('loads %s, in one query', async (_, path) => {
    const statements = await app.statementsOf(async () =>
      expect((await app.get(path)).body).toMatchObject({ id: 1, title: 'Live' }),
    );
    expect(statements).toHaveLength(1);
  });

  it('puts the models on the request, one query each, and leaves other parameters alone', async () => {
    const statements = await app.statementsOf(async () =>
      expect((await app.get('/pairs/de/1/1')).body).toEqual({
        lang: 'de',
        models: { tag: { id: 1, name: 'rust' }, author: { id: 1, name: 'Ann', email: 'ann@example.com' } },
      }),
    );
    expect(statements).toHaveLength(2);
  });

  it('sends no query on a route that binds nothing', async () => {
    const statements = await app.statementsOf(async () =>
      expect((await app.get('/unbound/7')).body).toEqual({ post: '7' }),
    );
    expect(statements).toEqual([]);
  });

  it('answers a miss with a 404 that names the entity and the id', async () => {
    const { status, body } = await app.get('/posts/7');
    expect([status, body.code, body.message]).toEqual([404, 'not_found', 'Could not find Post with id 7']);
  });

  it.each(['/users/abc', '/posts/12abc', '/posts/1.0.0', '/posts/%00', '/posts/99999999999'])(
    'answers the malformed id in %s with a 404, and sends no query',
    async (path) => {
      expect(await app.statementsOf(async () => expect((await app.get(path)).status).toBe(404))).toEqual([]);
    },
  );

  it('answers any text that names no row with a 404', async () => {
    const texts = fc
      .string({ unit: 'binary', minLength: 1, maxLength: 8 })
      .filter((text) => /[^\d.]/.test(text));
    await fc.assert(
      fc.asyncProperty(fc.constantFrom('posts', 'users', 'labels'), texts, async (route, text) => {
        expect((await app.get(`/${route}/${encodeURIComponent(text)}`)).status).toBe(404);
      }),
      { seed: 5, numRuns: 40 },
    );
  });

  it('gives an anonymous request the same 401 for an existing and a missing id, and sends no query', async () => {
    const statements = await app.statementsOf(async () => {
      const [existing, missing] = [await app.get('/private/1'), await app.get('/private/7')];
      expect(existing.status).toBe(401);
      expect(missing.text).toBe(existing.text);
    });
    expect(statements).toEqual([]);
  });

  it('gives the handler the model that a guard asked for, without a second query', async () => {
    const statements = await app.statementsOf(async () =>
      expect((await app.get('/private/1', { author: '1' })).body).toEqual({ same: true }),
    );
    expect(statements).toHaveLength(1);
    expect((await app.get('/private/1', { author: '2' })).status).toBe(403);
    expect((await app.get('/private/7', { author: '1' })).status).toBe(404);
  });

  it("lets a guard ask for a model that the handler doesn't", async () => {
    expect((await app.get('/guard-only/1', { author: '1' })).body.post.title).toBe('Live');
  });

  it('hands over the real entity under a strict ValidationPipe, which still checks the body', async () => {
    expect((await app.put('/posts/1', { title: 'Next' })).body).toEqual({
      real: true,
      was: 'Live',
      title: 'Next',
    });
    expect((await app.put('/posts/1', { title: 5 })).status).toBe(400);
  });

  it("keeps to the entity's scope, and keeps its hidden fields out of the answer", async () => {
    expect((await app.get(`/users/${user.id}`, { tenant: 'a' })).body).toEqual({ id: user.id, tenant: 'a' });
    expect((await app.get(`/users/${user.id}`, { tenant: 'b' })).status).toBe(404);
  });

  it('finds a soft-deleted row only with withDeleted', async () => {
    expect((await app.get('/posts/2')).status).toBe(404);
    expect((await app.get('/trash/2')).body.title).toBe('Deleted');
    expect((await app.get('/admin/2')).status).toBe(404);
    expect((await app.get('/admin/2', { role: 'admin' })).body.title).toBe('Deleted');
  });

  it('loads the listed relations', async () => {
    expect((await app.get('/full/1')).body).toMatchObject({
      author: { name: 'Ann' },
      tags: [{ name: 'rust' }],
    });
  });

  it('gives null for an optional model that is missing, malformed or not in the path', async () => {
    for (const path of ['/maybe/7', '/maybe/x', '/maybe'])
      expect((await app.get(path)).body).toEqual({ post: null });
    expect((await app.get('/maybe/1')).body.post.id).toBe(1);
  });

  it('lets onMissing give an error or a model of its own', async () => {
    expect((await app.get('/gone/7')).body).toMatchObject({ statusCode: 410, message: 'post 7' });
    expect((await app.get('/fallback/7')).body).toEqual({ title: 'New' });
    expect((await app.get('/fallback/1')).body.title).toBe('Live');
  });

  it("runs the parameter's own pipes on the model", async () => {
    expect((await app.get('/piped/1')).body).toEqual({ title: 'Live' });
  });

  it("takes a parameter's entity and key from forFeature", async () => {
    expect((await app.get('/labels/rust')).body).toEqual({ id: 1, name: 'rust' });
    expect((await app.get('/labels/1')).body.message).toBe('Could not find Tag with name 1');
  });

  it('documents the parameter with the type of its column, and the 404', () => {
    const { paths, components } = app.document;
    expect(paths['/posts/{post}'].get.parameters).toEqual([
      expect.objectContaining({
        name: 'post',
        in: 'path',
        schema: expect.objectContaining({ type: 'integer' }),
      }),
    ]);
    expect(paths['/users/{user}'].get.parameters[0].schema.format).toBe('uuid');
    expect(Object.keys(paths['/posts/{post}'].get.responses)).toEqual(['200', '404']);
    expect(components.schemas.RestkitError).toBeDefined();
    expect(Object.keys(paths['/maybe/{post}'].get.responses)).toEqual(['200']);
    expect(paths['/described/{post}'].get.parameters.map((each: any) => each.description)).toEqual(['Mine']);
  });
});
