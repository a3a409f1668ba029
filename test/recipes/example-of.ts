import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/**
 * Loads an example of a recipe as a module, so that the test runs the very code that the page shows.
 * Its `./entities` are those of this folder.
 */
export async function exampleOf(page: string, index = 0) {
  const text = readFileSync(`docs/recipes/${page}.md`, 'utf8');
  const [, source] = [...text.matchAll(/^```ts\n(.*?)^```/gms)][index];
  const folder = mkdtempSync(join(process.cwd(), 'test/recipes/.example-'));
  try {
    writeFileSync(join(folder, 'example.ts'), source.replace("'./entities'", "'../blog'"));
    return await import(join(folder, 'example.ts'));
  } finally {
    rmSync(folder, { recursive: true });
  }
}
