import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/**
 * Loads the examples of a recipe as modules, so that the test runs the very code that the page shows.
 * One that starts with `// name.ts` can be imported by the others. `./entities` are those of this folder.
 *
 * @param chosen The positions on the page of those whose exports are wanted.
 */
export async function exampleOf(page: string, ...chosen: number[]) {
  const text = readFileSync(`docs/recipes/${page}.md`, 'utf8');
  const folder = mkdtempSync(join(process.cwd(), 'test/recipes/.example-'));
  try {
    const files = [...text.matchAll(/^```ts\n(.*?)^```/gms)].map(([, source], index) => {
      const file = join(folder, /^\/\/ (\S+\.ts)\n/.exec(source)?.[1] ?? `example-${index}.ts`);
      writeFileSync(file, source.replace("'./entities'", "'../blog'"));
      return file;
    });
    const exported: any = {};
    for (const index of chosen.length > 0 ? chosen : [0]) Object.assign(exported, await import(files[index]));
    return exported;
  } finally {
    rmSync(folder, { recursive: true });
  }
}
