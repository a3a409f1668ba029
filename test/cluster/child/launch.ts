import { execFileSync, fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { clientOf } from '../../support/http';
import { scratchFolder } from '../servers/daemon';

/** Gives the compiled entry point. */
export function compile(name = 'main') {
  const out = scratchFolder('child');
  execFileSync(process.execPath, ['test/cluster/child/compile.mjs', out]);
  return join(out, `test/cluster/child/${name}.js`);
}

export async function launch(entry: string, shop: object, { flags = [] as string[], env = {} } = {}) {
  const child = fork(entry, {
    execArgv: ['--expose-gc', '--disable-warning=ExperimentalWarning', ...flags],
    env: { ...process.env, ...env, SHOP: JSON.stringify(shop) },
    stdio: ['ignore', 'inherit', 'pipe', 'ipc'],
  });
  let stderr = '';
  child.stderr.on('data', (chunk) => (stderr += chunk));
  const ended = new AbortController();
  child.once('exit', () => ended.abort());
  const answer = () =>
    once(child, 'message', { signal: ended.signal }).then(
      ([{ value }]) => value,
      () => Promise.reject(new Error(`The application ended:\n${stderr}`)),
    );

  const url: string = await answer();
  return {
    ...clientOf(url),
    url,
    process: child,
    stderr: () => stderr,
    ask: (command: string) => (child.send(command), answer()),
  };
}

export type Child = Awaited<ReturnType<typeof launch>>;
