// Installs dependencies (and with --build, builds the library) only when that is missing or stale,
// so that `npm start` and `npm test` work on a fresh clone.
import { execSync } from 'node:child_process';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

const modified = (path) => (existsSync(path) ? statSync(path).mtimeMs : 0);
const run = (command) => execSync(command, { stdio: 'inherit' });

if (modified('node_modules/.package-lock.json') + 5000 < modified('package-lock.json')) {
  run('npm ci --ignore-scripts --include=dev');
}

if (process.argv.includes('--build')) {
  const built = modified('dist/index.js');
  const sources = readdirSync('lib', { recursive: true });
  if (sources.some((file) => modified(join('lib', file)) > built)) run('npm run build');
}
