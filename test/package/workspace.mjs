// Applications outside the checkout, which have the library from its tarball only.
import { execFile, fork } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';

export const root = resolve(import.meta.dirname, '../..');

export const manifestOf = (folder) => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
export const templateOf = (app) => join(import.meta.dirname, 'apps', app);

/** `''` for the root entry, then `/i18n` and the others. */
export const subpaths = Object.keys(manifestOf(root).exports)
  .filter((entry) => entry !== './package.json')
  .map((entry) => entry.slice(1));

/** Gives what a command printed, or fails with it. */
export function run(cwd, command, ...args) {
  return new Promise((done, fail) =>
    execFile(command, args, { cwd, maxBuffer: 2 ** 26 }, (error, stdout) =>
      error ? fail(new Error(`${error.message}\n${stdout}`)) : done(stdout),
    ),
  );
}

export const bin = (cwd, name, ...args) => run(cwd, join(cwd, 'node_modules/.bin', name), ...args);

export const install = (cwd, ...packages) =>
  run(cwd, 'npm', 'install', '--ignore-scripts', '--include=dev', '--prefer-offline', ...packages);

export async function pack(folder) {
  const [{ filename, files }] = JSON.parse(
    await run(root, 'npm', 'pack', '--json', '--foreground-scripts=false', '--pack-destination', folder),
  );
  return { path: join(folder, filename), files: files.map(({ path }) => path) };
}

/** Puts a package's own files into an application, without the hundreds of packages that it depends on. */
export async function unpack(cwd, name, version) {
  const [{ filename }] = JSON.parse(
    await run(cwd, 'npm', 'pack', '--json', '--prefer-offline', `${name}@${version}`),
  );
  const folder = join(cwd, 'node_modules', name);
  mkdirSync(folder, { recursive: true });
  await run(cwd, 'tar', '-xzf', filename, '-C', folder, '--strip-components=1');
}

/** An application without sources of its own gets the one with all six modules. */
export async function createApp(app, folder, tarball) {
  cpSync(templateOf(app), folder, { recursive: true });
  if (!existsSync(join(folder, 'src')))
    cpSync(join(import.meta.dirname, 'src'), join(folder, 'src'), { recursive: true });
  await install(folder, tarball);
}

/** The names that each entry point exports, by `import` or by `require`. */
export async function exportsOf(cwd, loader) {
  const script = `const names = {};
    for (const subpath of ${JSON.stringify(subpaths)})
      names[subpath] = Object.keys(await ${loader}('nest-restkit' + subpath)).sort();
    console.log(JSON.stringify(names));`;
  return JSON.parse(await run(cwd, process.execPath, '-e', `(async () => { ${script} })()`));
}

/** Starts a built application, which reports its address and its OpenAPI document. */
export async function serve(cwd, main, ...args) {
  const child = fork(main, args, { cwd });
  const { url, document } = await new Promise((done, fail) => {
    child.once('message', done);
    child.once('exit', (code) => fail(new Error(`${main} ended with ${code} before it listened`)));
  });

  async function call(method, path, { body, headers } = {}) {
    const response = await fetch(url + path, {
      method,
      headers: { ...(body && { 'content-type': 'application/json' }), ...headers },
      body: body && JSON.stringify(body),
    });
    const text = await response.text();
    return { status: response.status, body: text && JSON.parse(text) };
  }

  return { call, document, stop: () => child.kill() };
}
