import { createServer } from 'node:http';
import { once } from 'node:events';
import { afterAll, beforeAll, beforeEach, describe, expect, it } from '@jest/globals';
import { HttpModule, HttpService } from '@nestjs/axios';
import { Controller, Get, Inject, Injectable, Module, Scope } from '@nestjs/common';
import { REQUEST } from '@nestjs/core';
import { firstValueFrom, Subject } from 'rxjs';
import { AbortableModule, abortableToken, currentSignal, InjectAbortable } from '../../lib/abortable';
import { serve, type Server } from '../support/http';
import { aborted, leave, never, until } from './support';

const RESULT = new Map([['at', new Date(0)]]);
let calls: string[];
let outcomes: unknown[];
beforeEach(() => {
  calls = [];
  outcomes = [];
});

@Injectable()
class Reports {
  #result = RESULT;
  initialised = 0;
  readonly rows = [1];
  readonly entity = Reports;
  readonly updates = new Subject();
  readonly client = Object.freeze({ fetch: () => (calls.push('nested'), never()) });

  onModuleInit() {
    this.initialised++;
  }

  async load() {
    calls.push('load');
    return this.#result;
  }

  peek() {
    calls.push('peek');
    return this.#result;
  }

  watch() {
    return this.updates;
  }

  async fail() {
    throw new RangeError('Own error');
  }

  hang() {
    calls.push('hang');
    return never();
  }
}

@Injectable()
class Caller {
  constructor(@Inject(REQUEST) private readonly request: any) {}

  name() {
    return this.request.headers['x-name'];
  }
}

const shallow = { client: { ping: () => 'pong' } };

@Module({
  providers: [
    Reports,
    Caller,
    { provide: 'double', useValue: (n: number) => n * 2 },
    { provide: 'shallow', useValue: shallow },
  ],
})
class ReportsModule {}

const statusOf = (error: any) => error.getStatus();
let scenario: (reports: Reports, http: HttpService) => unknown;

@Controller()
class Runner {
  @InjectAbortable() http!: HttpService;

  constructor(@InjectAbortable() readonly reports: Reports) {}

  @Get()
  run() {
    return scenario(this.reports, this.http);
  }
}

@Controller('name')
class Names {
  constructor(@InjectAbortable(Caller) private readonly caller: Caller) {}

  @Get()
  name() {
    return this.caller.name();
  }
}

describe('forFeature', () => {
  let api: Server;
  beforeAll(async () => {
    api = await serve({
      imports: [
        AbortableModule.forFeature([Reports, HttpService, 'double']),
        AbortableModule.forFeature(['shallow'], { abortableOptions: { noRecursive: true } }),
        AbortableModule.forFeature([Caller], { scope: Scope.REQUEST }),
        AbortableModule.forRoot(),
        ReportsModule,
        HttpModule.register({ proxy: false }),
      ],
      controllers: [Runner, Names],
    });
  });
  afterAll(() => api.close());

  it("gives the real results, data and errors, and keeps the provider's consumers singletons", async () => {
    const real = api.app.get(Reports);
    scenario = async (reports) => [
      (await reports.load()) === RESULT,
      reports.peek() === RESULT,
      reports.peek.bind(reports)() === RESULT,
      reports.rows === real.rows,
      reports.entity === Reports,
      reports.watch() === real.updates,
      await reports.fail().catch((error) => error instanceof RangeError),
    ];
    expect((await api.get('/')).body).toEqual(Array(7).fill(true));
    expect(await api.app.get(Runner).reports.load()).toBe(RESULT);
    expect(real.initialised).toBe(1);
  });

  it('rejects pending calls at the abort, also those of a property and those that nobody awaits', async () => {
    scenario = async (reports) => {
      void reports.hang();
      outcomes = await Promise.all([reports.hang().catch(statusOf), reports.client.fetch().catch(statusOf)]);
    };
    await leave(api.url, 'GET /', () => calls.length === 3);
    await until(() => outcomes.length);
    expect(outcomes).toEqual([499, 499]);
  });

  it("doesn't start later calls, and still serves other requests", async () => {
    scenario = async (reports) => {
      calls.push('waiting');
      await aborted(currentSignal()!);
      outcomes = await Promise.all([
        reports.load().catch(statusOf),
        (async () => reports.peek())().catch(statusOf),
      ]);
    };
    await leave(api.url, 'GET /', () => calls.length);
    await until(() => outcomes.length);
    expect({ outcomes, calls }).toEqual({ outcomes: [499, 499], calls: ['waiting'] });
    scenario = (reports) => reports.peek().size;
    expect((await api.get('/')).text).toBe('1');
  });

  it('wraps a function, one level only with noRecursive, and a request-scoped provider', async () => {
    expect(api.app.get(abortableToken('double'))(2)).toBe(4);
    expect(api.app.get(abortableToken('shallow')).client).toBe(shallow.client);
    const answers = await Promise.all(['a', 'b'].map((name) => api.get('/name', { 'x-name': name })));
    expect(answers.map(({ text }) => text)).toEqual(['a', 'b']);
  });

  it.each<[string, (url: string, http: HttpService) => unknown]>([
    ['fetch', (url) => fetch(url, { signal: currentSignal() })],
    ['an awaited HttpService', (url, http) => firstValueFrom(http.get(url))],
    ['a returned HttpService', (url, http) => http.get(url)],
    ['axios', (url, http) => http.axiosRef.get(url, { signal: currentSignal() })],
  ])('hangs up on the server that %s is calling', async (_name, call) => {
    const upstream = createServer((_request, response) => {
      calls.push('received');
      response.on('close', () => calls.push('hung up'));
    });
    await once(upstream.listen(0, '127.0.0.1'), 'listening');
    try {
      scenario = (_reports, http) => call(`http://127.0.0.1:${(upstream.address() as any).port}`, http);
      await leave(api.url, 'GET /', () => calls.length);
      await until(() => calls.length > 1);
      expect(calls).toEqual(['received', 'hung up']);
      expect(api.logs).toEqual({ warn: [], error: [] });
    } finally {
      upstream.close().closeAllConnections();
    }
  });
});

describe('a mistake in forFeature', () => {
  it.each<[() => any, string]>([
    [() => AbortableModule.forFeature(['nothing']), 'forFeature([nothing]): no module provides nothing'],
    [() => AbortableModule.forFeature([Caller]), 'not a singleton. Add { scope: Scope.REQUEST }'],
    [() => AbortableModule.forFeature([undefined as any]), 'token 1 is undefined'],
    [
      () => AbortableModule.forFeature([Reports], { abortableOptions: { deep: 1 } as any }),
      'no option "deep"',
    ],
  ])('stops the start (%#)', async (feature, message) => {
    await expect((async () => serve({ imports: [feature(), ReportsModule] }))()).rejects.toThrow(message);
  });

  it("names an injection whose type isn't a class", () => {
    expect(() => {
      class Consumer {
        constructor(@InjectAbortable() readonly reports: { load(): void }) {}
      }
      return Consumer;
    }).toThrow('@InjectAbortable() in Consumer: the type of parameter 1 is not a class');
  });
});
