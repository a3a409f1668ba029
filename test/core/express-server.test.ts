import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { once } from 'node:events';
import { createServer, IncomingMessage, request, ServerResponse } from 'node:http';
import { afterEach, describe, expect, it } from '@jest/globals';
import { Controller, Get, Req } from '@nestjs/common';
import { ExpressAdapter } from '@nestjs/platform-express';
import { AbortableModule, CrudModule, tuneExpress } from 'nest-restkit';
import { startApp } from '../support/app';
import { blog, Tag } from '../support/blog';
import { clientOf, platform, serve, type Server } from '../support/http';

@Controller()
class Greetings {
  @Get('greeting')
  greet(@Req() incoming: any) {
    return { text: incoming.greeting?.(), name: incoming.query.name };
  }
}

(platform === 'express' ? describe : describe.skip)("Express's server", () => {
  let server: Server;
  afterEach(() => server.close());

  async function start(first?: (app: any) => unknown, tune: (app: any) => void = tuneExpress) {
    const setUp = (app: any) => (first?.(app), tune(app));
    server = await serve({ imports: [AbortableModule.forRoot()], controllers: [Greetings], setUp });
    return server.app.getHttpAdapter().getInstance();
  }

  /** The prototypes of a request and its response, before any listener has them. */
  async function firstPrototypes() {
    let prototypes: object[] = [];
    const note = ({ request, response }: any) =>
      (prototypes = [request, response].map(Object.getPrototypeOf));
    subscribe('http.server.request.start', note);
    const { status } = await server
      .get('/greeting')
      .finally(() => unsubscribe('http.server.request.start', note));
    expect(status).toBe(200);
    return prototypes;
  }

  it('is left as it is unless the application asks', async () => {
    await start(undefined, () => {});
    const [incoming, response] = await firstPrototypes();
    expect(incoming).toBe(IncomingMessage.prototype);
    expect(response).toBe(ServerResponse.prototype);
  });

  it("makes requests and responses on Express's prototypes", async () => {
    const express = await start();
    const [incoming, response] = await firstPrototypes();
    expect(incoming).toBe(express.request);
    expect(response).toBe(express.response);
    expect(server.logs.warn).toEqual([]);
  });

  it('does so beside generated routes, which look at the bytes of a body', async () => {
    const imports = [CrudModule.forFeature([Tag])];
    server = await startApp({ entities: blog, imports, controllers: [Greetings], setUp: tuneExpress });
    const [incoming] = await firstPrototypes();
    expect(incoming).toBe(server.app.getHttpAdapter().getInstance().request);
    expect(server.logs.warn).toEqual([]);
    const body = Buffer.from('{"name":"Zürich"}', 'latin1');
    const headers = { 'content-type': 'application/json' };
    expect((await fetch(`${server.url}/tags`, { method: 'POST', headers, body })).status).toBe(400);
  });

  it('keeps what an application adds to those prototypes, and what a mounted one does', async () => {
    const mounted: any = new ExpressAdapter().getInstance();
    mounted.request.greeting = () => 'inner';
    mounted.get('/inner', (incoming, response) => response.json({ text: incoming.greeting() }));
    const express = await start((app) => app.use(mounted));
    express.request.greeting = () => 'outer';
    expect((await server.get('/inner')).body).toEqual({ text: 'inner' });
    expect((await server.get('/greeting?name=a')).body).toEqual({ text: 'outer', name: 'a' });
  });

  describe.each(['before', 'after'])('with another listener, added %s it listens', (when) => {
    async function startWith(event: string, listener: (...all: any[]) => void) {
      const add = (app: any) => app.getHttpServer().prependListener(event, listener);
      await start(when === 'before' ? add : undefined);
      if (when === 'after') add(server.app);
    }

    it.each(['request', 'upgrade', 'connect', 'checkContinue', 'checkExpectation', 'dropRequest'])(
      "makes Node's own, for %s",
      async (event) => {
        await startWith(event, () => {});
        const [incoming, response] = await firstPrototypes();
        expect(incoming).toBe(IncomingMessage.prototype);
        expect(response).toBe(ServerResponse.prototype);
        expect(server.logs.warn).toEqual(
          when === 'before' ? [expect.stringContaining('besides Express')] : [],
        );
      },
    );

    it('lets an upgrade assign what Express has only a getter for', async () => {
      await startWith('upgrade', (incoming, socket) => {
        const status = Reflect.set(incoming, 'query', {}) ? 200 : 500;
        socket.end(`HTTP/1.1 ${status} Done\r\nContent-Length: 0\r\n\r\n`);
      });
      const upgrade = request(server.url, { headers: { connection: 'upgrade', upgrade: 'chat' } }).end();
      const [response] = await once(upgrade, 'response');
      expect(response.resume().statusCode).toBe(200);
    });
  });
});

it('leaves a server its own request class', async () => {
  let made = 0;
  class Counted extends IncomingMessage {
    number = ++made;
  }
  const express: any = new ExpressAdapter().getInstance();
  express.get('/', (incoming, response) => response.json(incoming.number));
  const http = createServer({ IncomingMessage: Counted }, express);
  tuneExpress({ getHttpAdapter: () => new ExpressAdapter(express), getHttpServer: () => http } as any);
  await once(http.listen(0, '127.0.0.1'), 'listening');
  const answer = clientOf(`http://127.0.0.1:${(http.address() as any).port}`).get('/');
  expect((await answer.finally(() => http.close())).body).toBe(1);
});
