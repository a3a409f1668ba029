// Tests the library as users get it: packed, then installed into applications outside the checkout.
import assert from 'node:assert/strict';
import { copyFileSync, existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, before, describe, it } from 'node:test';
import { pathToFileURL } from 'node:url';
import { servesForeignEntities } from './foreign/suite.mjs';
import { installsAsPrinted } from './readme.mjs';
import { servesSixModules } from './six-modules.mjs';
import {
  bin,
  createApp,
  exportsOf,
  install,
  manifestOf,
  pack,
  root,
  run,
  serve,
  templateOf,
} from './workspace.mjs';

const scratch = mkdtempSync(join(tmpdir(), 'nest-restkit-package-'));
const tarball = await pack(scratch);
after(() => rmSync(scratch, { recursive: true }));

describe('the tarball', () => {
  it('holds the build and the manual, and nothing else', () => {
    const expected =
      /^(dist\/.+\.(c?js|d\.c?ts)|docs\/.+\.(md|png|svg)|(README|CHANGELOG|CONTRIBUTING|SECURITY)\.md|LICENSE|package\.json)$/;
    assert.deepEqual(
      tarball.files.filter((file) => !expected.test(file)),
      [],
    );
    for (const file of ['README.md', 'CHANGELOG.md', 'LICENSE'])
      assert.ok(tarball.files.includes(file), file);
  });

  it("has no script, as they all name files that it doesn't hold", async () => {
    const packed = JSON.parse(await run(scratch, 'tar', '-xzOf', tarball.path, 'package/package.json'));
    const { scripts, ...others } = manifestOf(root);
    assert.deepEqual(packed, others);
    assert.ok(scripts.prepare, 'The checkout has lost its scripts.');
  });

  it('passes publint', () => bin(root, 'publint', 'run', tarball.path, '--strict'));

  it('passes are-the-types-wrong', () => bin(root, 'attw', tarball.path, '--no-definitely-typed'));

  it('has the API that the report says', () => run(root, process.execPath, 'test/package/api-report.mjs'));

  it('gives each export a summary, and exports each type of a signature', () =>
    run(root, process.execPath, 'test/package/exports.mjs'));

  it('claims no peer version below those that the applications run on', () => {
    const tried = ['commonjs', 'esm'].map((app) => manifestOf(templateOf(app)).dependencies);
    const { mysql2, ...others } = manifestOf(root).peerDependencies;
    for (const [peer, range] of Object.entries(others))
      assert.equal(range, [...new Set(tried.map((versions) => `^${versions[peer]}`))].join(' || '), peer);
    const drivers = Object.values(manifestOf(join(root, 'test/drivers')).dependencies);
    for (const range of mysql2.split(' || '))
      assert.ok(drivers.includes(`npm:mysql2@${range.slice(1)}`), `mysql2 ${range}`);
  });
});

for (const [app, title, databases] of [
  ['commonjs', 'Nest 11, TypeORM 0.3 and CommonJS', ['sqlite', 'mariadb']],
  ['esm', 'Nest 12, TypeORM 1 and ESM', ['postgres']],
]) {
  describe(title, () => {
    const folder = join(scratch, app);
    before(async () => {
      await createApp(app, folder, tarball.path);
      await bin(folder, 'tsc');
    });

    for (const platform of ['express', 'fastify'])
      describe(`on ${platform}`, () => servesSixModules(() => serve(folder, 'dist/main.js', platform)));

    it('gets the same names by import and by require', async () => {
      const imported = await exportsOf(folder, 'import');
      assert.ok(imported['/i18n'].includes('I18nModule'));
      assert.deepEqual(await exportsOf(folder, 'require'), imported);
    });

    if (app === 'commonjs') it("passes the application's own jest", () => bin(folder, 'jest'));

    describe("other people's entities", () => servesForeignEntities(folder, databases));
  });
}

describe("the README's install line", () => installsAsPrinted(scratch, tarball.path));

it('builds itself when its last commit is installed from a git URL', async () => {
  const folder = join(scratch, 'from-git');
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{ "private": true }');
  const commit = (await run(root, 'git', 'rev-parse', 'HEAD')).trim();
  await run(folder, 'npm', 'install', '--prefer-offline', `git+${pathToFileURL(root)}#${commit}`);
  const script = "import('nest-restkit/i18n').then(({ I18nModule }) => console.log(I18nModule.name))";
  assert.equal(await run(folder, process.execPath, '-e', script), 'I18nModule\n');
});

describe('without the optional peers', () => {
  const folder = join(scratch, 'bare');
  const has = (name) => existsSync(join(folder, 'node_modules', name));
  before(async () => {
    await createApp('bare', folder, tarball.path);
    copyFileSync(join(folder, 'src/main.ts'), join(folder, 'src/main.mts'));
    await bin(folder, 'tsc');
  });

  for (const main of ['dist/main.js', 'dist/main.mjs'])
    it(`/i18n, /abortable and /params serve from ${main}`, async (test) => {
      assert.deepEqual(['typeorm', '@nestjs/typeorm', 'class-validator'].filter(has), []);
      const app = await serve(folder, main);
      test.after(app.stop);
      const { body } = await app.call('GET', '/greeting', {
        headers: { 'x-user': 'Ada', 'accept-language': 'de' },
      });
      assert.deepEqual(body, { text: 'Hallo, Ada!', aborted: false });
    });

  it('the root entry loads and derives a DTO with TypeORM but no class-validator', async () => {
    await install(folder, 'typeorm@0.3', '@nestjs/typeorm@11');
    assert.equal(has('class-validator'), false);
    for (const loader of ['import', 'require'])
      assert.equal(await run(folder, process.execPath, 'derive.cjs', loader), 'CreateNoteDto\n');
  });
});
