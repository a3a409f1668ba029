import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { exchangeFaults } from '../openapi/contract.mjs';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

const PATIENCE_MS = 180_000;

/** Starts the compiled sample on a free port, and waits until it has printed its URLs. */
export async function startSample(databaseUrl) {
  const env = { ...process.env, PORT: '0', DATABASE_URL: databaseUrl };
  const child = spawn(process.execPath, ['sample/dist/main.js'], { cwd: ROOT, env });
  const closed = once(child, 'close');
  let output = '';
  for (const stream of [child.stdout, child.stderr])
    stream.setEncoding('utf8').on('data', (text) => (output += text));

  async function printed(pattern) {
    for (const deadline = Date.now() + PATIENCE_MS; !pattern.test(output); await setTimeout(20)) {
      const isHopeless = child.exitCode !== null || child.signalCode !== null || Date.now() > deadline;
      if (isHopeless) throw new Error(`The sample didn't print ${pattern}, but:\n${output}`);
    }
    return pattern.exec(output);
  }

  async function stop() {
    child.kill();
    await closed;
  }

  try {
    const [, url] = await printed(/The atlas is at (\S+)\/docs[^]*\n\n$/);
    const document = await (await fetch(`${url}/docs-json`)).json();
    return { url, document, call: clientOf(url, document), printed, output: () => output, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

/** Sends a request such as `GET /cities`, checks its status, and holds the answer to the document. */
function clientOf(base, document) {
  return async (request, status, { body, file, headers } = {}) => {
    const [method, url] = request.split(' ');
    const isForm = body instanceof URLSearchParams;
    const response = await fetch(base + url, {
      method,
      headers: { ...(body && !isForm && { 'content-type': 'application/json' }), ...headers },
      body: file ?? (isForm ? body : body && JSON.stringify(body)),
    });
    const text = await response.text();
    assert.equal(response.status, status, `${request} answered ${response.status} ${text}`);
    const answer = { status, headers: response.headers, text };
    const faults = exchangeFaults(document, { method, url, body: isForm ? undefined : body }, answer);
    assert.deepEqual({ request, faults }, { request, faults: [] });
    return /^application\/(problem\+)?json/.test(response.headers.get('content-type'))
      ? JSON.parse(text)
      : text;
  };
}
