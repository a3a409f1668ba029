// Runs the examples of docs/migrating/nicot.md as they are printed.
import 'reflect-metadata';
import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, it } from '@jest/globals';
import * as common from '@nestjs/common';
import * as restkit from 'nest-restkit';
import * as nicot from 'nest-restkit/compat/nicot';
import * as typeorm from 'typeorm';
import ts from 'typescript';
import { faultsOf, idsOf, parametersOf } from '../../protocols/support';
import { type App, startApp } from '../../support/app';
import { resetRowsBetweenTests } from '../../support/rows';

const modules: Record<string, any> = {
  '@nestjs/common': common,
  'nest-restkit': restkit,
  'nest-restkit/compat/nicot': nicot,
  typeorm,
};
const page = readFileSync(new URL('../../../docs/migrating/nicot.md', import.meta.url), 'utf8');
for (const [, source, name] of page.matchAll(/^```ts\n(\/\/ (\S+)\.ts\n.*?)^```/gms)) {
  const { outputText } = ts.transpileModule(source, {
    compilerOptions: {
      module: ts.ModuleKind.CommonJS,
      target: ts.ScriptTarget.ES2022,
      experimentalDecorators: true,
      emitDecoratorMetadata: true,
      useDefineForClassFields: false,
    },
  });
  new Function('require', 'exports', outputText)((id) => modules[id], (modules[`./${name}`] = {}));
}
const { Article } = modules['./article'];

let api: App;
let ann: ReturnType<App['as']>;
let bob: ReturnType<App['as']>;
const stored = (id: number) =>
  api.dataSource.manager.findOne<any>(Article, { where: { id }, withDeleted: true });
const create = async (body: object, path = '/article') => (await ann.post(path, body)).body.data.id;
const entry = (name: string, options: object) => ({ entity: Article, name, path: name, ...options });

beforeAll(async () => {
  api = await startApp({
    entities: [Article],
    imports: [
      modules['./app.module'].AppModule,
      restkit.CrudModule.forFeature([
        entry('purging', { service: modules['./purging.service'].PurgingService }),
        entry('omitting', { hidden: ['notes'], readOnly: ['title'], writeOnly: ['title'] }),
        entry('finding', { filterableColumns: { id: true, status: true } }),
        entry('reading', {
          scope: ({ action }) => (['list', 'read'].includes(action) ? { title: 'Shown' } : {}),
        }),
      ]),
    ],
    setUp: (app) =>
      app.useGlobalGuards({
        canActivate(context) {
          const request = context.switchToHttp().getRequest();
          request.user = { id: Number(request.headers['x-user']) };
          return true;
        },
      }),
  });
  [ann, bob] = ['1', '2'].map((id) => api.as({ 'x-user': id }));
  for (const slug of ['a', 'b', 'reported']) await create({ slug, title: slug, notes: 'shy', userId: 2 });
  await create({ slug: 'old', status: 'archived' });
  await api.dataSource.manager.update(Article, 3, { reports: 3 });
});
afterAll(() => api.close());
resetRowsBetweenTests(() => api);

it("lists the caller's rows that the entity doesn't hide, newest first", async () => {
  const { body } = await ann.get('/article?recordsPerPage=500');
  expect(body).toMatchObject({ success: true, total: 2, totalPages: 1, pageCount: 1, recordsPerPage: 500 });
  expect(body.data).toEqual([
    { id: 2, userId: 1, slug: 'b', title: 'b', status: 'live', reports: 0 },
    { id: 1, userId: 1, slug: 'a', title: 'a', status: 'live', reports: 0 },
  ]);
  expect(idsOf((await ann.get('/article?status=archived')).body)).toEqual([4]);
  expect([(await bob.get('/article')).body.total, (await bob.get('/article/1')).status]).toEqual([0, 404]);
  expect(idsOf((await ann.get('/article?title=_')).body)).toEqual([2, 1]);
  expect(api.logs.warn.filter((line) => /nothing/.test(line))).toEqual([]);
});

it('serves the hand-written handlers', async () => {
  const created = await ann.post('/drafts', {
    slug: 'draft',
    reports: 9,
    userId: 2,
    deleteTime: '2020-01-01',
  });
  const { id } = created.body.data;
  expect([created.status, await stored(id)]).toMatchObject([200, { status: 'draft', reports: 0, userId: 1 }]);
  expect((await ann.get('/drafts')).body).toMatchObject({ data: [{ id }], total: 1, recordsPerPage: 25 });
  expect((await ann.get('/drafts?status=live&notes=x&other=1&recordsPerPage=1000')).body).toMatchObject({
    data: [{ id }],
    recordsPerPage: 1000,
  });
  for (const path of ['/drafts', '/article'])
    expect((await ann.get(`${path}?recordsPerPage=1001`)).body).toMatchObject({
      statusCode: 400,
      message: 'A page may have at most 1000 rows (maxLimit).',
    });
  expect((await ann.get('/drafts?title=none')).body.total).toBe(0);
  expect(faultsOf(await ann.get('/drafts?pageCount=x'))).toEqual(['pageCount invalid_value']);
});

it("adds a service's where to the entity's default", async () => {
  const service = api.app.get(restkit.getCrudToken(Article), { strict: false });
  const { data } = await restkit.runAs({ user: { id: 1 } }, (): Promise<any> =>
    service.getMany({ where: { status: 'draft' } }),
  );
  expect(data).toEqual([]);
});

it('keeps what an upsert leaves out, within the caller’s rows', async () => {
  expect((await ann.put('/article', { slug: 'a', notes: 'new' })).body.data.id).toBe(1);
  expect((await bob.put('/article', { slug: 'a', title: 'His' })).body.data).toMatchObject({ userId: 2 });
  expect(await stored(1)).toMatchObject({ title: 'a', notes: 'new' });
});

it('deletes softly, and refuses to reuse a deleted row', async () => {
  await ann.delete('/article/2');
  const answers = [
    await ann.put('/article', { slug: 'b' }),
    await ann.post('/article', { slug: 'b' }),
    await ann.patch('/article/2', { title: 'Back' }),
  ];
  expect(answers.map(({ status }) => status)).toEqual([409, 409, 404]);
  for (const { body } of answers.slice(0, 2)) expect(body.message).toMatch(/^A deleted row has this slug\./);
  expect((await ann.post('/article', { slug: 'a' })).body.message).toBe(
    'A row with this slug already exists.',
  );
  expect(await stored(2)).toMatchObject({ title: 'b' });
});

it('deletes for good through the service that purges', async () => {
  const id = await create({ slug: 'gone' });
  expect([(await ann.delete(`/purging/${id}`)).status, await stored(id)]).toEqual([200, null]);
});

it('has counterparts of fieldsToOmit, findAllFieldsToOmit and extraGetQuery', async () => {
  expect(faultsOf(await ann.patch('/omitting/1', { notes: 'x' }))).toEqual(['notes unknown_field']);
  expect((await ann.patch('/omitting/1', { title: 'x' })).status).toBe(200);
  expect(Object.keys((await ann.get('/omitting/1')).body.data)).not.toContain('title');
  expect(await stored(1)).toMatchObject({ title: 'a' });

  expect(parametersOf(api, '/finding').sort()).toEqual(['id', 'pageCount', 'recordsPerPage', 'status']);
  expect(idsOf((await ann.get('/finding?id=1&title=none')).body)).toEqual([1]);

  expect((await ann.get('/reading/1')).status).toBe(404);
  expect((await ann.patch('/reading/1', { title: 'Shown' })).status).toBe(200);
  expect(idsOf((await ann.get('/reading')).body)).toEqual([1]);
});
