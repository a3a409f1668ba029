import 'reflect-metadata';
import { type INestApplication, Logger, type LoggerService, type ModuleMetadata } from '@nestjs/common';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { Test, type TestingModuleBuilder } from '@nestjs/testing';

/** The HTTP platform that this run tests. */
export const platform = process.env.TEST_PLATFORM === 'fastify' ? 'fastify' : 'express';

export interface ServeOptions extends ModuleMetadata {
  /** What `main.ts` would do before `listen`. */
  setUp?: (app: INestApplication) => unknown;
  /** Overrides guards or providers. */
  override?: (builder: TestingModuleBuilder) => unknown;
}

export interface Answer {
  status: number;
  headers: Headers;
  text: string;
  body: any;
}

async function createAdapter() {
  if (platform === 'express') return new (await import('@nestjs/platform-express')).ExpressAdapter();
  return new (await import('@nestjs/platform-fastify')).FastifyAdapter();
}

/** A client for a listening server. A string body is sent as it is. */
export function clientOf(url: string, defaults: Record<string, string> = {}) {
  async function send(method: string, path: string, body?: unknown, headers = {}): Promise<Answer> {
    const response = await fetch(url + path, {
      method,
      headers: {
        ...(body === undefined ? {} : { 'content-type': 'application/json' }),
        ...defaults,
        ...headers,
      },
      body: body === undefined || typeof body === 'string' ? body : JSON.stringify(body),
    });
    const text = await response.text();
    const isJson = text !== '' && /^application\/json/.test(response.headers.get('content-type') ?? '');
    return {
      status: response.status,
      headers: response.headers,
      text,
      body: isJson ? JSON.parse(text) : undefined,
    };
  }
  return {
    send,
    get: (path: string, headers = {}) => send('GET', path, undefined, headers),
    post: (path: string, body?: unknown, headers = {}) => send('POST', path, body, headers),
    patch: (path: string, body?: unknown, headers = {}) => send('PATCH', path, body, headers),
    put: (path: string, body?: unknown, headers = {}) => send('PUT', path, body, headers),
    delete: (path: string, headers = {}) => send('DELETE', path, undefined, headers),
  };
}

/** Nest has one logger for the process. It is the newest open application's. */
const loggers = new Set<LoggerService>();

function closeLogger(logger: LoggerService) {
  loggers.delete(logger);
  if (loggers.size > 0) Logger.overrideLogger([...loggers].at(-1));
}

/** Starts an application on a free local port. */
export async function serve(options: ServeOptions) {
  const logs = { warn: [] as string[], error: [] as string[] };
  const logger = {
    log() {},
    warn: (message: unknown) => void logs.warn.push(String(message)),
    error: (message: unknown) => void logs.error.push(String((message as Error)?.stack ?? message)),
  };
  loggers.add(logger);
  try {
    const server = await listen(options, logger);
    const close = () => server.app.close().finally(() => closeLogger(logger));
    return { ...server, logs, logsAtStart: { warn: [...logs.warn], error: [...logs.error] }, close };
  } catch (error) {
    closeLogger(logger);
    throw error;
  }
}

async function listen({ setUp, override, ...metadata }: ServeOptions, logger: LoggerService) {
  const builder = Test.createTestingModule(metadata).setLogger(logger);
  override?.(builder);
  const module = await builder.compile();
  const app = module.createNestApplication(await createAdapter(), { forceCloseConnections: true });
  let document: any;
  try {
    await setUp?.(app);
    // Before `init`, as in a real `main.ts`.
    document = SwaggerModule.createDocument(app, new DocumentBuilder().setTitle('Test').build());
    // Client and server share an event loop, so after a long test both would time a connection out at once.
    app.getHttpServer().keepAliveTimeout = 600_000;
    await app.listen(0, '127.0.0.1');
  } catch (error) {
    await app.close().catch(() => {});
    throw error;
  }
  const url = `http://127.0.0.1:${app.getHttpServer().address().port}`;
  return {
    ...clientOf(url),
    /** A client that sends these headers with every request. */
    as: (headers: Record<string, string>) => clientOf(url, headers),
    app,
    url,
    document,
  };
}

export type Server = Awaited<ReturnType<typeof serve>>;
