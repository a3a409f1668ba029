// Compiles the sources into a folder for plain Node, so that no build has to come first.
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import ts from 'typescript';

const [out] = process.argv.slice(2);
const { compilerOptions } = JSON.parse(readFileSync('tsconfig.json', 'utf8'));

function compile(file) {
  const code = ts.transpile(readFileSync(file, 'utf8'), compilerOptions);
  // Node wants the full name of each file.
  return code.replace(/(?<=(?:from |import |import\()['"])\.[^'"]*/g, (path) =>
    existsSync(join(dirname(file), `${path}.ts`)) ? `${path}.js` : `${path}/index.js`,
  );
}

for (const folder of ['lib', 'test/bounds', 'test/cluster', 'test/sql/run', 'test/support']) {
  for (const name of readdirSync(folder, { recursive: true })) {
    if (!/(?<!\.d|\.test|\.cluster)\.ts$/.test(name)) continue;
    const target = join(out, folder, name.replace(/ts$/, 'js'));
    mkdirSync(dirname(target), { recursive: true });
    writeFileSync(target, compile(join(folder, name)));
  }
}
writeFileSync(join(out, 'package.json'), '{ "type": "module" }');
symlinkSync(resolve('node_modules'), join(out, 'node_modules'));
