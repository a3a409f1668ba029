import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import { RouteBindingModule, RouteModel } from '../../lib/route-binding';
import { type App, startApp } from '../support/app';
import { Author, blog, Post, Tag } from '../support/blog';

@Controller()
class Routes {
  @Get('posts/:post') post(@RouteModel('post') post: Post) {
    return post;
  }
  @Get('titles/:post') title(@RouteModel('post', { key: 'title' }) post: Post) {
    return post;
  }
  @Get('authors/:author/namesakes/:tag') tag(
    @RouteModel('tag') tag: Tag,
    @RouteModel('author') _author: Author,
  ) {
    return tag;
  }
  @Get('careless/:careless') careless(@RouteModel('careless') post: Post) {
    return post;
  }
  @Get('empty/:empty') empty(@RouteModel('empty') post: Post) {
    return post;
  }
}

describe('resolvers, from forRootAsync', () => {
  let app: App;

  beforeAll(async () => {
    const binding = RouteBindingModule.forRootAsync({
      useFactory: async () => ({
        defaultResolver: ({ id }) => ({ id, note: null }),
        paramResolvers: {
          author: async ({ id, req }) => ({ id: id === 'me' ? req.headers.author : id }),
          tag: ({ name, id, req }) => ({ id, name: `${name} of ${req.routeModels.author.name}` }),
          careless: ({ id, req }) => ({ id, authorId: req.user?.id }),
          empty: () => ({}),
        },
      }),
    });
    app = await startApp({ entities: blog, controllers: [Routes], imports: [binding] });
    const { manager } = app.dataSource;
    const author = await manager.save(Author, { name: 'Ann', email: 'ann@example.com' });
    await manager.save(Post, { title: 'Plain', author });
    await manager.save(Post, { title: 'Noted', note: 'x', author });
    await manager.save(Tag, { name: 'tag of Ann' });
    await manager.save(Tag, { name: 'other' });
  });
  afterAll(() => app.close());

  it('reads null in a where object as IS NULL', async () => {
    expect((await app.get('/posts/1')).body.title).toBe('Plain');
    expect((await app.get('/posts/2')).status).toBe(404);
  });

  it('sends no query for a malformed id that a resolver passes on', async () => {
    expect(await app.statementsOf(async () => expect((await app.get('/posts/1x')).status).toBe(404))).toEqual(
      [],
    );
  });

  it("keeps a resolver's other conditions on a binding with a key", async () => {
    expect((await app.get('/titles/Plain')).body.id).toBe(1);
    expect((await app.get('/titles/Noted')).status).toBe(404);
  });

  it("prefers a parameter's own resolver, which may be async and sees the earlier models", async () => {
    expect((await app.get('/authors/me/namesakes/1', { author: '1' })).body.name).toBe('tag of Ann');
    expect((await app.get('/authors/1/namesakes/2')).status).toBe(404);
  });

  it.each([
    ['undefined', '/careless/1', '"authorId" is undefined'],
    ['no condition', '/empty/1', 'it gave no condition'],
  ])('fails closed on a resolver that gives %s', async (_, path, logged) => {
    expect(await app.statementsOf(async () => expect((await app.get(path)).status).toBe(500))).toEqual([]);
    expect(app.logs.error.at(-1)).toContain(logged);
  });

  it('documents a resolved parameter as text', () => {
    expect(app.document.paths['/posts/{post}'].get.parameters[0].schema).toEqual({ type: 'string' });
  });
});
