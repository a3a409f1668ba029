// A load generator on bare sockets: it shares the processor with what it measures, so it parses next to nothing.
import { connect } from 'node:net';

const PATIENCE_MS = 60_000;

function encode({ method = 'GET', path, body }, token) {
  const json = body ? JSON.stringify(body) : '';
  const content = body
    ? `Content-Type: application/json\r\nContent-Length: ${Buffer.byteLength(json)}\r\n`
    : '';
  const caller = token ? `Authorization: Bearer ${token}\r\n` : '';
  return Buffer.from(`${method} ${path} HTTP/1.1\r\nHost: 127.0.0.1\r\n${caller}${content}\r\n${json}`);
}

/** The size of the whole response that starts with these bytes, once its headers are complete. */
function sizeOf(start) {
  const end = start.indexOf('\r\n\r\n');
  if (end < 0) return undefined;
  const head = start.latin1Slice(0, end);
  const length = /\r\ncontent-length: *(\d+)/i.exec(head);
  if (head.startsWith('HTTP/1.1 2') && length) return end + 4 + Number(length[1]);
  throw new Error(`Under load, an answer failed or had no length:\n${start.toString('utf8', 0, 1000)}`);
}

/** Sends what `next` gives on one connection, each request after the answer before, until it gives nothing. */
function keepBusy(port, next) {
  return new Promise((resolve, reject) => {
    let start, missing;
    const socket = connect({ port, host: '127.0.0.1', noDelay: true, timeout: PATIENCE_MS }, send);
    function send() {
      start = missing = undefined;
      const request = next();
      if (request) return socket.write(request);
      resolve();
      socket.destroy();
    }
    socket.on('data', (chunk) => {
      try {
        if (missing === undefined) {
          start = start ? Buffer.concat([start, chunk]) : chunk;
          const size = sizeOf(start);
          if (size !== undefined) missing = size - start.length;
        } else {
          missing -= chunk.length;
        }
        if (missing === 0) send();
      } catch (error) {
        socket.destroy(error);
      }
    });
    socket.on('timeout', () => socket.destroy(new Error('Under load, a request got no answer.')));
    socket.on('error', reject);
    socket.on('close', () => reject(new Error('Under load, the server closed a connection.')));
  });
}

/**
 * Cycles through `requests`, and gives how many were answered and how long it took. Those in flight at the deadline are waited for and
 * counted, so a slow contender is measured fairly and leaves no work for the next one's turn.
 */
export async function load({ port, token }, requests, { seconds, connections }) {
  const encoded = requests.map((request) => encode(request, token));
  const started = performance.now();
  const deadline = started + seconds * 1000;
  let sent = 0;
  const next = () => (sent === 0 || performance.now() < deadline) && encoded[sent++ % encoded.length];
  await Promise.all(Array.from({ length: connections }, () => keepBusy(port, next)));
  return { count: sent, seconds: (performance.now() - started) / 1000 };
}
