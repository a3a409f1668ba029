import { readFileSync } from 'node:fs';
import { isAbsolute } from 'node:path';
import typescript from '@rollup/plugin-typescript';
import { dts } from 'rollup-plugin-dts';

const { exports } = JSON.parse(readFileSync(new URL('package.json', import.meta.url), 'utf8'));

// Each export `./x` of package.json is built from `lib/x/index.ts`.
const input = Object.fromEntries(
  Object.keys(exports)
    .filter((entry) => entry !== './package.json')
    .map((entry) => `${entry}/index`.slice(2))
    .map((name) => [name, `lib/${name}.ts`]),
);

const external = (id) => !id.startsWith('.') && !isAbsolute(id) && !id.startsWith('lib/') && id !== 'tslib';

const output = (format, extension) => ({
  dir: 'dist',
  format,
  entryFileNames: `[name].${extension}`,
  chunkFileNames: `shared/[name]-[hash].${extension}`,
});

function onwarn(warning, warn) {
  if (warning.code === 'CIRCULAR_DEPENDENCY' || warning.plugin === 'typescript')
    throw new Error(warning.message);
  warn(warning);
}

export default [
  {
    input,
    external,
    onwarn,
    plugins: [typescript({ compilerOptions: { noEmit: false, outDir: 'dist' } })],
    output: [output('es', 'js'), { ...output('cjs', 'cjs'), interop: 'auto' }],
  },
  { input, external, plugins: [dts()], output: [output('es', 'd.ts'), output('es', 'd.cts')] },
];
