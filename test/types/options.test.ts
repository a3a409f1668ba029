import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { beforeAll, expect, it } from '@jest/globals';

/** Entities that all refer to each other, each served with paths as deep as the compiler checks. */
function webOf(size: number) {
  const all = Array.from({ length: size }, (_, at) => at);
  const relations = all.map((at) => `r${at}: E${at}${at % 2 ? '[]' : ' | null'};`).join(' ');
  const entry = (at: number) =>
    `{ entity: E${at}, relations: ['r1.r2'], sortableColumns: ['own${at}', 'r2.r4.own4'], filterableColumns: { 'r1.own1': true },
       hidden: ['own${at}'], scope: () => ({ r2: { id: 1 } }), hooks: { afterCreate: ({ entity }) => entity.own${at} } }`;
  return `import { CrudModule } from 'nest-restkit';
    ${all.map((at) => `declare class E${at} { id: number; own${at}: string; at: Date; ${relations} }`).join('\n')}
    CrudModule.forFeature([${all.map(entry).join(',\n')}]);`;
}

const options = readFileSync('test/types/fixtures/options.ts', 'utf8');
const resolvers = readFileSync('test/types/fixtures/resolvers.ts', 'utf8');
let checked;

beforeAll(() => {
  const input = JSON.stringify({ options, resolvers, web: webOf(30) });
  checked = JSON.parse(
    execFileSync(process.execPath, ['test/types/compile.mjs'], { input, encoding: 'utf8' }),
  );
});

it.each([
  ["each entry's options by its own entity", 'options', options],
  ["a resolver's function and its value", 'resolvers', resolvers],
])('types %s, and refuses every slip', (_, name, source) => {
  const refused = source.split('\n').flatMap((text, at) => (text.endsWith('; // refused') ? at + 1 : []));
  const { errors } = checked[name];
  expect(errors.filter(({ line }) => !refused.includes(line))).toEqual([]);
  expect([...new Set(errors.map(({ line }) => line))]).toEqual(refused);
});

it('stays cheap to compile for 30 entities that all refer to each other', () => {
  expect(checked.web.errors).toEqual([]);
  expect(checked.web.instantiations).toBeLessThan(500_000);
});
