import { finished, type Readable } from 'node:stream';
import { promisify } from 'node:util';
import { brotliDecompress, gunzip, inflate } from 'node:zlib';
import { constants } from 'node:buffer';
import type { HttpException } from '@nestjs/common';
import type { HttpRequest } from '../../../core/context';
import { excerpt } from '../../../core/errors/fault';
import { refusal } from '../../../core/errors/refusals';
import { unreadPayloadOf } from './fastify';

/** A body as it was sent, or as far as a parser of the application's has taken it. */
export type RawBody =
  | { readonly kind: 'bytes'; readonly bytes: Buffer }
  | { readonly kind: 'text'; readonly text: string }
  | { readonly kind: 'parsed'; readonly value: unknown };

const DECOMPRESSORS = new Map([
  ['gzip', promisify(gunzip)],
  ['deflate', promisify(inflate)],
  ['br', promisify(brotliDecompress)],
]);

function tooLarge(max: number): HttpException {
  return refusal(413, 'limit_exceeded.body', { max });
}

function collect(stream: Readable, max: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    const add = (chunk: Buffer | string): void => {
      const bytes = typeof chunk === 'string' ? Buffer.from(chunk) : chunk;
      size += bytes.length;
      if (size <= max) return void chunks.push(bytes);
      // The rest flows on unheeded. Destroying the stream would cut the connection before the answer.
      stream.off('data', add);
      chunks.length = 0;
      reject(tooLarge(max));
    };
    stream.on('data', add).resume();
    finished(stream, { writable: false }, (error) => {
      if (error) reject(refusal(400, 'unreadable_body', undefined, error));
      else resolve(Buffer.concat(chunks));
    });
  });
}

async function decompress(bytes: Buffer, coding: string, max: number): Promise<Buffer> {
  if (coding === 'identity') return bytes;
  const decompressor = DECOMPRESSORS.get(coding);
  if (!decompressor) {
    const allowed = [...DECOMPRESSORS.keys()].join(', ');
    throw refusal(415, 'unreadable_body.compression', { name: excerpt(coding), allowed });
  }
  try {
    return await decompressor(bytes, { maxOutputLength: Math.min(max, constants.MAX_LENGTH) });
  } catch (error) {
    if ((error as { code?: string }).code === 'ERR_BUFFER_TOO_LARGE') throw tooLarge(max);
    throw refusal(400, 'unreadable_body', undefined, error);
  }
}

/** With Nest's `rawBody` option, the bytes outlast a text parser's guess at their encoding. */
function alreadyRead({ body, rawBody }: HttpRequest, max: number): RawBody {
  if (body !== undefined && typeof body !== 'string' && !Buffer.isBuffer(body))
    return { kind: 'parsed', value: body };
  const content = [body, rawBody].find(Buffer.isBuffer) ?? body ?? (rawBody as unknown);
  if (typeof content !== 'string' && !Buffer.isBuffer(content))
    throw new Error("A middleware has read the request's body, and left it in neither `body` nor `rawBody`.");
  if (Buffer.byteLength(content) > max) throw tooLarge(max);
  return typeof content === 'string' ? { kind: 'text', text: content } : { kind: 'bytes', bytes: content };
}

/**
 * Reads a body whose content type is among its route's `rawTypes`. Call it once.
 * @param max The most bytes that it may have, also once decompressed. More is a 413.
 */
export async function readRawBody(request: HttpRequest, max: number): Promise<RawBody> {
  const message = request.raw ?? (request as unknown as Readable);
  const stream = unreadPayloadOf(request) ?? message;
  // A test's injected request, or a serverless host's, may come with its body and without a stream to read.
  if (stream.readableDidRead || stream.readableEnded || hasContent(request.body))
    return alreadyRead(request, max);
  if (Number(request.headers['content-length']) > max) throw tooLarge(max);
  // A stream that a hook has put in the request's place has been decompressed.
  const coding = (stream === message && request.headers['content-encoding']?.toLowerCase()) || 'identity';
  return { kind: 'bytes', bytes: await decompress(await collect(stream, max), coding, max) };
}

/** Older parsers for Express leave `{}` on a request that they pass over. */
export function hasContent(body: unknown): boolean {
  return typeof body === 'string' || Buffer.isBuffer(body) || Object.keys(body ?? {}).length > 0;
}
