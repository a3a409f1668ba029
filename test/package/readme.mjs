// The README's install lines, each in a new application with the latest release of its Nest.
import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { it } from 'node:test';
import { install, manifestOf, root, run } from './workspace.mjs';

export function installsAsPrinted(scratch, tarball) {
  const lines = readFileSync(join(root, 'README.md'), 'utf8').match(/^npm install nest-restkit .*$/gm);

  for (const [, major] of manifestOf(root).peerDependencies['@nestjs/core'].matchAll(/\^(\d+)/g))
    it(`works in a Nest ${major} application`, async () => {
      const line = lines.find((each) => each.includes(`@nestjs/swagger@${major} `));
      assert.ok(line, `The README has no line for Nest ${major}.`);
      const folder = join(scratch, `nest-${major}`);
      mkdirSync(folder);
      writeFileSync(join(folder, 'package.json'), '{ "private": true }');
      const nest = ['common', 'core', 'platform-express'].map((name) => `@nestjs/${name}@${major}`);
      await install(folder, ...nest, 'reflect-metadata', 'rxjs');

      const packages = line.split(' ').slice(2);
      await install(folder, ...packages.map((name) => (name === 'nest-restkit' ? tarball : name)));
      assert.ok(manifestOf(join(folder, 'node_modules/@nestjs/core')).version.startsWith(`${major}.`));
      const script = "import('nest-restkit').then(({ CrudModule }) => console.log(CrudModule.name))";
      assert.equal(await run(folder, process.execPath, '-e', script), 'CrudModule\n');
    });
}
