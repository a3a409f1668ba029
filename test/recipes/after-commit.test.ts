import { afterAll, beforeAll, expect, it } from '@jest/globals';
import { EventEmitter2 } from '@nestjs/event-emitter';
import { until } from '../abortable/support';
import { type App, startApp } from '../support/app';
import { Comment, Post } from './blog';
import { exampleOf } from './example-of';

let api: App;

beforeAll(async () => {
  const { AppModule } = await exampleOf('after-commit');
  const logIn = {
    canActivate: (context) => Boolean((context.switchToHttp().getRequest().user = { tenantId: 7 })),
  };
  api = await startApp({
    entities: [Post, Comment],
    database: { poolSize: 1 },
    imports: [AppModule],
    setUp: (app) => app.useGlobalGuards(logIn),
  });
});
afterAll(() => api.close());

it('emits an event for each row that was stored, whose listener can change it', async () => {
  const emitted = [];
  api.app.get(EventEmitter2).on('post.created', ({ id }) => emitted.push(id));
  const statuses = [
    (await api.post('/posts', { slug: 'a' })).status,
    (await api.post('/posts/bulk', [{ slug: 'undone' }, { slug: 'a' }])).status,
    (await api.post('/posts/import', [{ slug: 'a' }, { slug: 'b' }])).status,
  ];
  const posts = () => api.dataSource.manager.find(Post, { order: { id: 'ASC' } });
  await until(async () => (await posts()).every(({ status }) => status === 'reviewed'));
  expect(await posts()).toMatchObject([
    { id: emitted[0], slug: 'a' },
    { id: emitted[1], slug: 'b' },
  ]);
  expect([statuses, emitted.length, api.logs.error]).toEqual([[201, 409, 200], 2, []]);
});
