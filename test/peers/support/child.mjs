// The process that peer.ts starts. The application's file may also export `setUp(app)`, for what its main.ts would do.
import { readFileSync } from 'node:fs';
import Module, { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';

const { file, typeorm, settings } = JSON.parse(process.argv[2]);
const bench = createRequire(new URL('../../bench/package.json', import.meta.url));
const paths = [fileURLToPath(new URL('../../bench', import.meta.url))];

const resolve = Module._resolveFilename.bind(Module);
Module._resolveFilename = (request, parent, isMain, options) => {
  const name = typeorm === '1' ? request.replace(/^typeorm(?=\/|$)/, 'typeorm-1') : request;
  const isPackage = parent?.filename?.endsWith('.ts') && !name.startsWith('.');
  return resolve(name, parent, isMain, isPackage ? { paths } : options);
};

const compilerOptions = {
  module: 'commonjs',
  target: 'es2022',
  esModuleInterop: true,
  experimentalDecorators: true,
  emitDecoratorMetadata: true,
  useDefineForClassFields: false,
};
Module._extensions['.ts'] = (module, fileName) => {
  const { outputText } = ts.transpileModule(readFileSync(fileName, 'utf8'), { compilerOptions, fileName });
  module._compile(outputText, fileName);
};

process.on('disconnect', () => process.exit());
bench('reflect-metadata');
const { metadata, setUp } = bench(fileURLToPath(file));
class AppModule {}
bench('@nestjs/common').Module(await metadata(settings))(AppModule);

// A peer's 500s are results here. `PEER_LOG=1` shows their causes.
const logger = process.env.PEER_LOG ? ['error'] : false;
const app = await bench('@nestjs/core').NestFactory.create(AppModule, { logger, abortOnError: false });
await setUp?.(app);
app.getHttpServer().keepAliveTimeout = 600_000;
await app.listen(0, '127.0.0.1');
process.send(await app.getUrl());
