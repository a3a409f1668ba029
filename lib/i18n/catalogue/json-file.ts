import { readFileSync } from 'node:fs';

function encodingOf(bytes: Uint8Array): string {
  const [first, second] = bytes;
  // JSON starts with an ASCII character, so a zero byte gives UTF-16 away without a byte-order mark.
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || first === 0 ? 'utf-16be' : 'utf-8';
}

function lineAt(text: string, position: number): number {
  return text.slice(0, position).split(/\r\n?|\n/).length;
}

function decode(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes);
  const text = new TextDecoder(encoding).decode(bytes);
  const unreadable = text.includes('\0') ? '\0' : '\uFFFD';
  if (!text.includes(unreadable)) return text.replace(/^\uFEFF+/, '');
  const line = lineAt(text, text.indexOf(unreadable));
  throw new Error(`has a character on line ${line} that is not UTF-8 or UTF-16. Save it as UTF-8.`);
}

function parse(text: string): unknown {
  if (text.trim() === '') throw new Error('is empty. Write {} for a locale without messages.');
  try {
    return JSON.parse(text);
  } catch (cause) {
    const { message } = cause as Error;
    const position = /at position (\d+)/.exec(message)?.[1];
    const place = position === undefined ? '' : ` on line ${lineAt(text, Number(position))}`;
    throw new Error(
      `is not valid JSON${place} (comments and trailing commas are not allowed): ${message.replace(/\s+/g, ' ')}`,
      {
        cause,
      },
    );
  }
}

/** `JSON.parse` keeps the last of two equal keys, which would lose a message without a word. */
function refuseRepeatedKeys(text: string): void {
  const open: Set<string>[] = [];
  for (const { 0: token, 1: name, 2: colon, index } of text.matchAll(
    /("[^"\\]*(?:\\.[^"\\]*)*")(\s*:)?|[{}]/g,
  )) {
    if (token === '{') open.push(new Set());
    else if (token === '}') open.pop();
    else if (colon) {
      const [keys, key] = [open[open.length - 1], JSON.parse(name) as string];
      if (keys.has(key))
        throw new Error(`repeats the key "${key}" on line ${lineAt(text, index)}. Remove one.`);
      keys.add(key);
    }
  }
}

/** Reads JSON as editors save it. An error's message continues a sentence that names the file. */
export function readJsonFile(file: string): unknown {
  const text = decode(readFileSync(file));
  const value = parse(text);
  refuseRepeatedKeys(text);
  return value;
}
