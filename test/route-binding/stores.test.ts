import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { setTimeout } from 'node:timers/promises';
import { type CanActivate, Controller, type ExecutionContext, Get, Injectable, Param } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { EntitySchema } from 'typeorm';
import { CrudModule } from '../../lib/crud';
import { loadRelations } from '../../lib/repository';
import { RouteBindingModule, RouteModel, RouteModelService } from '../../lib/route-binding';
import { type App, startApp } from '../support/app';
import { Author, blog, Comment, Post, Tag } from '../support/blog';
import { createDatabase } from '../support/database';
import { serve } from '../support/http';

describe('a store that is not TypeORM', () => {
  it('needs no data source', async () => {
    @Controller()
    class Routes {
      @Get('rates/:rate') read(@RouteModel('rate') rate: unknown) {
        return { rate };
      }
      @Get('plain') plain() {}
    }
    const rates = new Map([
      ['eur', 1.1],
      ['xxx', 0],
    ]);
    const server = await serve({
      controllers: [Routes],
      imports: [
        RouteBindingModule.forRoot(),
        RouteBindingModule.forFeature([{ param: 'rate', load: async ({ id }) => rates.get(id) }]),
      ],
    });
    try {
      expect((await server.get('/rates/eur')).body).toEqual({ rate: 1.1 });
      expect((await server.get('/rates/xxx')).body).toEqual({ rate: 0 });
      expect((await server.get('/rates/gbp')).body.message).toBe('Could not find Rate with id gbp');
      expect(server.document.paths['/rates/{rate}'].get.responses[404]).toBeDefined();
      expect(Reflect.getMetadata('__interceptors__', Routes.prototype.read)).toHaveLength(1);
      expect(Reflect.getMetadata('__interceptors__', Routes.prototype.plain)).toBeUndefined();
    } finally {
      await server.close();
    }
  });
});

describe('several data sources, beside CrudModule', () => {
  const Visit = new EntitySchema<{ id: number }>({
    name: 'Visit',
    columns: { id: { type: Number, primary: true } },
  });
  const byTenant = ({ headers }: any) => headers.tenant;

  @Injectable()
  class IsRust implements CanActivate {
    constructor(private readonly models: RouteModelService) {}

    async canActivate(context: ExecutionContext) {
      return (await this.models.get<Tag>(context, 'tag')).name === 'rust';
    }
  }

  @Controller()
  class Routes {
    @Get('archive/:post') archived(@RouteModel('post', { dataSource: 'archive' }) post: Post) {
      return loadRelations(post, 'author');
    }
    @Get('tenant/:author/:post') tenant(@RouteModel('post', { dataSource: byTenant }) post: Post) {
      return post;
    }
    @Get('visits/:visit') visit(@RouteModel('visit') visit: unknown) {
      return visit;
    }
    @Get('tenant-visits/:visit') tenantVisit(@RouteModel('visit', { dataSource: byTenant }) visit: unknown) {
      return visit;
    }
    @Get('later/:id') later(@Param('id') id: string) {
      return loadRelations(Object.assign(new Comment(), { id: Number(id) }), 'post');
    }
    @Get('labels/:tag') label(@RouteModel('tag') tag: Tag) {
      return tag;
    }
  }

  let app: App;
  let archive: Awaited<ReturnType<typeof createDatabase>>;

  beforeAll(async () => {
    archive = await createDatabase([...blog, Visit]);
    app = await startApp({
      entities: blog,
      controllers: [Routes],
      imports: [
        RouteBindingModule.forRoot(),
        TypeOrmModule.forRootAsync({
          name: 'archive',
          // Made well after the other providers.
          useFactory: () => setTimeout(30, { ...archive.options, name: 'archive' }),
        }),
        CrudModule.forFeature([
          { entity: Comment, routes: [], dataSource: byTenant },
          { entity: Tag, guards: { read: [IsRust] }, scope: () => [{ id: 1 }, { id: 2 }] },
        ]),
      ],
    });
    const other = app.app.get('archiveDataSource');
    await other.manager.save(Post, {
      title: 'Old',
      author: await other.manager.save(Author, { name: 'Bo', email: 'b' }),
    });
    await other.manager.save(Comment, { body: 'Hi', post: { id: 1 } });
    await other.manager.save(Visit, { id: 1 });
    for (const name of ['rust', 'go', 'unscoped']) await app.dataSource.manager.save(Tag, { name });
  });
  afterAll(async () => {
    await app.close();
    await archive.drop();
  });

  it('reads a named data source, and later relations from the same one', async () => {
    expect((await app.get('/archive/1')).body).toMatchObject({ title: 'Old', author: { name: 'Bo' } });
  });

  it('reads a child and its parent from the data source that the request chooses', async () => {
    expect((await app.get('/tenant/1/1', { tenant: 'archive' })).body.title).toBe('Old');
    expect((await app.get('/tenant/1/1', { tenant: 'default' })).status).toBe(404);
  });

  it("loads relations from the data source that the entity's option chooses, and guesses none", async () => {
    expect((await app.get('/later/1', { tenant: 'archive' })).body.post.title).toBe('Old');
    expect((await app.get('/later/1', { tenant: 'default' })).body.post).toBeNull();
    const post = Object.assign(new Post(), { id: 1 });
    await expect(loadRelations(post, 'tags')).rejects.toThrow('more than one data source has Post');
  });

  it('finds an EntitySchema by name in the only data source that has it, in time for OpenAPI', async () => {
    expect((await app.get('/visits/1')).body).toEqual({ id: 1 });
    expect((await app.get('/tenant-visits/1', { tenant: 'archive' })).body).toEqual({ id: 1 });
    expect(app.document.paths['/visits/{visit}'].get.parameters[0].schema.type).toBe('integer');
  });

  it("keeps to the scope of CrudModule's resource", async () => {
    expect([(await app.get('/labels/2')).status, (await app.get('/labels/3')).status]).toEqual([200, 404]);
  });

  it('lets the guard of a generated route ask for its row', async () => {
    expect([(await app.get('/tags/1')).status, (await app.get('/tags/2')).status]).toEqual([200, 403]);
  });
});
