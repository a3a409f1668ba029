// Checks the manual: compiles its `ts` blocks, sends the requests of its `http` blocks, and follows its links.
//
//   npm run test:docs                                    every page
//   npm run test:docs -- docs/crud.md                    one page, or several
//   node test/docs/check.mjs --skip-types docs/crud.md   the quickest: no build and no compiler
//
// An `http` block holds requests, each followed by its answer:
//
//   PATCH /posts/1
//   Authorization: Bearer ann
//
//   { "title": "New" }
//
//   200 OK
//   ETag: "2-…"
//
//   { "id": 1, "title": "New", … }
//
// The application
// - Requests go to the nearest `ts` block above that exports a module (a class, or what `forRoot` or `forFeature`
//   gives) or a controller. Each such block starts afresh, and its requests see each other's writes.
// - A block can import `./entities` (docs/entities.ts), and a block of its page that starts with `// name.ts`.
// - It gets a sql.js database for the entities that it declares or imports. `./entities` come with the rows of
//   rows.mjs, where `Authorization: Bearer ann`, `bob` and `cy` also find their `request.user`. A block with its own
//   `TypeOrmModule.forRoot` gets none of this.
// - If it exports `setUp(app)`, that runs before the application listens.
// - Blocks inside `<!-- -->` run too, for preparation that would distract the reader.
//
// The comparison
// - The status, the headers shown and the body, if one is shown, must match. A request's body is JSON unless it has a
//   `Content-Type`. A line that starts with `# ` is a comment, and an indented `?` or `&` continues the URL.
// - `…` stands for any text in a string, any value, any items of an array, or an object's other properties.
// - A value that an answer shortens, such as `"2-…"` or `eyJ…`, is sent in full where a later request repeats it.
//
// A request that is shown but not sent is a problem: one in another kind of block, or one in the text with a query or
// an id (`GET /posts/1`) that no `http` block of the page has. `GET /posts` and `GET /posts/:id` only name a route.
import { readdirSync } from 'node:fs';
import { join, relative } from 'node:path';
import { parseArgs } from 'node:util';
import { brokenLinks } from './links.mjs';
import { readPage, root } from './page.mjs';
import { requestsNotRun, wrongAnswers } from './requests.mjs';

const { values: flags, positionals } = parseArgs({
  options: { 'skip-types': { type: 'boolean' } },
  allowPositionals: true,
});

const everyPage = [
  ...readdirSync(root),
  ...readdirSync(join(root, 'docs'), { recursive: true }).map((name) => `docs/${name}`),
].filter((path) => path.endsWith('.md'));
const pages = (positionals.length > 0 ? positionals.map((path) => relative(root, path)) : everyPage).map(
  readPage,
);

// `npm run test:guide` compiles and runs this one, in the application that it has the reader create.
const runnable = pages.filter(({ path }) => path !== 'docs/getting-started.md');

// The changelog and the switching pages also tell of other releases and libraries, which don't run here.
const guides = runnable.filter(({ path }) => path !== 'CHANGELOG.md' && !path.startsWith('docs/migrating/'));

const problems = [...pages.flatMap(brokenLinks), ...guides.flatMap(requestsNotRun)];
if (!flags['skip-types']) problems.push(...(await import('./types.mjs')).compileErrors(runnable));
for (const page of runnable) problems.push(...(await wrongAnswers(page)));

const count = (language) =>
  runnable.flatMap(({ blocks }) => blocks).filter((it) => it.language === language).length;
for (const problem of problems) console.error(problem);
console.log(
  `${count('ts')} ts and ${count('http')} http blocks on ${pages.length} pages, ${problems.length} problems`,
);
process.exitCode = problems.length > 0 || (positionals.length === 0 && count('http') === 0) ? 1 : 0;
