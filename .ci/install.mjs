// Installs dependencies (and with --build, builds the library) only when that is missing or stale,
// so that `npm start`, `npm test` and an install from a git URL work on a fresh clone.
import { execSync } from 'node:child_process';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

const modified = (path) => (existsSync(path) ? statSync(path).mtimeMs : 0);
const run = (command) => execSync(command, { stdio: 'inherit' });

if (modified('node_modules/.package-lock.json') + 5000 < modified('package-lock.json')) {
  run('npm ci --ignore-scripts --include=dev');
}

if (process.argv.includes('--build')) {
  // The build writes this file last, so one that failed halfway doesn't count.
  const built = modified('dist/index.d.cts');
  const sources = readdirSync('lib', { recursive: true }).map((file) => join('lib', file));
  const inputs = ['lib', ...sources, 'package.json', 'rollup.config.mjs', 'tsconfig.json'];
  if (inputs.some((path) => modified(path) > built)) run('npm run build');
}
