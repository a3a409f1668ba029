import { expect, it } from '@jest/globals';
import { getCrudToken, unscoped } from 'nest-restkit';
import { useApp } from '../crud/support';
import { Post } from './blog';
import { exampleOf } from './example-of';
import { clientOf, trustUserHeader } from './users';

const { AppModule, AuditEntry } = await exampleOf('audit-trail');
const api = useApp({ entities: [Post, AuditEntry], imports: [AppModule], setUp: trustUserHeader });

const editor = (tenantId) => clientOf(api, { id: 3, tenantId });
const auditor = (tenantId) => clientOf(api, { id: 4, tenantId, role: 'auditor' });
const trail = async (tenantId, query = '') =>
  (await auditor(tenantId).get(`/audit-entries${query}`)).body.data;

it('starts without a warning', () => expect(api.logsAtStart).toEqual({ warn: [], error: [] }));

it("tells a row's history, newest first", async () => {
  const { body: draft } = await editor(1).post('/posts', { slug: 'history' });
  await editor(1).post('/posts', { slug: 'other' });
  const path = `/posts/${draft.id}`;
  const { body: live } = await editor(1).patch(path, { status: 'live' });
  await editor(1).put(path, live);
  await editor(1).delete(path);

  expect(await trail(1, `?filter.resource=Post&filter.rowKey=${draft.id}`)).toMatchObject([
    { action: 'delete', userId: 3, before: live, after: null },
    { action: 'update', userId: 3, before: draft, after: live, changed: ['status'] },
    { action: 'create', userId: 3, before: null, after: draft },
  ]);
  expect(await trail(1, '?filter.userId=3&filter.action=delete')).toHaveLength(1);
  expect((await auditor(1).get('/audit-entries/export')).text.trim().split('\n')).toHaveLength(5);
});

it('has an entry for each row that was stored, and for no other', async () => {
  expect((await editor(2).post('/posts/bulk', [{ slug: 'undone' }, { slug: 'undone' }])).status).toBe(409);
  await editor(2).post('/posts/import', [{ slug: 'a' }, { slug: 'a' }, { slug: 'b' }]);
  expect((await trail(2)).map(({ after }) => after.slug)).toEqual(['b', 'a']);
});

it("files a job's change under the row's tenant", async () => {
  await unscoped(() => api.app.get(getCrudToken(Post)).createOne({ slug: 'job', tenantId: 3 }));
  expect(await trail(3)).toMatchObject([{ userId: null, after: { slug: 'job' } }]);
});

it("is read by the tenant's auditors only, and written by nobody", async () => {
  await editor(4).post('/posts', { slug: 'private' });
  const path = `/audit-entries/${(await trail(4))[0].id}`;
  const answers = [
    await auditor(4).get(path),
    await editor(4).get(path),
    await auditor(5).get(path),
    await auditor(4).patch(path, { userId: 9 }),
    await auditor(4).delete(path),
    await auditor(4).post('/audit-entries', {}),
  ];
  expect(answers.map(({ status }) => status)).toEqual([200, 403, 404, 404, 404, 404]);
});
