// Checks the files on standard input ({ name: text }) against the library's source. It is a process
// of its own, as the compiler is several times slower inside jest's sandbox.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';

const ts = createRequire(import.meta.url)('typescript');
const given = Object.entries(JSON.parse(readFileSync(0, 'utf8')));
const files = new Map(given.map(([name, text]) => [resolve('test/types', `${name}.ts`), text]));

const { config } = ts.readConfigFile('tsconfig.json', ts.sys.readFile);
const { options } = ts.parseJsonConfigFileContent(config, ts.sys, resolve('.'));
options.paths = { 'nest-restkit': [resolve('lib/index.ts')] };
const host = ts.createCompilerHost(options);
host.readFile = (name) => files.get(resolve(name)) ?? ts.sys.readFile(name);
const program = ts.createProgram([...files.keys()], options, host);

const results = [...files.keys()].map((name, at) => {
  const file = program.getSourceFile(name);
  const before = program.getInstantiationCount();
  const errors = program.getSemanticDiagnostics(file).map(({ start, messageText }) => ({
    line: file.getLineAndCharacterOfPosition(start).line + 1,
    message: ts.flattenDiagnosticMessageText(messageText, ' ').slice(0, 300),
  }));
  return [given[at][0], { errors, instantiations: program.getInstantiationCount() - before }];
});
console.log(JSON.stringify(Object.fromEntries(results)));
