import { fork } from 'node:child_process';
import { once } from 'node:events';
import { clientOf } from '../../support/http';

export interface PeerOptions {
  /** A TypeScript file that exports `metadata(settings)`, which gives its Nest module's metadata. */
  file: URL;
  /** The line that the peer's `typeorm` resolves to. */
  typeorm: '0.3' | '1';
  /** Anything that JSON can hold, such as a database's URL. */
  settings?: unknown;
}

/** Starts an application in a process of its own, whose imports come from the benchmark's install. */
export async function startPeer({ file, ...rest }: PeerOptions) {
  const child = fork(new URL('child.mjs', import.meta.url), [JSON.stringify({ file: file.href, ...rest })], {
    execArgv: [],
  });
  const exited = once(child, 'exit');
  const [url] = await Promise.race([once(child, 'message'), exited.then(() => [])]);
  if (!url) throw new Error(`${file.pathname} stopped; its error is above.`);
  return {
    ...clientOf(url),
    url: url as string,
    async close() {
      child.kill();
      await exited;
    },
  };
}

export type Peer = Awaited<ReturnType<typeof startPeer>>;
