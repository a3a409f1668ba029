import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import generate, { astToString } from 'openapi-typescript';
import { ROOT } from './sample.mjs';

const TSC = [
  'node_modules/typescript/bin/tsc',
  '--strict',
  '--skipLibCheck',
  '--module',
  'nodenext',
  '--types',
  'node',
];

function node(cwd, ...args) {
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { cwd, encoding: 'utf8' });
  assert.equal(status, 0, stdout + stderr);
}

/** Generates a client from the document, compiles `client/drive.ts` against it, and runs that. */
export async function checkGeneratedClient({ document, url }) {
  const types = astToString(await generate(structuredClone(document)));
  // `Record<string, never>` is what an object of unknown shape becomes.
  assert.doesNotMatch(
    types.replace(/\/\*[^]*?\*\/|^export type (webhooks|\$defs) .*/gm, ''),
    /\bany\b|Record<string, never>/,
  );

  const folder = mkdtempSync(join(tmpdir(), 'restkit-client-'));
  try {
    writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
    writeFileSync(join(folder, 'atlas.ts'), types);
    copyFileSync(new URL('client/drive.ts', import.meta.url), join(folder, 'drive.ts'));
    symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'), 'junction');
    node(folder, ...TSC, 'drive.ts');
    node(folder, 'drive.js', url);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
