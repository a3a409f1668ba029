import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, it, jest } from '@jest/globals';
import { Controller, Get, Module, Res, Sse, StreamableFile, UseGuards } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { interval, map, take } from 'rxjs';
import { AbortableModule, currentSignal, Deadline } from '../../lib/abortable';
import { I18nModule } from '../../lib/i18n';
import { serve, type Server } from '../support/http';
import { aborted, leave, never, until } from './support';

const ran: string[] = [];

async function* trickle() {
  for (const part of ['a', 'b', 'c']) yield await sleep(30, part);
  yield String(currentSignal()?.aborted ?? false);
}

@Controller()
class Work {
  @Get('stuck')
  stuck() {
    return never();
  }

  @Get('fails-late')
  async failsLate() {
    await aborted(currentSignal()!);
    throw new Error('Cancelled');
  }

  @Get('short')
  @Deadline(5)
  short() {
    return never();
  }

  @Get('unlimited')
  @Deadline(false)
  unlimited() {
    return sleep(90, 'done');
  }

  @Get('stubborn-guard')
  @UseGuards({ canActivate: () => sleep(90, true) })
  stubborn() {
    ran.push('stubborn');
  }

  @Get('file')
  file() {
    return new StreamableFile(Readable.from(trickle()));
  }

  @Get('by-hand')
  async byHand(@Res() response: any) {
    const raw = response.raw ?? response;
    raw.writeHead(200).flushHeaders();
    for await (const part of trickle()) raw.write(part);
    raw.end();
  }

  @Sse('events')
  events() {
    return interval(30).pipe(
      take(3),
      map((count) => ({ data: `n${count}` })),
    );
  }
}

@Controller('patient')
@Deadline(777_777)
class Patient {
  @Get()
  wait() {
    return sleep(90, 'done');
  }

  @Get('stuck')
  stuck() {
    ran.push('stuck');
    return never();
  }
}

const globalGuard = {
  canActivate: (execution: any) =>
    !execution.getArgByIndex(0).headers['x-wait'] || sleep(60_000, true, { signal: currentSignal() }),
};

@Module({ providers: [{ provide: 'LIMIT', useValue: 40 }], exports: ['LIMIT'] })
class Settings {}

describe('a deadline', () => {
  let api: Server;
  beforeAll(async () => {
    const useFactory = async (timeoutMs: number) => ({ timeoutMs });
    api = await serve({
      imports: [AbortableModule.forRootAsync({ imports: [Settings], inject: ['LIMIT'], useFactory })],
      controllers: [Work, Patient],
      providers: [{ provide: APP_GUARD, useValue: globalGuard }],
    });
  });
  afterAll(() => api.close());

  it.each(['/stuck', '/fails-late'])('answers %s with a 504 and logs nothing', async (path) => {
    expect((await api.get(path)).body).toEqual({
      statusCode: 504,
      error: 'Gateway Timeout',
      code: 'deadline_exceeded',
      message: 'The request took longer than 40 ms.',
      errors: [],
    });
    expect(api.logs).toEqual({ warn: [], error: [] });
  });

  it('can be shortened, lengthened or lifted for a route or a controller', async () => {
    expect((await api.get('/short')).body.message).toBe('The request took longer than 5 ms.');
    expect((await api.get('/patient')).text).toBe('done');
    expect((await api.get('/unlimited')).text).toBe('done');
  });

  it("stops a global guard that uses the signal, at the route's own time", async () => {
    const { body } = await api.get('/short', { 'x-wait': '1' });
    expect(body).toMatchObject({ statusCode: 504, message: 'The request took longer than 5 ms.' });
    expect(api.logs.error).toEqual([]);
  });

  it("doesn't start the handler after a guard that outlasts it", async () => {
    expect((await api.get('/stubborn-guard')).status).toBe(504);
    expect(ran).not.toContain('stubborn');
  });

  it('never cuts off a stream', async () => {
    const [file, byHand, events] = await Promise.all(
      ['/file', '/by-hand', '/events'].map((path) => api.get(path)),
    );
    expect([file.text, byHand.text]).toEqual(['abcfalse', 'abcfalse']);
    expect(events.text.match(/data: .*/g)).toEqual(['data: n0', 'data: n1', 'data: n2']);
  });

  it('is documented where it applies, beside the success response', () => {
    const responses = (path: string) => api.document.paths[path].get.responses;
    expect(Object.keys(responses('/stuck'))).toEqual(['200', '504']);
    expect(responses('/short')[504].description).toBe('The request took longer than 5 ms.');
    expect(Object.keys(responses('/unlimited'))).toEqual(['200']);
    expect(Object.keys(responses('/events'))).toEqual(['200']);
  });
});

it('leaves no timer after an answer, a refusal, a client that left or a shutdown', async () => {
  const refuser = { canActivate: (execution: any) => !execution.getArgByIndex(0).headers['x-refuse'] };
  const api = await serve({
    imports: [AbortableModule.forRoot()],
    controllers: [Patient],
    setUp: (app) => app.useGlobalGuards(refuser),
  });
  const [set, clear] = [jest.spyOn(globalThis, 'setTimeout'), jest.spyOn(globalThis, 'clearTimeout')];
  const started = () => set.mock.results.filter((_, index) => set.mock.calls[index][1] === 777_777);
  const running = () => started().filter(({ value }) => !clear.mock.calls.some(([timer]) => timer === value));
  try {
    await api.get('/patient');
    await api.get('/patient', { 'x-refuse': '1' });
    await leave(api.url, 'GET /patient/stuck', () => ran.includes('stuck'));
    await until(() => running().length === 0);
    void api.get('/patient/stuck').catch(() => {});
    await until(() => running().length === 1);
  } finally {
    api.app.getHttpServer().closeAllConnections();
    await api.close();
  }
  expect([started().length, running().length]).toEqual([4, 0]);
  jest.restoreAllMocks();
});

it("answers in the request's language, from a handler or a guard", async () => {
  const api = await serve({
    imports: [AbortableModule.forRoot(), I18nModule.forRoot({ locales: ['en', 'de'], defaultLocale: 'en' })],
    controllers: [Work],
    providers: [{ provide: APP_GUARD, useValue: globalGuard }],
  });
  const german = api.as({ 'accept-language': 'de' });
  const answers = await Promise.all([german.get('/short'), german.get('/short', { 'x-wait': '1' })]);
  await api.close();
  for (const { body } of answers) {
    expect(body).toMatchObject({
      code: 'deadline_exceeded',
      message: expect.stringMatching(/Anfrage.* 5 ms/),
    });
  }
});

describe('a mistake in the set-up', () => {
  it.each([
    [{ timeoutMs: 0 }, '"timeoutMs" must be a number from 1'],
    [{ timeoutMs: NaN }, 'not NaN'],
    [{ timeoutMs: 2 ** 31 }, 'not 2147483648'],
    [{ timeoutMs: '500' }, 'not the text "500"'],
    [{ timeoutMS: 500 }, 'Did you mean "timeoutMs"?'],
  ])('stops the start: %j', async (options, message) => {
    await expect(serve({ imports: [AbortableModule.forRoot(options as any)] })).rejects.toThrow(message);
  });

  it('names a deadline that could not be kept', async () => {
    @Controller()
    class Feed {
      @Sse()
      @Deadline(10)
      feed() {}
    }
    await expect(serve({ controllers: [Feed] })).rejects.toThrow(
      'Feed.feed: import AbortableModule.forRoot()',
    );
    await expect(serve({ imports: [AbortableModule.forRoot()], controllers: [Feed] })).rejects.toThrow(
      'Feed.feed: an @Sse() route has no deadline',
    );
    expect(() => Deadline(-1)(Feed)).toThrow('@Deadline() on Feed: "timeoutMs" must be');
  });
});
