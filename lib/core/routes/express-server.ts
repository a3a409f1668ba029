import { IncomingMessage, ServerResponse } from 'node:http';
import { Server } from 'node:net';

interface ExpressApp {
  readonly request?: object;
  readonly response?: object;
}

type NodeClass = typeof IncomingMessage | typeof ServerResponse;

/** The events by which a server hands out requests that have not been through Express. */
const REQUEST_EVENTS = ['request', 'upgrade', 'connect', 'checkContinue', 'checkExpectation', 'dropRequest'];

/** A constructor that makes what `base` makes, on another prototype. */
function onPrototype(base: NodeClass, prototype: object): unknown {
  function Message(this: object, ...parameters: unknown[]): void {
    Reflect.apply(base, this, parameters);
  }
  Message.prototype = prototype;
  // V8 sizes an instance by the constructors that this one inherits from.
  return Object.setPrototypeOf(Message, base);
}

/** Returns the function that undoes it. A server that has classes of its own keeps them. */
function replaceClass(server: Server, base: NodeClass, prototype: object | undefined): () => void {
  // `createServer` takes these classes as options, but Nest has called it by now.
  const key = Object.getOwnPropertySymbols(server).find((each) => Reflect.get(server, each) === base);
  // Node's are plain functions. One written as a `class` could not be applied.
  const isFunction = Object.getOwnPropertyDescriptor(base, 'prototype')?.writable;
  if (!key || !isFunction || !(prototype instanceof base)) return () => {};
  Reflect.set(server, key, onPrototype(base, prototype));
  return () => void Reflect.set(server, key, base);
}

/**
 * Has the server make its requests and responses on Express's prototypes. Express would otherwise swap
 * the prototype of each, and V8 then treats each as a new kind of object, which can take half of a small
 * request's time.
 *
 * It holds only while Express alone takes the server's requests. A WebSocket library, say, expects Node's.
 */
export function useExpressPrototypes(server: unknown, app: ExpressApp): void {
  if (!(server instanceof Server)) return;
  const takers: unknown[] = REQUEST_EVENTS.flatMap((event) => server.listeners(event));
  if (takers.length !== 1 || takers[0] !== app) return;
  const undos = [
    replaceClass(server, IncomingMessage, app.request),
    replaceClass(server, ServerResponse, app.response),
  ];
  server.on('newListener', (event: string) => {
    if (REQUEST_EVENTS.includes(event)) for (const undo of undos) undo();
  });
}
