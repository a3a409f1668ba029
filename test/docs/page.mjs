// A Markdown page as its fenced blocks and its prose.
import { readFileSync } from 'node:fs';
import { basename, resolve } from 'node:path';

export const root = resolve(import.meta.dirname, '../..');

const FENCE = /^```(\w*)\n(.*?)^```/gms;

export const lineAt = (text, index) => text.slice(0, index).split('\n').length;

/**
 * A block's `line` is that of its opening fence, and its `file` the name in a first line such as `// src/main.ts`.
 * `prose` has the page's own line numbers.
 */
export function readPage(path) {
  const text = readFileSync(resolve(root, path), 'utf8');
  const blocks = [...text.matchAll(FENCE)].map(({ 1: language, 2: source, index }) => ({
    language,
    source,
    line: lineAt(text, index),
    file: /^\/\/ (\S+\.ts)\n/.exec(source)?.[1],
  }));
  return { path, blocks, prose: text.replace(FENCE, (block) => block.replace(/.+/g, '')) };
}

/** What `./name`, `./name.js` and `src/name.ts` have in common. */
export const moduleName = (path) => basename(path).replace(/\.[jt]s$/, '');
