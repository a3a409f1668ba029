// What the application in src/ must answer, however it was installed and built.
import assert from 'node:assert/strict';
import { after, before, it } from 'node:test';
import { Validator } from '@seriousme/openapi-schema-validator';

export function servesSixModules(start) {
  let app;
  const get = (path, headers) => app.call('GET', path, { headers });
  const post = (path, body) => app.call('POST', path, { body });
  const titles = (rows) => rows.map(({ title }) => title);

  before(async () => {
    app = await start();
    for (const name of ['Ada', 'Grace']) await post('/authors', { name });
    for (const title of ['One', 'Two']) await post('/posts', { title, author: 1 });
  });
  after(() => app?.stop());

  it('filters, sorts and pages', async () => {
    const { body } = await get('/posts?filter.author.name=Ada&sortBy=title:DESC&limit=99');
    assert.deepEqual(titles(body.data), ['Two', 'One']);
    assert.equal(body.meta.itemsPerPage, 50);
  });

  it("sees the application's @Exclude()", async () => {
    assert.deepEqual((await get('/posts/1')).body.author, { id: 1, name: 'Ada' });
    assert.equal((await get('/authors?filter.notes=x')).status, 400);
    assert.equal((await post('/authors', { name: 'Edsger', notes: 'x' })).status, 400);
  });

  it("runs the application's class-validator rules, also on a derived DTO", async () => {
    const { status, body } = await post('/authors', { name: 'x' });
    assert.deepEqual([status, body.errors[0].path], [400, 'name']);
    assert.equal((await post('/derived', { name: 'x' })).status, 400);
    assert.equal((await post('/derived', { name: 'Barbara' })).status, 201);
  });

  it('soft-deletes and restores', async () => {
    assert.equal((await app.call('DELETE', '/posts/2')).status, 204);
    assert.equal((await get('/posts/2')).status, 404);
    assert.equal((await post('/posts/2/restore')).body.title, 'Two');
  });

  it('binds a model within its parent', async () => {
    assert.equal((await get('/authors/1/posts/1')).body.title, 'One');
    assert.equal((await get('/authors/2/posts/1')).status, 404);
  });

  it("answers in the caller's language", async () => {
    const { body } = await get('/posts/99', { 'accept-language': 'de' });
    assert.match(body.message, /nicht/);
  });

  it('ends a request at its deadline', async () => {
    const { status, body } = await get('/slow');
    assert.deepEqual([status, body.code], [504, 'deadline_exceeded']);
  });

  it("fits the entity decorators' columns to the database", async () => {
    const meeting = { topic: 'Release', startsAt: '2030-01-02T03:04:05.000Z' };
    assert.deepEqual((await post('/meetings', meeting)).body, { id: 1, ...meeting });
  });

  it('serves routes of its own through the other entry points', async () => {
    assert.deepEqual(titles((await get('/paginated')).body.data), ['One', 'Two']);
    assert.deepEqual(titles((await get('/compat')).body.data), ['One', 'Two']);
    assert.deepEqual(titles((await get('/service')).body.data), ['One']);
    assert.deepEqual(titles((await get('/repository')).body.items), ['One', 'Two']);
    assert.deepEqual((await get('/logs')).body, []);
    assert.deepEqual((await get('/caller', { 'x-user': 'me' })).body, { name: 'me', locales: ['en', 'de'] });
  });

  it('has a valid OpenAPI document with whole schemas', async () => {
    const { paths, components } = app.document;
    const schemaOf = ({ content }) =>
      components.schemas[content['application/json'].schema.$ref.split('/').pop()];
    assert.deepEqual(await new Validator().validate(structuredClone(app.document)), { valid: true });

    const create = schemaOf(paths['/posts'].post.requestBody);
    assert.deepEqual([create.required, create.properties.title.maxLength], [['title'], 40]);
    assert.deepEqual(Object.keys(schemaOf(paths['/authors/{id}'].get.responses[200]).properties), [
      'id',
      'name',
    ]);
    assert.ok(paths['/paginated'].get.parameters.some(({ name }) => name === 'filter.title'));
  });
}
