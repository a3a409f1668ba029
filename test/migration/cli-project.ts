import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { cp, mkdir, mkdtemp, readFile, rm, symlink, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join, relative, resolve } from 'node:path';
import { promisify } from 'node:util';
import { DataSource } from 'typeorm';
import ts from 'typescript';
import { createDatabase, dialect } from '../support/database';

async function write(path: string, text: string) {
  await mkdir(dirname(path), { recursive: true });
  await writeFile(path, text);
}

/** The migration entry point and all that it imports, without waiting for a build. */
async function installLibrary(root: string) {
  const compilerOptions = { module: ts.ModuleKind.CommonJS, target: ts.ScriptTarget.ES2022 };
  const files = new Set(['lib/migration/index.ts']);
  for (const file of files) {
    const { outputText } = ts.transpileModule(await readFile(file, 'utf8'), { compilerOptions });
    await write(
      join(root, 'node_modules/nest-restkit', relative('lib', file).replace(/ts$/, 'js')),
      outputText,
    );
    for (const [, name] of outputText.matchAll(/require\("(\..*?)"\)/g)) {
      const path = join(dirname(file), name);
      files.add(existsSync(`${path}.ts`) ? `${path}.ts` : join(path, 'index.ts'));
    }
  }
}

/** A user's project in a temporary folder, with the migrations of ./project and a database of its own. */
export async function createProject() {
  const root = await mkdtemp(join(tmpdir(), 'restkit-migration-'));
  const typeorm = resolve('node_modules', process.env.TEST_TYPEORM === '0.3' ? 'typeorm-0.3' : 'typeorm');
  await installLibrary(root);
  await symlink(typeorm, join(root, 'node_modules/typeorm'), 'junction');
  await cp('test/migration/project', root, { recursive: true });

  const database = await createDatabase([], { synchronize: false, logger: undefined });
  const file = join(root, 'data.sqlite');
  const storage = database.options.type === 'sqljs' ? { location: file, autoSave: true } : { database: file };
  const options: any = { ...database.options, ...(dialect === 'sqlite' ? storage : {}) };
  const env = { ...process.env, DATA_SOURCE: JSON.stringify(options) };

  return {
    /** Runs TypeORM's CLI, and rejects if it fails. */
    typeorm: (command: string) =>
      promisify(execFile)(process.execPath, [join(typeorm, 'cli.js'), command, '-d', 'data-source.mjs'], {
        cwd: root,
        env,
      }),
    async connected<T>(work: (dataSource: DataSource) => Promise<T>) {
      const dataSource = await new DataSource(options).initialize();
      return work(dataSource).finally(() => dataSource.destroy());
    },
    remove: () => Promise.all([database.drop(), rm(root, { recursive: true })]),
  };
}
