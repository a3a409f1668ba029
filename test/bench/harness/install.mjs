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
function copyLibrary(build, folder) {
  if (!existsSync(join(build, 'index.cjs'))) throw new Error(`No build of the library in ${build}.`);
  const target = join(BENCH, folder, 'node_modules/nest-restkit');
  cpSync(build, join(target, 'dist'), { recursive: true });
  cpSync(join(ROOT, 'package.json'), join(target, 'package.json'));
}

/** Compiles the apps into dist/current, and for a baseline into dist/baseline, each beside its library. */
export function install({ baseline }) {
  installPackages();
  rmSync(join(BENCH, 'dist'), { recursive: true, force: true });
  const tsc = join(ROOT, 'node_modules/typescript/bin/tsc');
  // Unchecked, which is quicker.
  execFileSync(process.execPath, [tsc, '--noCheck', '--noResolve'], quietly);
  if (baseline) {
    cpSync(join(BENCH, 'dist/current'), join(BENCH, 'dist/baseline'), { recursive: true });
    copyLibrary(baseline, 'dist/baseline');
  }
  copyLibrary(join(ROOT, 'dist'), 'dist/current');
}
