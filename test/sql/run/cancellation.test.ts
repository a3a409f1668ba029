import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeEach, describe, expect, it, jest } from '@jest/globals';
import { cancelBackend } from '../../../lib/sql/dialects/postgres/cancel';
import { cancellable } from '../../../lib/sql/run/cancellation';

// The orders of events that a real server gives too rarely. abort.test.ts has the rest.

function deferred() {
  let resolve: () => void;
  let reject: (error: Error) => void;
  const promise = new Promise<void>((...settle) => ([resolve, reject] = settle));
  return { promise, resolve, reject };
}

describe('a cancel', () => {
  const reason = new Error('The client left.');

  /** A statement under way, whose request has just been aborted. */
  function abandoned() {
    const statement = deferred();
    const cancels: ReturnType<typeof deferred>[] = [];
    const driver = {
      cancel: () => (cancels.push(deferred()), cancels.at(-1).promise),
      discard: jest.fn(),
    };
    let listener: () => void;
    const abort = { reason: undefined, subscribe: (each: () => void) => ((listener = each), () => {}) };
    const outcome = jest.fn();
    cancellable(driver as any, 'connection', abort as any, () => statement.promise).then(outcome, outcome);
    abort.reason = reason;
    listener();
    return { statement, cancels, discard: driver.discard, outcome };
  }

  beforeEach(() => void jest.useFakeTimers());
  afterEach(() => void jest.useRealTimers());

  it('is sent again when it overtakes its statement, until that ends', async () => {
    const { statement, cancels, outcome } = abandoned();
    cancels[0].resolve();
    await jest.runAllTimersAsync();
    cancels[1].resolve();
    statement.reject(new Error('canceling statement due to user request'));
    await jest.runAllTimersAsync();
    expect(cancels).toHaveLength(2);
    expect(outcome.mock.calls).toEqual([[reason]]);
  });

  it('keeps the connection until it has arrived, although the statement has ended', async () => {
    const { statement, cancels, outcome } = abandoned();
    statement.resolve();
    await jest.runAllTimersAsync();
    expect(outcome).not.toHaveBeenCalled();
    cancels[0].resolve();
    await jest.runAllTimersAsync();
    expect(cancels).toHaveLength(1);
    expect(outcome.mock.calls).toEqual([[reason]]);
  });

  it('closes the connection when it fails, as it may still arrive', async () => {
    const { cancels, discard } = abandoned();
    cancels[0].reject(new Error('The cancel request timed out.'));
    await jest.runAllTimersAsync();
    expect(cancels).toHaveLength(1);
    expect(discard.mock.calls).toEqual([['connection']]);
  });
});

it("sends PostgreSQL's cancel request to a Unix socket, and fails once that is gone", async () => {
  const host = mkdtempSync(join(tmpdir(), 'restkit-'));
  const backend = { host, port: 5432, processID: 7, secretKey: -2 };
  let received: string;
  const server = createServer((socket) =>
    socket.once('data', (request) => ((received = request.toString('hex')), socket.end())),
  );
  try {
    await once(server.listen(join(host, '.s.PGSQL.5432')), 'listening');
    await cancelBackend(backend);
  } finally {
    await once(server.close(), 'close');
    rmSync(host, { recursive: true });
  }
  expect(received).toBe(['00000010', '04d2162e', '00000007', 'fffffffe'].join(''));
  await expect(cancelBackend(backend)).rejects.toMatchObject({ code: 'ENOENT' });
});
