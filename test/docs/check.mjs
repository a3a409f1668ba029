// Compiles every TypeScript example of the manual against the built package, and follows its links.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import ts from 'typescript';

const root = resolve(import.meta.dirname, '../..');
const docs = join(root, 'docs');
const pages = [
  join(root, 'README.md'),
  join(root, 'CHANGELOG.md'),
  ...readdirSync(docs, { recursive: true })
    .filter((name) => name.endsWith('.md'))
    .map((name) => join(docs, name)),
];

/** Each example becomes a module beside `docs/entities.ts`. Its page can import one that starts with `// name.ts`. */
function examplesOf(page, index) {
  const text = readFileSync(page, 'utf8');
  return [...text.matchAll(/^```ts\n(.*?)^```/gms)].map((match) => {
    const line = text.slice(0, match.index).split('\n').length;
    const name = /^\/\/ (\S+)\.ts\n/.exec(match[1])?.[1] ?? line;
    const source = match[1].replace(/from '\.\/(?!entities')/g, `$&example-${index}-`);
    return [join(docs, `example-${index}-${name}.ts`), { page, line, source: `${source}\nexport {};` }];
  });
}

function compileErrors(examples) {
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
      return `${example?.page ?? file?.fileName}:${line}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`;
    });
}

function anchorsOf(page) {
  const headings = [...readFileSync(page, 'utf8').matchAll(/^#+ (.+)$/gm)];
  return headings.map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

function brokenLinks(page) {
  const prose = readFileSync(page, 'utf8')
    .replace(/^```.*?^```/gms, '')
    .replace(/`[^`\n]*`/g, '');
  return [...prose.matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].flatMap(([link, path, anchor]) => {
    const target = path === '' ? page : resolve(dirname(page), path);
    return existsSync(target) && (anchor === '' || anchorsOf(target).includes(anchor))
      ? []
      : `${page}: ${link.slice(1)} leads nowhere`;
  });
}

const examples = new Map(pages.flatMap(examplesOf));
const problems = [...compileErrors(examples), ...pages.flatMap(brokenLinks)];
for (const problem of problems) console.error(problem);
console.log(`${examples.size} examples on ${pages.length} pages, ${problems.length} problems`);
process.exitCode = problems.length > 0 || examples.size === 0 ? 1 : 0;
