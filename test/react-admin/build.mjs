import { execSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';

const HERE = import.meta.dirname;
const DIST = join(HERE, 'dist');

function recipeCode(language) {
  const page = readFileSync(join(HERE, '../../docs/recipes/react-admin.md'), 'utf8');
  return new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, 'ms').exec(page)[1];
}

export function installPackages() {
  const wanted = readFileSync(join(HERE, 'package-lock.json'), 'utf8');
  const stamp = join(HERE, 'node_modules/.installed-lock');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === wanted) return;
  execSync('npm ci --ignore-scripts --no-audit --no-fund', { cwd: HERE, stdio: 'inherit' });
  writeFileSync(stamp, wanted);
}

/** Bundles the recipe's page, and gives its folder. */
export async function buildPage() {
  const { build } = await import('esbuild');
  const folder = join(DIST, 'public');
  await build({
    stdin: { contents: recipeCode('jsx'), loader: 'jsx', resolveDir: HERE },
    outfile: join(folder, 'page.js'),
    bundle: true,
    jsx: 'automatic',
    define: { 'process.env.NODE_ENV': '"production"' },
    logLevel: 'error',
  });
  writeFileSync(
    join(folder, 'index.html'),
    '<!doctype html><meta charset="utf-8"><div id="root"></div><script src="page.js"></script>',
  );
  return folder;
}

/** What the recipe's server code exports, running on the built library. */
export function loadServerCode() {
  const source = recipeCode('ts').replace("'nest-restkit'", "'../../../dist/index.js'");
  const compilerOptions = {
    target: 'es2022',
    module: 'esnext',
    experimentalDecorators: true,
    emitDecoratorMetadata: true,
    useDefineForClassFields: false,
  };
  mkdirSync(DIST, { recursive: true });
  writeFileSync(join(DIST, 'server.js'), ts.transpileModule(source, { compilerOptions }).outputText);
  return import('./dist/server.js');
}
