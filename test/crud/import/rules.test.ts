import { beforeEach, expect, it } from '@jest/globals';
import { BadRequestException, type NestInterceptor, UseInterceptors } from '@nestjs/common';
import { ApiProperty } from '@nestjs/swagger';
import { IsInt } from 'class-validator';
import { afterCommit, CrudModule, CrudService, I18nModule } from 'nest-restkit';
import { Column, Entity, JoinTable, ManyToMany, PrimaryColumn, PrimaryGeneratedColumn } from 'typeorm';
import { z } from 'zod';
import { platform } from '../../support/http';
import { useApp } from '../support';
import { placesOf, upload } from './support';

@Entity()
class Skill {
  @PrimaryColumn() id: number;
}

@Entity()
class Worker {
  @PrimaryGeneratedColumn() id: number;
  @Column({ length: 20, unique: true }) name: string;
  @Column({ length: 20, default: 'a' }) tenant: string;
  @Column({ type: 'int', nullable: true }) salary: number;
  @Column({ length: 20, default: 'member' }) role: string;
  @Column({ length: 20, default: '' }) secret: string;
  @ManyToMany(() => Skill) @JoinTable() skills: Skill[];
}

class Hire {
  @ApiProperty() name: string;
  @ApiProperty() @IsInt() monthly: number;
}

class OwnWrites extends CrudService<Worker> {
  override createOne(...args: Parameters<CrudService<Worker>['createOne']>) {
    return super.createOne(...args);
  }
}

const bodyOf = (context) => context.getArgByIndex(0).body;
const noAdmins = { canActivate: (context) => !bodyOf(context)?.some(({ role }) => role === 'admin') };
const shouting: NestInterceptor = {
  intercept(context, next) {
    const request = context.getArgByIndex(0);
    const kept = request.body?.filter(({ name }) => name !== 'skip');
    request.body = kept?.map((row) => ({ ...row, name: row.name.toUpperCase() }));
    return next.handle();
  },
};

const mailed: string[] = [];
const isAdmin = ({ request }) => request.headers['x-admin'] === 'yes';
const other = (name: string, options: object) => ({
  entity: Worker,
  name,
  path: name,
  routes: ['import' as const],
  ...options,
});

const api = useApp({
  entities: [Worker, Skill],
  imports: [
    I18nModule.forRoot({ locales: ['en', 'de'], defaultLocale: 'en' }),
    CrudModule.forFeature([
      {
        entity: Worker,
        routes: 'all',
        relations: ['skills'],
        maxBodyBytes: 200,
        hidden: ['secret'],
        guards: { create: [{ canActivate: (context) => !context.getArgByIndex(0).headers['x-stranger'] }] },
        scope: () => ({ tenant: 'mine' }),
        fieldAccess: { salary: { read: isAdmin }, role: { write: isAdmin } },
        hooks: {
          afterCreate({ entity }) {
            afterCommit(() => mailed.push(entity.name));
            if (entity.name === 'late') throw new BadRequestException('Too late.');
          },
        },
      },
      other('hires', {
        dto: { create: Hire },
        hooks: { beforeCreate: ({ entity }) => void (entity.salary = entity.monthly * 12) },
      }),
      other('schemas', { dto: { create: z.object({ name: z.string(), salary: z.number().optional() }) } }),
      other('watched', {
        guards: [noAdmins],
        hidden: ['secret'],
        fieldAccess: { salary: { read: isAdmin } },
      }),
      other('shouted', { decorators: [UseInterceptors(shouting)] }),
      other('own', { service: OwnWrites }),
      other('nicot', { protocol: 'nicot' }),
    ]),
  ],
  setUp(app: any) {
    const type = 'text/tab-separated-values';
    if (platform === 'express') return app.useBodyParser('text', { type });
    const fastify = app.getHttpAdapter().getInstance();
    fastify.addContentTypeParser(type, { parseAs: 'string' }, async (_, body) => body);
  },
});
beforeEach(async () => {
  mailed.length = 0;
  await api.dataSource.createQueryBuilder().delete().from(Worker).execute();
});

const send = (file: string | Uint8Array, headers = {}, query = '') =>
  upload(api, `/workers/import?${query}`, file, headers);
const stored = () =>
  api.dataSource.getRepository(Worker).find({ order: { id: 'ASC' }, relations: { skills: true } });

it('holds rows to the scope, field rules, hooks and constraints, each on its line', async () => {
  await api.dataSource.getRepository(Skill).save({ id: 1 });
  const answer = await send(
    'Name,Role,Tenant,skills\nann,,,[1]\nbob,admin,,\ncy,,theirs,\nann,,,\nlate,,,\ndi,,,[2]',
  );
  expect(answer.body.results.map(({ line, error }) => [line, error?.statusCode])).toEqual([
    [2, undefined],
    [3, 403],
    [4, undefined],
    [5, 409],
    [6, 400],
    [7, 400],
  ]);
  expect(placesOf(answer)).toEqual(
    expect.arrayContaining(['3 Role forbidden', '5 Name duplicate', '7 skills missing_reference']),
  );
  expect(await stored()).toMatchObject([
    { name: 'ann', tenant: 'mine', role: 'member', skills: [{ id: 1 }] },
    { name: 'cy', tenant: 'mine' },
  ]);
  expect(mailed).toEqual(['ann', 'cy']);
});

it('shows guards the rows of a file, and stores none that they have not seen', async () => {
  const status = async (file: string, headers = {}) =>
    (await upload(api, '/watched/import', file, headers)).status;
  expect(await status('Name;ROLE\nann;admin')).toBe(403);
  expect(await status('{\n{"name":"ann","role":"admin"}', { 'content-type': 'application/x-ndjson' })).toBe(
    403,
  );
  // To this caller, who can't know of `salary`, the first line is the header.
  expect(await status('role\nadmin\nname,salary')).toBe(200);
  expect(await status('name,role\n"ann,admin')).toBe(400);
  expect(await stored()).toEqual([]);
  expect(placesOf(await upload(api, '/watched/import', 'name,role\nann,guest\n,guest'))).toEqual([
    '3 name required',
  ]);
  expect(await stored()).toMatchObject([{ name: 'ann', role: 'guest' }]);
});

it('stores the rows that an interceptor leaves, but none that lacks a faulty cell', async () => {
  const shout = (rows: string) => upload(api, '/shouted/import', `name,salary\n${rows}`);
  expect(placesOf(await shout('ann,1\nbob,#N/A'))).toEqual(['3 salary damaged_value']);
  expect((await shout('skip,1\ncy,2')).body.created).toBe(1);
  expect((await shout('skip,1\ndi,#N/A')).status).toBe(400);
  expect((await stored()).map(({ name }) => name)).toEqual(['ANN', 'CY']);
});

it('treats a hidden or unreadable column as one that does not exist', async () => {
  const refusal = async (path: string, name: string, cell: string) =>
    JSON.stringify(await upload(api, `/${path}/import`, `name;${name}\na;${cell}`)).replaceAll(name, '?');
  for (const path of ['workers', 'watched'])
    for (const name of ['SALARY', 'salary', 'secret'])
      for (const cell of ['1,234', '5'])
        expect(await refusal(path, name, cell)).toBe(await refusal(path, 'qqqqqq', cell));
  expect((await send('x')).body.message).not.toMatch(/salary|secret/);
  expect((await send('name;SALARY\na;5', { 'x-admin': 'yes' })).body.results[0].data.salary).toBe(5);
});

it('lets the guards refuse a file first, and then holds it to maxBodyBytes', async () => {
  const file = `name\n${'a\n'.repeat(100)}`;
  expect((await send(file, { 'x-stranger': 'yes' })).status).toBe(403);
  expect(await send(file)).toMatchObject({ status: 413, body: { code: 'limit_exceeded' } });
});

it("reads a cell as its DTO's type", async () => {
  await upload(api, '/hires/import', 'Name;Monthly\nann;1 000');
  await upload(api, '/schemas/import', 'name,salary\nbob,\ncy,5');
  expect((await stored()).map(({ salary }) => salary)).toEqual([12_000, null, 5]);
});

it('reports the same in a dry run, as CSV or JSON, and leaves nothing behind', async () => {
  const summary = ({ body }) => [
    body.dryRun,
    body.created,
    body.results.map(({ error }) => error?.statusCode),
  ];
  const file = 'name\nann\nann\nlate\nbob';
  const rows = file
    .split('\n')
    .slice(1)
    .map((name) => ({ name }));
  for (const answer of [
    await send(file, {}, 'dryRun=true'),
    await api.post('/workers/import?dryRun=true', rows),
  ])
    expect(summary(answer)).toEqual([true, 2, [undefined, 409, 400, undefined]]);
  expect([await stored(), mailed]).toEqual([[], []]);
  expect(summary(await send(file, {}, 'dryRun=false'))).toEqual([
    undefined,
    2,
    [undefined, 409, 400, undefined],
  ]);
  expect(mailed).toEqual(['ann', 'bob']);
});

it('refuses a dry run that is misspelt, or that it could not undo', async () => {
  for (const path of ['workers/import?dryRun', 'workers/import?dry_run=true', 'own/import?dryRun=true'])
    expect((await upload(api, `/${path}`, 'name\nann')).body.code).toBe('invalid_query');
  expect(await stored()).toEqual([]);
});

it('translates the faults of a row and of a file, and keeps their places', async () => {
  const german = { 'accept-language': 'de' };
  expect((await send('Name,role\n,member', german)).body.results[0].error.errors).toEqual([
    { path: 'name', code: 'required', message: 'name ist erforderlich.', line: 2, column: 'Name' },
  ]);
  expect((await send('name\n"a', german)).body.message).toContain('in Zeile 2');
});

it("answers in the resource's protocol", async () => {
  const { body } = await upload(api, '/nicot/import', 'name,salary\nann,1\nbob,x');
  expect(body.data).toMatchObject([{ result: 'OK' }, { entry: { name: 'bob' }, errors: [{ line: 3 }] }]);
});

it("takes the text of the application's own parser, unless that has lost letters", async () => {
  const headers = { 'content-type': 'text/tab-separated-values' };
  expect((await send('name\trole\nJörg\t', headers)).body.results[0].data.name).toBe('Jörg');
  expect((await send(Buffer.from('name\nBjörn', 'latin1'), headers)).status).toBe(400);
  expect(await stored()).toHaveLength(1);
});

it('documents the formats, the parameters and the 413', () => {
  const { requestBody, parameters, responses } = api.document.paths['/workers/import'].post;
  expect(Object.keys(requestBody.content)).toEqual(['application/json', 'text/csv', 'application/x-ndjson']);
  expect(parameters.map(({ name }) => name)).toEqual(
    expect.arrayContaining(['dryRun', 'encoding', 'delimiter', 'decimal', 'dateOrder']),
  );
  expect(Object.keys(responses)).toEqual(expect.arrayContaining(['413', '415']));
});
