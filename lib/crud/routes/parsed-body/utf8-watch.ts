import { isUtf8 } from 'node:buffer';
import type { IncomingMessage, Server } from 'node:http';
import { TextDecoder } from 'node:util';
import type { HttpServer } from '@nestjs/common';
import type { HttpRequest } from '../../../core/context';
import { watchRequests } from '../../../core/routes/express-server';
import { charsetOf, FORM_TYPE, JSON_TYPE, mediaTypeOf } from '../raw-body/media-type';

// Both platforms put U+FFFD in place of bytes that aren't UTF-8, after which those can't be told from a
// U+FFFD that was meant. So the bytes are looked at on their way to the parser, and neither kept nor changed.

const ESCAPE = /%([\da-f]{2})/gi;
const CUT_ESCAPE = /%[\da-f]?$/i;

const checks = new WeakMap<object, Utf8Check>();

class Utf8Check {
  private hasFailed = false;
  /** Only once a chunk isn't valid by itself, as when it ends inside a character. */
  private decoder?: TextDecoder;
  private cutEscape = '';

  constructor(private readonly isForm: boolean) {}

  add(chunk: Buffer | string): void {
    if (this.hasFailed || typeof chunk === 'string') return;
    const bytes = this.isForm ? this.unescaped(chunk) : chunk;
    if (this.decoder || !isUtf8(bytes)) this.decode(bytes, true);
  }

  passes(): boolean {
    if (this.decoder) this.decode(undefined, false);
    return !this.hasFailed;
  }

  private unescaped(chunk: Buffer): Buffer {
    const text = this.cutEscape + chunk.toString('latin1');
    this.cutEscape = CUT_ESCAPE.exec(text)?.[0] ?? '';
    const whole = text.slice(0, text.length - this.cutEscape.length);
    return Buffer.from(
      whole.replace(ESCAPE, (_, hex: string) => String.fromCharCode(parseInt(hex, 16))),
      'latin1',
    );
  }

  private decode(bytes: Buffer | undefined, stream: boolean): void {
    try {
      (this.decoder ??= new TextDecoder('utf-8', { fatal: true })).decode(bytes, { stream });
    } catch {
      this.hasFailed = true;
    }
  }
}

function watch(message: IncomingMessage): void {
  const { headers } = message;
  if (headers['content-type'] === undefined || (headers['content-encoding'] ?? 'identity') !== 'identity')
    return;
  const type = mediaTypeOf(message);
  if (type !== JSON_TYPE && type !== FORM_TYPE) return;
  // A listener for data would start the stream, so ours waits for the parser's.
  message.on('newListener', function join(event: string) {
    if (event !== 'data') return;
    const check = new Utf8Check(type === FORM_TYPE);
    checks.set(message, check);
    message.off('newListener', join).on('data', (chunk: Buffer | string) => check.add(chunk));
  });
}

/** Express reads a body before any middleware that a module can add, so there the server is the place to start. */
export function watchEncodings(adapter: HttpServer): void {
  if (adapter.getType() !== 'fastify') {
    watchRequests(adapter.getHttpServer() as Server | undefined, (message) => {
      // Express decodes another charset, or refuses it.
      if (/^utf-?8$/i.test(charsetOf(message) ?? 'utf-8')) watch(message);
    });
    return;
  }
  type Hook = (request: { raw: IncomingMessage }, reply: unknown, done: () => void) => void;
  (adapter.getInstance() as { addHook(name: string, hook: Hook): void }).addHook(
    'onRequest',
    ({ raw }, _, done) => {
      watch(raw);
      done();
    },
  );
}

/** Whether the platform has parsed the body as UTF-8, though it isn't. */
export function isMisread(request: HttpRequest): boolean {
  return checks.get(request.raw ?? request)?.passes() === false;
}
