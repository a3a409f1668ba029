import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { contenders } from './contenders.mjs';
import { BENCH } from './install.mjs';

/** Starts a contender in a process of its own, on a free port. */
async function startApp({ options, database, isReal }, name) {
  const { file, preload, folder = 'current' } = contenders[name];
  const { dialect, url } = database;
  const settings = { app: file, platform: options.platform, dialect, url, isReal };
  const child = fork(join(BENCH, 'dist', folder, 'main.js'), {
    execArgv: preload ? ['--require', join(BENCH, 'dist', folder, `${preload}.js`)] : [],
    env: { ...process.env, NODE_ENV: 'production', TZ: 'UTC', BENCH_SETTINGS: JSON.stringify(settings) },
  });
  const exited = once(child, 'exit');
  async function nextMessage() {
    const [message] = await Promise.race([once(child, 'message'), exited.then(() => [])]);
    if (!message) throw new Error(`${name} stopped; its error is above.`);
    return message;
  }

  const { port } = await nextMessage();
  const app = {
    name,
    port,
    isReal,
    /** Who calls under load: one of the users of ../apps/real-app.ts. */
    token: isReal ? 'member' : undefined,
    fetch({ method = 'GET', path, body, token = app.token }) {
      const headers = {
        ...(body && { 'content-type': 'application/json' }),
        ...(token && { authorization: `Bearer ${token}` }),
      };
      return fetch(`http://127.0.0.1:${port}${path}`, {
        method,
        headers,
        body: body && JSON.stringify(body),
      });
    },
    /** Sends one request and returns its JSON. Anything but success is an error. */
    async send(request) {
      const response = await app.fetch(request);
      if (response.ok) return response.json();
      throw new Error(`${name}: ${request.path} is a ${response.status}: ${await response.text()}`);
    },
    /** Calls one of ../apps/probes.ts. */
    probe(probe) {
      child.send(probe);
      return nextMessage();
    },
    async stop() {
      child.kill();
      await exited;
    },
  };
  return app;
}

/** Calls `work` with these contenders running, and stops them whatever happens. */
export async function withApps(context, names, work) {
  const starts = await Promise.allSettled(names.map((name) => startApp(context, name)));
  const apps = starts.flatMap(({ value }) => value ?? []);
  try {
    if (apps.length < names.length) throw starts.find(({ reason }) => reason).reason;
    return await work(apps);
  } finally {
    await Promise.all(apps.map((app) => app.stop()));
  }
}
