import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';

/** One address before several local servers, like a load balancer. New connections go to `target`. */
export async function switchboard(target: { port: number; url: string }) {
  const sockets = new Set<Socket>();
  const server = createServer((client) => {
    const upstream = connect(board.target.port, '127.0.0.1');
    for (const [from, to] of [
      [client, upstream],
      [upstream, client],
    ]) {
      sockets.add(from.setNoDelay());
      from.on('error', () => to.destroy()).pipe(to);
    }
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const url = new URL(target.url);
  url.port = String((server.address() as AddressInfo).port);
  const board = {
    target,
    url: url.href,
    /** Takes no new connections, and keeps those that it has. */
    refuse: () => void server.close(),
    accept: () => once(server.listen(Number(url.port), '127.0.0.1'), 'listening'),
    async close() {
      sockets.forEach((socket) => socket.destroy());
      await once(server.close(), 'close');
    },
  };
  return board;
}
