import { connect, type Socket } from 'node:net';

export interface Backend {
  readonly host: string;
  readonly port: number;
  readonly processID: number;
  readonly secretKey: number;
  readonly connection?: { readonly stream: Socket };
}

const CANCEL_REQUEST_CODE = 80877102;
const TIMEOUT_MS = 5000;

/**
 * Sends the protocol's CancelRequest on a socket of its own, so it needs no free connection, and to
 * the address of this very connection: one host name may stand for several replicas. The server
 * answers by closing.
 */
export function cancelBackend({ host, port, processID, secretKey, connection }: Backend): Promise<void> {
  const request = Buffer.alloc(16);
  [request.length, CANCEL_REQUEST_CODE, processID, secretKey].forEach((word, index) =>
    request.writeInt32BE(word, index * 4),
  );

  return new Promise((resolve, reject) => {
    const socket = host.startsWith('/')
      ? connect(`${host}/.s.PGSQL.${port}`)
      : connect(port, connection?.stream.remoteAddress ?? host);
    socket.setTimeout(TIMEOUT_MS, () => socket.destroy(new Error('The cancel request timed out.')));
    socket.on('error', reject).on('close', () => resolve());
    socket.resume().write(request);
  });
}
