// Compiles the `ts` blocks of pages against the built package.
import { join } from 'node:path';
import ts from 'typescript';
import { moduleName, root } from './page.mjs';

/** Each block becomes a module beside `docs/entities.ts`. */
function examplesOf(page, index) {
  return page.blocks
    .filter(({ language }) => language === 'ts')
    .map(({ source, line, file }) => [
      join(root, 'docs', `example-${index}-${file ? moduleName(file) : line}.ts`),
      {
        page,
        line,
        source: `${source.replace(/from '\.\/(?!entities')/g, `$&example-${index}-`)}\nexport {};`,
      },
    ]);
}

export function compileErrors(pages) {
  const examples = new Map(pages.flatMap(examplesOf));
  const { config } = ts.readConfigFile(join(root, 'tsconfig.json'), ts.sys.readFile);
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, root);
  Object.assign(options, { noUnusedLocals: false, noUnusedParameters: false, noImplicitOverride: false });
  const host = ts.createCompilerHost(options);
  const { fileExists, readFile } = host;
  host.fileExists = (file) => examples.has(file) || fileExists(file);
  host.readFile = (file) => examples.get(file)?.source ?? readFile(file);

  return ts
    .getPreEmitDiagnostics(ts.createProgram([...examples.keys()], options, host))
    .map(({ file, start, messageText }) => {
      const example = examples.get(file?.fileName);
      const line = (example?.line ?? 0) + (file?.getLineAndCharacterOfPosition(start).line ?? 0) + 1;
      return `${example?.page.path ?? file?.fileName}:${line}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`;
    });
}
