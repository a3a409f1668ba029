import type { HttpRequest } from '../../../core/context';
import { fault } from '../../../core/errors/fault';
import { invalidBody, refusal } from '../../../core/errors/refusals';
import { mediaTypeOf } from '../raw-body/media-type';
import { type RawBody, readRawBody } from '../raw-body/read-raw-body';

export const MERGE_PATCH = 'application/merge-patch+json';

const parsed = new WeakSet<HttpRequest>();

function textOf(bytes: Buffer): string {
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch (error) {
    throw refusal(400, 'unreadable_body.encoding', undefined, error);
  }
}

function jsonOf(body: RawBody): unknown {
  if (body.kind === 'parsed') return body.value;
  const text = body.kind === 'text' ? body.text : textOf(body.bytes);
  try {
    return JSON.parse(text);
  } catch (error) {
    throw invalidBody([fault('', 'invalid_syntax.json')], error);
  }
}

export function isMergePatch(request: HttpRequest): boolean {
  return mediaTypeOf(request) === MERGE_PATCH;
}

/** Makes a merge patch the request's `body`, as neither platform does. Later calls leave the body alone. */
export async function parseMergePatch(request: HttpRequest, maxBytes: number): Promise<void> {
  if (parsed.has(request)) return;
  Object.assign(request, { body: jsonOf(await readRawBody(request, maxBytes)) });
  parsed.add(request);
}
