import { isUtf8 } from 'node:buffer';
import { type Fault, fault, type Place } from '../../../core/errors/fault';
import type { Message } from '../../../core/errors/messages';
import { refusal } from '../../../core/errors/refusals';
import { decodeAs, decodeCodePage } from './code-pages';

/** Stands in a file's text for what couldn't be decoded. */
export const UNREADABLE = '\uFFFD';

export interface TextFile {
  /** Without a byte-order mark. */
  readonly text: string;
  readonly hasUtf8Mark: boolean;
  /** Why the text has `UNREADABLE` characters. Its reader knows the column to blame. */
  readonly flaw?: Message;
}

const MARKS = { efbbbf: 'utf-8', fffe: 'utf-16le', feff: 'utf-16be' };
/** A zip archive, as .xlsx and .ods are, and the container of .xls. */
const WORKBOOK = /^(504b0304|d0cf11e0)/;
const PDF = '25504446';
const UTF_32 = /^(fffe0000|0000feff)/;
const SNIFFED_BYTES = 2000;

export function isEncoding(label: string): boolean {
  try {
    return Boolean(new TextDecoder(label));
  } catch {
    return false;
  }
}

/** Delimiters and line ends are ASCII, so UTF-16 has zero bytes in every language, mostly on one side. */
function unmarkedUtf16(bytes: Buffer): string | undefined {
  const zeros = [0, 0];
  for (const [at, byte] of bytes.subarray(0, SNIFFED_BYTES).entries()) if (byte === 0) zeros[at % 2]++;
  if (Math.max(...zeros) < Math.min(bytes.length, SNIFFED_BYTES) / 20 || zeros[0] === zeros[1])
    return undefined;
  return zeros[1] > zeros[0] ? 'utf-16le' : 'utf-16be';
}

function isValid(bytes: Buffer, encoding: string): boolean {
  try {
    new TextDecoder(encoding, { fatal: true }).decode(bytes);
    return true;
  } catch {
    return false;
  }
}

function wrongEncoding(encoding: string): Message {
  return { key: 'invalid_file.encoding', args: { encoding } };
}

function decodeBytes(bytes: Buffer, named: string | undefined): Pick<TextFile, 'text' | 'flaw'> {
  const start = bytes.toString('hex', 0, 4);
  if (WORKBOOK.test(start)) throw refusal(415, 'invalid_file.workbook');
  if (UTF_32.test(start) || start === PDF) throw refusal(415, 'invalid_file.binary');
  const marked = Object.entries(MARKS).find(([mark]) => start.startsWith(mark))?.[1];
  const encoding = marked ?? unmarkedUtf16(bytes) ?? named ?? (isUtf8(bytes) ? 'utf-8' : undefined);
  if (encoding)
    return {
      text: decodeAs(bytes, encoding),
      flaw: isValid(bytes, encoding) ? undefined : wrongEncoding(encoding),
    };
  const text = decodeCodePage(bytes);
  return text === undefined ? { text: bytes.toString(), flaw: { key: 'ambiguous.encoding' } } : { text };
}

/**
 * @param content Text, if a parser of the application's has decoded it.
 * @param named The encoding that the request names. A byte-order mark knows better.
 */
export function decodeFile(content: Buffer | string, named?: string): TextFile {
  const { text, flaw } =
    typeof content === 'string'
      ? { text: content, flaw: content.includes(UNREADABLE) ? wrongEncoding('utf-8') : undefined }
      : decodeBytes(content, named);
  if (text.includes('\0')) throw refusal(415, 'invalid_file.binary');
  const hasUtf8Mark = Buffer.from(content.slice(0, 3)).toString('hex').startsWith('efbbbf');
  // DOS programs end a file with Ctrl-Z.
  const end = text.endsWith('\x1A') ? -1 : undefined;
  return { text: text.slice(0, end).replace(/^\uFEFF+/, ''), hasUtf8Mark, flaw };
}

export function lineBreaksIn(text: string): number {
  let count = 0;
  for (const breaks = /\r\n?|\n/g; breaks.test(text);) count++;
  return count;
}

/** The fault for a file's first unreadable character. */
export function encodingFault({ text }: TextFile, { key, args }: Message, column?: string, path = ''): Fault {
  const line = 1 + lineBreaksIn(text.slice(0, text.indexOf(UNREADABLE)));
  const place: Place = { line, column };
  return { ...fault(path, key, { ...args, line }), place };
}
