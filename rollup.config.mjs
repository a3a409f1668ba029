import { readFileSync } from 'node:fs';
import { isAbsolute } from 'node:path';
import typescript from '@rollup/plugin-typescript';
import { dts } from 'rollup-plugin-dts';

const { exports } = JSON.parse(readFileSync(new URL('package.json', import.meta.url), 'utf8'));

// Each export `./x` of package.json is built from `lib/x/index.ts`.
const entries = Object.keys(exports)
  .filter((entry) => entry !== './package.json')
  .map((entry) => `${entry}/index`.slice(2));

// Their declarations are bundled one by one. Bundled with the rest, they would import the types that
// they share from the root entry, and TypeORM's with it.
const withoutTypeorm = ['i18n/index', 'abortable/index', 'params/index'];

const inputOf = (names) => Object.fromEntries(names.map((name) => [name, `lib/${name}.ts`]));

const isPackage = (id) => !id.startsWith('.') && !isAbsolute(id) && !id.startsWith('lib/') && id !== 'tslib';

const output = (format, extension) => ({
  dir: 'dist',
  format,
  entryFileNames: `[name].${extension}`,
  chunkFileNames: `shared/[name]-[hash].${extension}`,
});

function onwarn({ message }) {
  throw new Error(message);
}

/** The root entry hands on whole entries, whose classes must stay one type wherever they are imported from. */
const handedOn = {
  name: 'handed-on-entries',
  resolveId(id, importer) {
    const name = `${id.slice('./'.length)}/index`;
    const isHandedOn = /[\\/]lib[\\/]index\.ts$/.test(importer) && withoutTypeorm.includes(name);
    return isHandedOn ? { id: `entry:${name}`, external: true } : null;
  },
};

function declarations(names) {
  const pathsEndingIn = (extension) => (id) => id.replace(/^entry:(.+)/, `./$1.${extension}`);
  return {
    input: inputOf(names),
    external: isPackage,
    onwarn,
    plugins: [handedOn, dts({ compilerOptions: { stripInternal: true } })],
    output: [
      { ...output('es', 'd.ts'), paths: pathsEndingIn('js') },
      { ...output('es', 'd.cts'), paths: pathsEndingIn('cjs') },
    ],
  };
}

export default [
  {
    input: inputOf(entries),
    external: isPackage,
    onwarn,
    plugins: [typescript({ compilerOptions: { noEmit: false, outDir: 'dist' } })],
    output: [output('es', 'js'), { ...output('cjs', 'cjs'), interop: 'auto' }],
  },
  ...withoutTypeorm.map((name) => declarations([name])),
  declarations(entries.filter((name) => !withoutTypeorm.includes(name))),
];
