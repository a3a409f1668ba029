// The reader's editor: makes the change that a `ts` or `diff` block shows.
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** One side of a hunk: its unchanged lines, and those with this sign. */
const sideOf = (hunk, sign) =>
  hunk
    .split(/(?<=\n)/)
    .filter((line) => line[0] === ' ' || line[0] === sign)
    .map((line) => line.slice(1))
    .join('');

function patched(text, diff) {
  for (const hunk of diff.split('@@\n')) {
    const around = text.split(sideOf(hunk, '-'));
    assert.equal(around.length, 2, `This change doesn't fit exactly one place:\n${hunk}\nin:\n${text}`);
    text = around.join(sideOf(hunk, '+'));
  }
  return text;
}

export function edit(folder, { language, source }) {
  const [firstLine, file] =
    /^ ?\/\/ ([^\s,]+).*\n/.exec(source) ?? assert.fail(`No file is named in:\n${source}`);
  const path = join(folder, file);
  writeFileSync(
    path,
    language === 'ts' ? source : patched(readFileSync(path, 'utf8'), source.slice(firstLine.length)),
  );
}
