import { afterAll, beforeAll, expect, it } from '@jest/globals';
import { Controller, type ExecutionContext, Get, Injectable, UseGuards } from '@nestjs/common';
import { CrudModule, RouteBindingModule, RouteModel, RouteModelService } from 'nest-restkit';
import { Column, Entity, ManyToOne, PrimaryColumn } from 'typeorm';
import { type App, startApp } from '../support/app';
import { types } from '../support/database';

@Entity('teams')
class Team {
  @PrimaryColumn() id: number;
  @Column({ type: types.timestamp, nullable: true }) deletedAt: Date | null;
}

@Entity()
class BlogPost {
  @PrimaryColumn() id: number;
  @Column() status: string;
  @ManyToOne(() => Team, { eager: true }) team: Team;
}

@Injectable()
class TeamExists {
  constructor(private readonly models: RouteModelService) {}

  async canActivate(context: ExecutionContext) {
    return Boolean(await this.models.get(context, 'team'));
  }
}

@Controller()
class Routes {
  @Get('teams/:team') team(@RouteModel('team') team: Team) {
    return team;
  }
  @Get('teams/:team/report') report() {}
  @Get('teams/:team/guarded') @UseGuards(TeamExists) guarded() {}
  @Get('by-table/:teams') byTable() {}
  @Get('teams/:team/posts/:blogPost') post(@RouteModel('blogPost') post: BlogPost) {
    return post;
  }
  @Get('posts/:blogPost') whole(@RouteModel('blogPost', { relations: ['team'] }) post: BlogPost) {
    return post;
  }
  @Get('posts/:blogPost/views/:day') views() {}
}

let api: App;
const status = async (path: string) => (await api.get(path)).status;

beforeAll(async () => {
  const binding = RouteBindingModule.forRoot({
    defaultResolver: ({ id }) => ({ id, deletedAt: null }),
    paramResolvers: { blogpost: ({ id }) => ({ id, status: 'published' }) },
  });
  const generated = CrudModule.forFeature([{ entity: BlogPost, path: 'all/:team/posts', routes: ['list'] }]);
  api = await startApp({ entities: [Team, BlogPost], imports: [binding, generated], controllers: [Routes] });
  await api.dataSource.manager.insert(Team, [{ id: 1 }, { id: 2, deletedAt: new Date() }]);
  await api.dataSource.manager.insert(BlogPost, [
    { id: 1, status: 'published', team: { id: 1 } },
    { id: 2, status: 'draft', team: { id: 1 } },
    { id: 3, status: 'published', team: { id: 2 } },
  ]);
});
afterAll(() => api.close());

it("hides a row by a resolver's deletedAt: null on a plain column, also as a parent and in a guard", async () => {
  const paths = ['/teams/1', '/teams/2', '/teams/2/posts/3', '/teams/1/guarded', '/teams/2/guarded'];
  expect(await Promise.all(paths.map(status))).toEqual([200, 404, 404, 200, 404]);
});

it('finds a resolver under the lower-case name of its parameter', async () => {
  expect([await status('/posts/1'), await status('/posts/2')]).toEqual([200, 404]);
});

it('loads an eager relation only if it is listed, and warns of that', async () => {
  expect((await api.get('/teams/1/posts/1')).body).toEqual({ id: 1, status: 'published' });
  expect((await api.get('/posts/1')).body.team).toEqual({ id: 1, deletedAt: null });
  expect(api.logs.warn.filter((warning) => warning.includes('eager'))).toEqual([
    expect.stringContaining('A bound BlogPost comes without its eager "team"'),
  ]);
});

it('warns of each parameter whose resolver nothing runs', async () => {
  expect(await status('/teams/2/report')).toBe(200);
  const unbound = api.logs.warn.filter((warning) => warning.includes('nothing binds'));
  expect(unbound.map((warning) => warning.split(',')[0])).toEqual([
    'Routes.report: nothing binds ":team"',
    'Routes.byTable: nothing binds ":teams"',
    'Routes.views: nothing binds ":blogPost"',
    'BlogPostCrudController.list: nothing binds ":team"',
  ]);
});
