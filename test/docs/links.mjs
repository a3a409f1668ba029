// Follows a page's links to other files and to their headings.
import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { readPage, root } from './page.mjs';

function anchorsOf(path) {
  return [...readPage(path).prose.matchAll(/^#+ (.+)$/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

export function brokenLinks(page) {
  const links = page.prose.replace(/`[^`\n]*`/g, '').matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g);
  return [...links].flatMap(([link, path, anchor]) => {
    const target = path === '' ? resolve(root, page.path) : resolve(root, dirname(page.path), path);
    return existsSync(target) && (anchor === '' || anchorsOf(target).includes(anchor))
      ? []
      : `${page.path}: ${link.slice(1)} leads nowhere`;
  });
}
