// Makes a running application of a `ts` block.
import 'reflect-metadata';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { compileFunction } from 'node:vm';
import { NestFactory } from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import { DataSource, EntitySchema, getMetadataArgsStorage } from 'typeorm';
import ts from 'typescript';
import { moduleName, root } from './page.mjs';
import { insertRows, users } from './rows.mjs';

const requirePackage = createRequire(join(root, 'package.json'));
const sharedEntities = { source: readFileSync(join(root, 'docs/entities.ts'), 'utf8') };

const OWN_DATABASE = /^[^/\n]*TypeOrmModule\.forRoot/m;

const compilerOptions = {
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.CommonJS,
  esModuleInterop: true,
  experimentalDecorators: true,
  emitDecoratorMetadata: true,
  useDefineForClassFields: false,
  strict: true,
};

/** Runs a block and those that it imports, anew for each application. `loaded` gets the exports of each. */
function load(page, block, loaded) {
  if (loaded.has(block)) return loaded.get(block);
  const exports = {};
  loaded.set(block, exports);

  function require(path) {
    if (!path.startsWith('.')) return requirePackage(path);
    const name = moduleName(path);
    const imported = page.blocks.find(({ file }) => file && moduleName(file) === name);
    if (!imported && name !== 'entities') throw new Error(`no block starts with "// ${name}.ts"`);
    return load(page, imported ?? sharedEntities, loaded);
  }

  const { outputText } = ts.transpileModule(block.source, { compilerOptions });
  compileFunction(outputText, ['exports', 'require'], { filename: page.path })(exports, require);
  return exports;
}

const isModuleClass = (value) =>
  typeof value === 'function' &&
  ['imports', 'controllers', 'providers'].some((key) => Reflect.hasMetadata(key, value));
const isDynamicModule = (value) => typeof value?.module === 'function';
const isController = (value) => typeof value === 'function' && Reflect.hasMetadata('__controller__', value);

function logIn(request, _response, next) {
  const user = users.get(request.headers.authorization?.replace('Bearer ', ''));
  if (user) request.user = { ...user };
  next();
}

/** Gives the listening application, or nothing if the block exports neither a module nor a controller. */
export async function startApplication(page, block) {
  if (!/^export /m.test(block.source)) return undefined;
  const { tables } = getMetadataArgsStorage();
  const known = tables.length;
  const loaded = new Map();
  const exports = load(page, block, loaded);

  const values = Object.values(exports).flat();
  const imports = values.filter((value) => isModuleClass(value) || isDynamicModule(value));
  const controllers = values.some(isModuleClass) ? [] : values.filter(isController);
  if (imports.length + controllers.length === 0) return undefined;

  const isComplete = [...loaded.keys()].some(({ source }) => OWN_DATABASE.test(source));
  if (!isComplete) {
    const schemas = [...loaded.values()].flatMap(Object.values).filter((it) => it instanceof EntitySchema);
    const entities = [...tables.slice(known).map(({ target }) => target), ...schemas];
    imports.unshift(
      TypeOrmModule.forRoot({ type: 'sqljs', entities, synchronize: true, toRetry: () => false }),
      TypeOrmModule.forFeature(entities),
    );
  }

  const app = await NestFactory.create(
    { module: class PageModule {}, imports, controllers },
    { abortOnError: false, logger: ['error', 'warn'] },
  );
  try {
    if (!isComplete) app.use(logIn);
    if (!isComplete && loaded.has(sharedEntities))
      await insertRows(app.get(DataSource), loaded.get(sharedEntities));
    await exports.setUp?.(app);
    await app.listen(0, '127.0.0.1');
    return app;
  } catch (error) {
    await app.close();
    throw error;
  }
}
