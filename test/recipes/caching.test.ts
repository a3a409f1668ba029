import { expect, it } from '@jest/globals';
import { useApp } from '../crud/support';
import { platform } from '../support/http';
import { Post } from './blog';
import { exampleOf } from './example-of';
import { clientOf, trustUserHeader } from './users';

const { AppModule } = await exampleOf('caching');
const api = useApp({ entities: [Post], imports: [AppModule], setUp: trustUserHeader });

const tenant = (tenantId) => clientOf(api, { tenantId });
const create = async (tenantId, slug) =>
  `/posts/${(await tenant(tenantId).post('/posts', { slug })).body.id}`;

/** Reads twice, and gives the second answer, which must have come from the cache. */
async function hit(tenantId, path) {
  const { body } = await tenant(tenantId).get(path);
  let answer;
  expect(await api.statementsOf(async () => (answer = await tenant(tenantId).get(path)))).toEqual([]);
  expect([answer.headers.get('x-cache'), answer.body]).toEqual(['HIT', body]);
  return answer;
}

it('starts without a warning', () => expect(api.logsAtStart).toEqual({ warn: [], error: [] }));

it("gives no tenant another's row or list", async () => {
  const path = await create(1, 'one');
  await hit(1, path);
  expect((await hit(1, '/posts')).body.data).toMatchObject([{ slug: 'one' }]);
  expect((await tenant(2).get(path)).status).toBe(404);
  expect((await hit(2, '/posts')).body.data).toEqual([]);
});

it("drops the writer's answers at each write, and keeps the others'", async () => {
  const [path, theirs] = [await create(3, 'three'), await create(4, 'four')];
  await hit(4, theirs);
  await hit(3, path);
  await tenant(3).patch(path, { status: 'live' });
  expect((await hit(3, path)).body.status).toBe('live');
  await hit(3, '/posts');
  await tenant(3).delete('/posts/bulk?filter.status=live');
  expect([(await tenant(3).get(path)).status, (await hit(3, '/posts')).body.data]).toEqual([404, []]);
  expect((await tenant(4).get(theirs)).headers.get('x-cache')).toBe('HIT');
});

if (platform === 'express')
  it("takes a hit's ETag in If-Match until the row changes", async () => {
    const path = await create(5, 'five');
    const headers = { 'if-match': (await hit(5, path)).headers.get('etag') };
    expect((await tenant(5).patch(path, { status: 'first' }, headers)).status).toBe(200);
    expect((await tenant(5).patch(path, { status: 'second' }, headers)).status).toBe(412);
  });
else
  it('gives a hit no ETag', async () => {
    expect((await hit(5, await create(5, 'five'))).headers.get('etag')).toBeNull();
  });
