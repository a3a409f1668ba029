// Follows docs/getting-started.md as a reader would, on each supported Nest, with the packed library in place of the
// published one. Then pastes the first example of the README and of docs/multi-tenancy.md into the same new app.
//
//   npm run test:guide -- 12    one version of Nest
//
// `sh` blocks are run, and a `text` block must be in what the last command printed. A `ts` block is the file that its
// first line names, and a `diff` block changes that file. `http` blocks are as in test/docs/check.mjs. A block whose
// first line names a version of Nest is for that version only.
import assert from 'node:assert/strict';
import { cpSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, describe, it } from 'node:test';
import { Client } from '../docs/exchange.mjs';
import { readPage } from '../docs/page.mjs';
import { manifestOf, pack, root } from '../package/workspace.mjs';
import { edit } from './editor.mjs';
import { serve, shell } from './terminal.mjs';

const supported = manifestOf(root).peerDependencies['@nestjs/core'].match(/(?<=\^)\d+/g);
const majors = process.argv.length > 2 ? process.argv.slice(2) : supported;

const scratch = mkdtempSync(join(tmpdir(), 'nest-restkit-guide-'));
const tarball = await pack(scratch);
after(() => shell(root, `rm -rf "${scratch}"`));
// An interrupt doesn't reach the applications, which are stopped on exit.
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(1));

const blocksFor = (page, major) =>
  page.blocks.filter(({ source }) => (/^.*\bNest (\d+)\n/.exec(source)?.[1] ?? major) === major);
const commandsOf = ({ source }) => source.split('\n').filter((line) => line !== '' && !line.startsWith('#'));
const installLineOf = (page, major) =>
  blocksFor(page, major)
    .flatMap(commandsOf)
    .find((line) => line.startsWith('npm install nest-restkit '));

class Reader {
  #server;
  #startCommand;
  #printed = '';

  constructor(folder) {
    this.folder = folder;
  }

  async follow(page, blocks) {
    try {
      for (const block of blocks) {
        if (block.language === 'sh') for (const line of commandsOf(block)) await this.#type(line);
        else if (block.language === 'http') await this.#send(page, block);
        else if (block.language === 'text')
          assert.ok(this.#printed.includes(block.source.trim()), this.#printed);
        else await this.#edit(block);
      }
    } finally {
      await this.#stop();
    }
  }

  /** Puts back the sources that `nest new` wrote. */
  startOver() {
    rmSync(join(this.folder, 'src'), { recursive: true });
    cpSync(join(this.folder, '../new-src'), join(this.folder, 'src'), { recursive: true });
  }

  async #type(line) {
    if (line.startsWith('cd ')) {
      this.folder = join(this.folder, line.slice(3));
      cpSync(join(this.folder, 'src'), join(this.folder, '../new-src'), { recursive: true });
    } else if (/^npm (run )?start/.test(line)) {
      this.#startCommand = line;
    } else {
      this.#printed = await shell(this.folder, line.replace(' nest-restkit ', ` "${tarball.path}" `));
    }
  }

  async #stop() {
    await this.#server?.stop();
    this.#server = undefined;
  }

  // Left running, the watcher may restart twice for one step, the second time in the middle of a request.
  async #edit(block) {
    await this.#stop();
    edit(this.folder, block);
  }

  async #send(page, block) {
    this.#server ??= await serve(this.folder, this.#startCommand);
    const problems = await new Client(this.#server.port).check(page, block);
    assert.ok(problems.length === 0, problems.join('\n'));
  }
}

/** A page's first `ts` block, and the requests between it and the next. */
function firstExampleOf(page) {
  const [example, next] = page.blocks.filter(({ language }) => language === 'ts');
  const requests = page.blocks.filter(
    ({ language, line }) => language === 'http' && line > example.line && line < (next?.line ?? Infinity),
  );
  assert.ok(requests.length > 0, `${page.path} shows no request to its first example.`);
  return [example, { language: 'sh', source: 'npm start' }, ...requests];
}

describe('as printed', { concurrency: true }, () => {
  const guide = readPage('docs/getting-started.md');

  for (const major of majors)
    describe(`on Nest ${major}`, { concurrency: false }, () => {
      mkdirSync(join(scratch, major));
      const reader = new Reader(join(scratch, major));

      it(guide.path, async () => {
        await reader.follow(guide, blocksFor(guide, major));
        const { version } = manifestOf(join(reader.folder, 'node_modules/@nestjs/core'));
        assert.ok(version.startsWith(`${major}.`), version);
      });

      it("README.md's install line is the one that has just run", () =>
        assert.equal(installLineOf(readPage('README.md'), major), installLineOf(guide, major)));

      for (const page of ['README.md', 'docs/multi-tenancy.md'].map(readPage))
        it(`the first example of ${page.path}`, async () => {
          reader.startOver();
          await reader.follow(page, firstExampleOf(page));
        });
    });
});
