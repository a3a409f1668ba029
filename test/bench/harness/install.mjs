import { execFileSync, execSync } from 'node:child_process';
import { cpSync, existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

export const BENCH = join(import.meta.dirname, '..');
const ROOT = join(BENCH, '../..');
const quietly = { cwd: BENCH, stdio: ['ignore', process.stderr, process.stderr] };

export function installPackages() {
  const wanted = readFileSync(join(BENCH, 'package-lock.json'), 'utf8');
  const stamp = join(BENCH, 'node_modules/.installed-lock');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === wanted) return;
  execSync('npm ci --include=dev --ignore-scripts --no-audit --no-fund', quietly);
  writeFileSync(stamp, wanted);
}

/** A copy, not a link, so that the library finds the same Nest and TypeORM as its peers. */
function copyLibrary() {
  if (!existsSync(join(ROOT, 'dist'))) throw new Error('The library is not built. Use "npm run bench".');
  const target = join(BENCH, 'node_modules/nest-restkit');
  rmSync(target, { recursive: true, force: true });
  for (const path of ['dist', 'package.json'])
    cpSync(join(ROOT, path), join(target, path), { recursive: true });
}

export function install() {
  installPackages();
  copyLibrary();
  // Unchecked, which is quicker.
  execFileSync(process.execPath, [join(ROOT, 'node_modules/typescript/bin/tsc'), '--noCheck'], quietly);
}
