import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

/** Gives up before a statement that sleeps for 30 s would end by itself. */
export async function until(condition: () => unknown) {
  const deadline = Date.now() + 20_000;
  while (!(await condition())) {
    if (Date.now() > deadline) throw new Error(`Never became true: ${condition}`);
    await sleep(5);
  }
}

export const never = () => new Promise<never>(() => {});

export function aborted(signal: AbortSignal) {
  return new Promise((resolve) => signal.addEventListener('abort', resolve));
}

/** Sends requests on one connection, and hangs up once the server has got as far as `ready` says. */
export async function leave(url: string, requests: string | string[], ready: () => unknown, body = '') {
  const socket = connect(Number(new URL(url).port), '127.0.0.1').resume();
  const headers = body ? `Content-Type: application/json\r\nContent-Length: ${body.length}\r\n` : '';
  for (const line of [requests].flat())
    socket.write(`${line} HTTP/1.1\r\nHost: test\r\n${headers}\r\n${body}`);
  await until(ready).finally(() => socket.destroy());
}
