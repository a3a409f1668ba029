import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { BENCH } from './install.mjs';

/** Starts one of ../apps in a process of its own. */
async function startApp({ options, database }, { preload, ...settings }) {
  const all = { ...settings, platform: options.platform, dialect: database.dialect, url: database.url };
  const child = fork(join(BENCH, 'dist/main.js'), {
    execArgv: preload ? ['--require', join(BENCH, `dist/${preload}.js`)] : [],
    env: { ...process.env, NODE_ENV: 'production', TZ: 'UTC', BENCH_SETTINGS: JSON.stringify(all) },
  });
  const exited = once(child, 'exit');
  async function nextMessage() {
    const [message] = await Promise.race([once(child, 'message'), exited.then(() => [])]);
    if (!message) throw new Error(`${settings.app} stopped; its error is above.`);
    return message;
  }

  const { port, startUp } = await nextMessage();
  const origin = `http://127.0.0.1:${port}`;
  return {
    port,
    origin,
    /** Milliseconds from the start of the process until it listened. */
    startUp,
    /** Sends one request and returns its JSON. Anything but success is an error. */
    async send({ method = 'GET', path, body }) {
      const headers = body && { 'content-type': 'application/json' };
      const response = await fetch(origin + path, { method, headers, body: body && JSON.stringify(body) });
      const text = await response.text();
      if (!response.ok)
        throw new Error(`${settings.app}: ${method} ${path} is a ${response.status}: ${text.slice(0, 500)}`);
      return text ? JSON.parse(text) : undefined;
    },
    /** Calls one of ../apps/probes.ts. */
    probe(name) {
      child.send(name);
      return nextMessage();
    },
    async stop() {
      child.kill();
      await exited;
    },
  };
}

/** Calls `work` with these apps running, and stops them whatever happens. */
export async function withApps(context, list, work) {
  const apps = [];
  try {
    for (const settings of list) apps.push(await startApp(context, settings));
    return await work(...apps);
  } finally {
    await Promise.all(apps.map((app) => app.stop()));
  }
}
