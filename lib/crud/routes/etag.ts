import { createHash } from 'node:crypto';
import type { HttpRequest } from '../../core/context';

const TAG = /"(\d+)(?:-[\w-]+)?"|^\s*(\d+)\s*$/g;

/**
 * The row's version. Where the answer holds more than the row's own columns, a digest follows: a
 * cache must not take an unchanged version for unchanged comments.
 */
export function etagOf(version: unknown, answer?: unknown): string {
  if (answer === undefined) return `"${String(version)}"`;
  return `"${String(version)}-${createHash('sha1').update(JSON.stringify(answer)).digest('base64url').slice(0, 12)}"`;
}

/** The versions that `If-Match` accepts. Weak tags count too, as proxies that compress weaken them. */
export function acceptedVersions({ headers }: HttpRequest): string[] | undefined {
  const header = headers['if-match'];
  if (header === undefined || header.trim() === '*') return undefined;
  return [...header.matchAll(TAG)].map(([, quoted, bare]) => quoted ?? bare);
}
