// The reader's terminal: runs a page's commands, and keeps the application running.
import assert from 'node:assert/strict';
import { exec, spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { delimiter } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { stripVTControlCharacters } from 'node:util';

const env = {
  ...process.env,
  // `npm run` has put this checkout's programs first, which a reader doesn't have.
  PATH: process.env.PATH.split(delimiter)
    .filter((folder) => !folder.endsWith('.bin'))
    .join(delimiter),
  npm_config_yes: 'true',
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
  npm_config_include: 'dev',
};

/** Gives what a command line printed, or fails with it. */
export function shell(cwd, line) {
  return new Promise((done, fail) => {
    const child = exec(line, { cwd, env, maxBuffer: 2 ** 26 }, (error, stdout, stderr) =>
      error
        ? fail(new Error(`${error.message}\n${stdout}`))
        : done(stripVTControlCharacters(stdout + stderr)),
    );
    child.stdin.end();
  });
}

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

function isListening(port) {
  const socket = connect(port, '127.0.0.1');
  return once(socket, 'connect')
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy());
}

/** Runs a command that serves until it is stopped. It must start without an error or a warning. */
export async function serve(cwd, line) {
  const port = await freePort();
  // In a group of its own, as npm starts Nest's CLI, which starts the application.
  const child = spawn(line, { cwd, env: { ...env, PORT: port }, shell: true, detached: true });
  const closed = once(child, 'close');
  let log = '';
  for (const stream of [child.stdout, child.stderr])
    stream.on('data', (chunk) => (log += stripVTControlCharacters(String(chunk))));

  function kill() {
    try {
      process.kill(-child.pid, 'SIGKILL');
    } catch (error) {
      if (error.code !== 'ESRCH') throw error;
    }
  }
  process.once('exit', kill);

  async function stop() {
    process.off('exit', kill);
    kill();
    await closed;
  }

  const deadline = Date.now() + 180_000;
  for (;;) {
    const isReady = log.includes('successfully started') && (await isListening(port));
    const hasFailed = / (WARN|ERROR) |error TS\d|^Node\.js v/m.test(log) || child.exitCode !== null;
    if (hasFailed || Date.now() > deadline) {
      await stop();
      assert.fail(`"${line}" didn't start cleanly:\n${log}`);
    }
    if (isReady) return { port, stop };
    await sleep(100);
  }
}
