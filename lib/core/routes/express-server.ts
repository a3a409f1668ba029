import { IncomingMessage, ServerResponse } from 'node:http';
import { Server } from 'node:net';
import { type INestApplication, Logger } from '@nestjs/common';
import { processWide } from '../process-wide';

interface ExpressApp {
  readonly request?: object;
  readonly response?: object;
}

type Undo = () => void;
type NodeClass = typeof IncomingMessage | typeof ServerResponse;

/** The events by which a server hands out requests that have not been through Express. */
const REQUEST_EVENTS = ['request', 'upgrade', 'connect', 'checkContinue', 'checkExpectation', 'dropRequest'];

/** Listeners that only look at a request on its way to Express, whatever its class. */
const watchers = processWide('request-watchers', new WeakSet<object>());

/** Calls `watcher` with each request before Express gets it, and keeps `tuneExpress` in force. */
export function watchRequests(server: Server | undefined, watcher: (message: IncomingMessage) => void): void {
  watchers.add(watcher);
  server?.prependListener('request', watcher);
}

/** A constructor that makes what `base` makes, on another prototype. */
function onPrototype(base: NodeClass, prototype: object): unknown {
  function Message(this: object, ...parameters: unknown[]): void {
    Reflect.apply(base, this, parameters);
  }
  Message.prototype = prototype;
  // V8 sizes an instance by the constructors that this one inherits from.
  return Object.setPrototypeOf(Message, base);
}

/** Returns the function that undoes it, or nothing: a server that has a class of its own keeps it. */
function replaceClass(server: Server, base: NodeClass, prototype: object | undefined): Undo | undefined {
  // `createServer` takes these classes as options, but Nest has called it by now.
  const key = Object.getOwnPropertySymbols(server).find((each) => Reflect.get(server, each) === base);
  // Node's are plain functions. One written as a `class` could not be applied.
  const isFunction = Object.getOwnPropertyDescriptor(base, 'prototype')?.writable;
  if (!key || !isFunction || !(prototype instanceof base)) return undefined;
  Reflect.set(server, key, onPrototype(base, prototype));
  return () => void Reflect.set(server, key, base);
}

/** Gives the reason if it can't be done in full. */
function useExpressPrototypes(server: unknown, express: ExpressApp): string | undefined {
  if (!(server instanceof Server)) return "the server isn't one of Node's";
  const takers: unknown[] = REQUEST_EVENTS.flatMap((event) => server.listeners(event)).filter(
    (listener) => !watchers.has(listener),
  );
  if (takers.length !== 1 || takers[0] !== express) return 'something besides Express takes its requests';
  const undos = [
    replaceClass(server, IncomingMessage, express.request),
    replaceClass(server, ServerResponse, express.response),
  ];
  server.on('newListener', (event: string, listener: object) => {
    if (REQUEST_EVENTS.includes(event) && !watchers.has(listener)) for (const undo of undos) undo?.();
  });
  return undos.includes(undefined)
    ? "its request or response class isn't the one of Node's that we know"
    : undefined;
}

/**
 * Speeds up an Express server by having it make requests and responses on Express's prototypes. Express would
 * otherwise swap the prototype of each, and V8 then treats each as a new kind of object, which can take half
 * of a small request's time. It does nothing on Fastify.
 *
 * It holds only while Express alone takes the server's requests. A WebSocket library, say, expects Node's
 * classes, and gets them back when it adds its listener.
 *
 * @example tuneExpress(app); await app.listen(3000);
 */
export function tuneExpress(app: Pick<INestApplication, 'getHttpAdapter' | 'getHttpServer'>): void {
  const adapter = app.getHttpAdapter();
  if (adapter.getType() !== 'express') return;
  const obstacle = useExpressPrototypes(app.getHttpServer(), adapter.getInstance() as ExpressApp);
  if (obstacle) new Logger('nest-restkit').warn(`tuneExpress() can't speed this server up, as ${obstacle}.`);
}
