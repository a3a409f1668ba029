import { beforeAll, expect, it } from '@jest/globals';
import { JwtService } from '@nestjs/jwt';
import { getCrudToken, unscoped } from 'nest-restkit';
import { useApp } from '../crud/support';
import { exampleOf } from './example-of';

process.env.JWT_SECRET = 'only for this test';
const { User, hashPassword, Note, NotesModule } = await exampleOf('login', 0, 1, 3);
const api = useApp({ entities: [User, Note], imports: [NotesModule] });

const password = 'correct horse';
const bearing = (token) => api.as({ authorization: `Bearer ${token}` });

async function signUp(email, tenantId) {
  const data = { email, tenantId, passwordHash: await hashPassword(password) };
  const { id } = await unscoped<Promise<any>>(() => api.app.get(getCrudToken(User)).createOne(data));
  return { id, ...bearing((await api.post('/login', { email, password })).body.token) };
}

let author, colleague, stranger;
beforeAll(async () => {
  author = await signUp('author@example.com', 7);
  colleague = await signUp('colleague@example.com', 7);
  stranger = await signUp('stranger@example.com', 8);
});

it('starts without a warning', () => expect(api.logsAtStart).toEqual({ warn: [], error: [] }));

it.each([
  [401, { email: 'author@example.com', password: 'wrong' }],
  [401, { email: 'nobody@example.com', password }],
  [400, { password }],
  [400, { email: ['author@example.com'], password }],
  [400, { email: 'author@example.com' }],
  [400, undefined],
])('answers %d to the login %j', async (status, body) => {
  expect((await api.post('/login', body)).status).toBe(status);
});

it("refuses a missing token, another issuer's, and a deleted user's", async () => {
  const foreign = new JwtService({ secret: 'another' }).sign({ sub: String(author.id) });
  const leaver = await signUp('leaver@example.com', 7);
  expect((await leaver.get('/notes')).status).toBe(200);
  await api.dataSource.manager.delete(User, leaver.id);
  for (const client of [api, bearing(foreign), leaver]) expect((await client.get('/notes')).status).toBe(401);
});

it('records who created a note, whatever a body says', async () => {
  for (const claim of [{}, { createdById: colleague.id }, { createdBy: { id: colleague.id } }]) {
    const { id } = (await author.post('/notes', { text: 'a', ...claim })).body;
    expect((await colleague.put(`/notes/${id}`, { text: 'b', ...claim })).status).toBe(200);
    expect(await api.dataSource.manager.findOneBy(Note, { id })).toMatchObject({
      text: 'b',
      tenantId: 7,
      createdById: author.id,
    });
  }
});

it('keeps tenants apart, and the hash out of every answer', async () => {
  const { id } = (await author.post('/notes', { text: 'a' })).body;
  expect((await colleague.get(`/notes/${id}?include=createdBy`)).body.createdBy).toEqual({
    id: author.id,
    tenantId: 7,
    email: 'author@example.com',
  });
  expect((await stranger.get(`/notes/${id}`)).status).toBe(404);
  expect((await stranger.get('/users')).body.data).toEqual([
    { id: stranger.id, tenantId: 8, email: 'stranger@example.com' },
  ]);
  expect((await author.get('/users?select=passwordHash')).status).toBe(400);
});
