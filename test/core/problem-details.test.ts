import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import {
  type ArgumentsHost,
  BadRequestException,
  Catch,
  Controller,
  type ExecutionContext,
  Get,
  GoneException,
  Post,
  UnauthorizedException,
} from '@nestjs/common';
import { APP_FILTER, APP_GUARD } from '@nestjs/core';
import { CrudModule, I18nModule, Paginate, paginate, type PaginateQuery } from 'nest-restkit';
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { misfits } from '../conformance/values-support';
import { type App, startApp } from '../support/app';

@Entity()
class Note {
  @PrimaryGeneratedColumn() id: number;
  @Column() text: string;
}

const FAILURES = {
  login: () => new UnauthorizedException('Log in first.'),
  sentences: () => new BadRequestException(['One.', 'Two.']),
  gone: () => new GoneException(),
  bug: () => new Error('password=hunter2'),
};

const failing = {
  canActivate(context: ExecutionContext) {
    const failure = FAILURES[context.switchToHttp().getRequest().headers.fail];
    if (failure) throw failure();
    return true;
  },
};

@Catch(GoneException)
class GoneFilter {
  catch(_: unknown, host: ArgumentsHost) {
    host.switchToHttp().getResponse().status(410).send({ mine: true });
  }
}

@Controller()
class OwnController {
  @Get('notes/mine') mine() {}
  @Post('users/:id/notes') add() {}
  @Get('numbers') list(@Paginate() query: PaginateQuery) {
    return paginate(query, [{ value: 1 }], {});
  }
}

const PROBLEM = 'application/problem+json';
let api: App;

async function ask(method: string, path: string, headers = {}, body?: unknown) {
  const answer = await api.send(method, `/api${path}`, body, { accept: PROBLEM, ...headers });
  const type = answer.headers.get('content-type').split(';')[0];
  const varies = answer.headers.get('vary')?.split(', ').includes('Accept') ?? false;
  return { status: answer.status, type, varies, body: JSON.parse(answer.text) };
}

beforeAll(async () => {
  api = await startApp({
    entities: [Note],
    controllers: [OwnController],
    providers: [
      { provide: APP_GUARD, useValue: failing },
      { provide: APP_FILTER, useClass: GoneFilter },
    ],
    imports: [
      I18nModule.forRoot({ locales: ['en', 'de'], defaultLocale: 'en' }),
      CrudModule.forFeature([Note, { entity: Note, name: 'old', path: 'old', protocol: 'nicot' }]),
    ],
    setUp: (app) => app.setGlobalPrefix('api'),
  });
});
afterAll(() => api.close());

describe('problem details', () => {
  it('keep the code and the faults, translated, and fit their schema', async () => {
    const answer = await ask('POST', '/notes', { 'accept-language': 'de' }, {});
    const message = 'text ist erforderlich.';
    expect(answer).toEqual({
      status: 400,
      type: PROBLEM,
      varies: true,
      body: {
        type: 'about:blank',
        title: 'Bad Request',
        status: 400,
        detail: message,
        code: 'invalid_body',
        errors: [{ path: 'text', code: 'required', message }],
      },
    });
    const { content } = api.document.paths['/api/notes'].post.responses[400];
    expect(Object.keys(content)).toEqual(['application/json', PROBLEM]);
    expect(misfits(api.document, content[PROBLEM].schema.$ref.split('/').at(-1), answer.body)).toEqual([]);
  });

  it.each([
    ['application/json, application/problem+json', PROBLEM],
    ['Application/Problem+JSON; q=0.9, */*;q=0.1', PROBLEM],
    ['text/html, application/problem+json;q=0.1', PROBLEM],
    ['application/json, application/problem+json;q=0.9', 'application/json'],
    ['application/problem+json;q=0', 'application/json'],
    ['application/*', 'application/json'],
    ['*/*', 'application/json'],
  ])('answer Accept: %s with %s', async (accept, type) => {
    expect(await ask('GET', '/notes/9', { accept })).toMatchObject({ status: 404, type, varies: true });
  });

  it('leave a success alone', async () => {
    expect(await ask('GET', '/notes')).toMatchObject({
      status: 200,
      type: 'application/json',
      varies: false,
    });
  });

  it("cover a guard's errors and the body parser's", async () => {
    expect((await ask('GET', '/notes/1', { fail: 'login' })).body).toEqual({
      type: 'about:blank',
      title: 'Unauthorized',
      status: 401,
      detail: 'Log in first.',
    });
    expect((await ask('GET', '/notes', { fail: 'sentences' })).body.detail).toBe('One. Two.');
    expect(await ask('PATCH', '/notes/1?x=1', {}, '{')).toMatchObject({
      type: PROBLEM,
      body: { status: 400 },
    });
    const xml = { 'content-type': 'text/xml' };
    expect((await ask('POST', '/notes', xml, '<a/>')).body).toMatchObject({
      status: 415,
      code: 'unsupported_media_type',
    });
  });

  it('log an unexpected error, and tell nothing of it', async () => {
    const { type, body } = await ask('GET', '/notes', { fail: 'bug' });
    expect([type, body.status, body.detail]).toEqual([PROBLEM, 500, 'Internal server error']);
    expect(api.logs.error.join()).toContain('hunter2');
  });

  it("replace a protocol's own form", async () => {
    expect((await ask('GET', '/old/9', { accept: '*/*' })).body).toHaveProperty('success', false);
    expect(Object.keys((await ask('GET', '/old/9')).body)).toEqual([
      'type',
      'title',
      'detail',
      'code',
      'errors',
      'status',
    ]);
  });

  it("leave the application's filters their say", async () => {
    expect(await ask('GET', '/notes', { fail: 'gone' })).toMatchObject({
      type: 'application/json',
      body: { mine: true },
    });
  });

  it('leave hand-written routes alone', async () => {
    const plain = { type: 'application/json', varies: false };
    expect(await ask('GET', '/notes/mine', { fail: 'login' })).toMatchObject({ ...plain, status: 401 });
    expect(await ask('POST', '/users/1/notes', {}, '{')).toMatchObject({ ...plain, status: 400 });
    expect(await ask('GET', '/nowhere')).toMatchObject({ ...plain, status: 404 });
    expect(await ask('GET', '/numbers?sortBy=x')).toMatchObject({
      ...plain,
      body: { code: 'invalid_query' },
    });
  });
});
