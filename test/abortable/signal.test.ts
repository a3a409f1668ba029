import { once } from 'node:events';
import { connect } from 'node:http2';
import { afterAll, beforeAll, beforeEach, describe, expect, it } from '@jest/globals';
import { Controller, Get, Injectable, Post, Res, Sse, UseGuards, ValidationPipe } from '@nestjs/common';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { Test } from '@nestjs/testing';
import fc from 'fast-check';
import { finalize, interval, lastValueFrom, map, NEVER, Subject, toArray } from 'rxjs';
import {
  AbortableModule,
  currentSignal,
  InjectAbortSignal,
  RequestSignal,
  takeUntilAbort,
  withoutAbort,
} from '../../lib/abortable';
import { AbortState } from '../../lib/abortable/request-abort';
import { serve, type Server } from '../support/http';
import { aborted, leave, never, until } from './support';

let signals: AbortSignal[];
let events: unknown[];
beforeEach(() => {
  signals = [];
  events = [];
});

@Injectable()
class Singleton {
  signal = () => currentSignal();
}

const patientGuard = {
  async canActivate() {
    signals.push(currentSignal()!);
    await aborted(currentSignal()!);
    setImmediate(() => events.push('after the guard'));
    return true;
  },
};

@Controller()
class Work {
  @Post('quick')
  quick(@RequestSignal() signal: AbortSignal, @Res({ passthrough: true }) response: any) {
    signals.push(signal);
    (response.raw ?? response).on('close', () => events.push('closed'));
    return 'done';
  }

  @Get('slow')
  slow(@RequestSignal() signal: AbortSignal) {
    signals.push(signal);
    return never();
  }

  @Post('slow')
  slowPost(@RequestSignal() signal: AbortSignal) {
    return this.slow(signal);
  }

  @Get('guarded')
  @UseGuards(patientGuard)
  guarded() {
    events.push('handler');
  }

  @Get('observable')
  observable() {
    events.push('started');
    return NEVER.pipe(finalize(() => events.push('unsubscribed')));
  }

  @Sse('events')
  stream() {
    return interval(1).pipe(
      map(() => ({ data: String((events[0] = 'started')) })),
      finalize(() => events.push('unsubscribed')),
    );
  }

  @Get('by-hand')
  byHand() {
    events.push('started');
    NEVER.pipe(takeUntilAbort()).subscribe({ complete: () => events.push('completed') });
    return never();
  }

  @Get('clean-up')
  async cleanUp() {
    events.push('started');
    await aborted(currentSignal()!);
    events.push(await withoutAbort(async () => currentSignal()), currentSignal()!.aborted);
  }
}

@Controller('scoped')
class Scoped {
  constructor(
    @InjectAbortSignal() private readonly injected: AbortSignal,
    private readonly singleton: Singleton,
  ) {}

  @Get()
  same(@RequestSignal() signal: AbortSignal) {
    signals.push(signal);
    return [this.injected === signal, this.singleton.signal() === signal];
  }
}

const metadata = {
  imports: [AbortableModule.forRoot()],
  controllers: [Work, Scoped],
  providers: [Singleton],
};

describe("a request's signal", () => {
  let api: Server;
  beforeAll(async () => {
    api = await serve({
      ...metadata,
      setUp: (app) => app.useGlobalPipes(new ValidationPipe({ transform: true })),
    });
  });
  afterAll(() => api.close());

  it('is one and the same for the handler, a singleton and an injection, and new for each request', async () => {
    expect((await api.get('/scoped')).body).toEqual([true, true]);
    expect((await api.get('/scoped')).body).toEqual([true, true]);
    expect(new Set(signals).size).toBe(2);
    expect(api.app.get(Singleton).signal()).toBeUndefined();
  });

  it('is never aborted on a normal request', async () => {
    expect((await api.post('/quick', { a: 1 })).text).toBe('done');
    await api.post('/quick', { a: 1 }, { connection: 'close' });
    await until(() => events.length === 2);
    expect(signals.map((signal) => signal.aborted)).toEqual([false, false]);
  });

  it.each([
    ['GET /slow', ''],
    ['POST /slow', '{"a":1}'],
  ])('is aborted with a 499 when the client of %s leaves', async (line, body) => {
    await leave(api.url, line, () => signals.length, body);
    await until(() => signals[0].aborted);
    expect(signals[0].reason.getResponse()).toMatchObject({ statusCode: 499, code: 'request_aborted' });
    expect(api.logs).toEqual({ warn: [], error: [] });
  });

  it('is aborted for every request that was pipelined on the connection', async () => {
    await leave(api.url, Array(20).fill('GET /slow'), () => signals.length === 20);
    await until(() => signals[0].aborted);
    expect(signals.filter((signal) => signal.aborted)).toHaveLength(20);
  });

  it("doesn't start the handler for a client that left during the guards", async () => {
    await leave(api.url, 'GET /guarded', () => signals.length);
    await until(() => events.length);
    expect(events).toEqual(['after the guard']);
  });

  it.each([
    ['/observable', 'unsubscribed'],
    ['/events', 'unsubscribed'],
    ['/by-hand', 'completed'],
  ])('ends the Observable of %s', async (path, ending) => {
    await leave(api.url, `GET ${path}`, () => events.length);
    await until(() => events.length > 1);
    await api.get('/scoped');
    expect(events).toEqual(['started', ending]);
    expect(api.logs).toEqual({ warn: [], error: [] });
  });

  it('logs a listener that throws, and goes on to the next', () => {
    const state = new AbortState();
    state.subscribe(() => {
      throw new Error('Teardown failed');
    });
    state.subscribe(() => events.push('next'));
    state.abort(new Error('Gone'));
    expect(events).toEqual(['next']);
    expect(api.logs.error.splice(0).join()).toContain('Teardown failed');
  });

  it('is out of reach inside withoutAbort(), and only there', async () => {
    await leave(api.url, 'GET /clean-up', () => events.length);
    await until(() => events.length > 1);
    expect(events).toEqual(['started', undefined, true]);
  });
});

it('follows the streams of an HTTP/2 connection one by one', async () => {
  const module = await Test.createTestingModule(metadata).compile();
  const app = module.createNestApplication(new FastifyAdapter({ http2: true }));
  await app.listen(0, '127.0.0.1');
  const session = connect(await app.getUrl());
  try {
    const slow = session.request({ ':path': '/slow' });
    await until(() => signals.length);
    await once(session.request({ ':path': '/quick', ':method': 'POST' }).end().resume(), 'close');
    slow.close(8);
    await until(() => signals[0].aborted && events.length);
    expect(signals.map((signal) => signal.aborted)).toEqual([true, false]);
  } finally {
    session.destroy();
    await app.close();
  }
});

it('refuses to start without the module', async () => {
  await expect(serve({ controllers: [Work] })).rejects.toThrow(
    /@RequestSignal\(\) on Work\.\w+: import AbortableModule\.forRoot\(\)/,
  );
});

it('takeUntilAbort() takes any signal, and leaves an Observable alone outside a request', async () => {
  const [source, controller] = [new Subject<number>(), new AbortController()];
  const cut = lastValueFrom(source.pipe(takeUntilAbort(controller.signal), toArray()));
  const whole = lastValueFrom(source.pipe(takeUntilAbort(), toArray()));
  source.next(1);
  controller.abort();
  const late = lastValueFrom(source.pipe(takeUntilAbort(controller.signal), toArray()));
  source.next(2);
  source.complete();
  expect(await Promise.all([cut, whole, late])).toEqual([[1], [1, 2], []]);
});

it('tells each listener that is still subscribed the first reason, once, whenever it came', () => {
  const listeners = fc.array(fc.constantFrom('stays', 'removed', 'late'));
  const property = fc.property(listeners, fc.boolean(), (kinds, signalFirst) => {
    const [state, reason] = [new AbortState(), new Error('first')];
    const heard: unknown[] = [];
    const listener = (error: Error) => heard.push(error);
    const early = signalFirst ? state.signal : undefined;
    const removals = kinds.map((kind) => (kind === 'late' ? undefined : state.subscribe(listener)));
    kinds.forEach((kind, index) => kind === 'removed' && removals[index]!());
    state.abort(reason);
    state.abort(new Error('second'));
    kinds.forEach((kind) => kind === 'late' && state.subscribe(listener));
    expect(heard).toEqual(kinds.filter((kind) => kind !== 'removed').map(() => reason));
    expect((early ?? state.signal).reason).toBe(reason);
  });
  fc.assert(property, { seed: 6 });
});
