import type { ServerResponse } from 'node:http';
import type { Socket } from 'node:net';

const queues = new WeakMap<Socket, Set<() => void>>();

/** One listener for a connection, however many requests a client pipelines on it. */
function queueOf(socket: Socket): Set<() => void> {
  const known = queues.get(socket);
  if (known) return known;
  const queue = new Set<() => void>();
  queues.set(socket, queue);
  socket.once('close', () => queue.forEach((listener) => listener()));
  return queue;
}

/**
 * Calls `listener` when the response is over, sent or not. The request's own events won't do: `close`
 * fires on an ordinary POST, and `aborted` misses a client that leaves after sending its body.
 */
export function onceOver(response: ServerResponse, listener: () => void): void {
  const { socket } = response.req;
  if (socket.destroyed) return listener();
  if (response.socket) return void response.on('close', listener);
  // A pipelined response isn't told of its connection's end while it waits for its turn.
  const queue = queueOf(socket).add(listener);
  response.once('socket', () => {
    queue.delete(listener);
    response.on('close', listener);
  });
}

/** Whether a response that is over was cut short. */
export function wasAbandoned(response: ServerResponse): boolean {
  // HTTP/2 ends the response itself when the client resets its stream.
  return !response.writableEnded || !!(response as { stream?: { aborted?: boolean } }).stream?.aborted;
}
