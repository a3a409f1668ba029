import { mkdirSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { BENCH } from './install.mjs';

function hottest({ nodes }) {
  const hits = new Map();
  for (const { callFrame, hitCount } of nodes) {
    const place =
      callFrame.url && `${callFrame.url.split('node_modules/').at(-1)}:${callFrame.lineNumber + 1}`;
    const name = `${callFrame.functionName || '(anonymous)'} ${place}`;
    hits.set(name, (hits.get(name) ?? 0) + hitCount);
  }
  const total = nodes.reduce((sum, node) => sum + node.hitCount, 0);
  const top = [...hits].sort((a, b) => b[1] - a[1]).slice(0, 15);
  return top.map(([name, count]) => `${((count / total) * 100).toFixed(1).padStart(7)}% ${name}`);
}

/** Profiles an app during `work`, writes a file for Chrome's DevTools, and prints where the time went. */
export async function profile(name, app, work) {
  await app.probe('startProfile');
  await work();
  const recording = await app.probe('stopProfile');
  const file = join(BENCH, 'profiles', `${name}.cpuprofile`);
  mkdirSync(join(BENCH, 'profiles'), { recursive: true });
  writeFileSync(file, JSON.stringify(recording));
  console.error([relative('.', file), ...hottest(recording)].join('\n'));
}
