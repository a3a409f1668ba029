import { hash } from 'node:crypto';
import type { QueryString } from '../../../protocols/query-string';
import type { Query } from '../../../query/query';

/** The part of a query that shapes one row. */
export interface Reading extends Pick<Query, 'select' | 'include'> {
  /** The parameters that shape its includes, as they were sent. */
  readonly shaping?: QueryString;
}

/** Whether it asks for anything but a plain row. */
export function isChosen({ select, include, shaping }: Reading): boolean {
  return (select ?? include ?? shaping) !== undefined;
}

/**
 * What an entity tag says of its row. It is written `"<version>-<body><state>.<reading>"`, and only the
 * digest of the body is always there. `"3"`, `"3-de"` and the like give a version alone.
 */
export interface TagClaims {
  readonly version?: string;
  /** A digest of what a write could overwrite; see `stateOf`. */
  readonly state?: string;
  /** How the row was read, as the write's own URL needn't say the same. */
  readonly reading?: Reading;
  /** Express's digest of the body, in the tag that it gives an answer which came from a cache. */
  readonly expressDigest?: string;
}

const [BODY_DIGITS, STATE_DIGITS] = [20, 16];
const LISTED = /"[^"]*"|^\s*\d+\s*$/g;
const OURS = /^(?:(\d+)-)?[\da-f]{20}(?:([\da-f]{16})(?:\.([\w-]+))?)?$/;
const EXPRESS = /^[\da-f]+-([A-Za-z\d+/]{27})$/;
const VERSION = /^(\d+)(?:-[\w-]+)?$/;

export function jsonOf(value: unknown): string {
  try {
    return JSON.stringify(value) ?? '';
  } catch {
    // The application's own serializer may take a bigint.
    return JSON.stringify(value, (_, each: unknown) => (typeof each === 'bigint' ? String(each) : each));
  }
}

/** @param body An answer's text, or the value that it will be made of. */
function textOf(body: unknown): string {
  return typeof body === 'string' ? body : jsonOf(body);
}

export function stateDigest(state: unknown): string {
  return hash('sha256', jsonOf(state)).slice(0, STATE_DIGITS);
}

export function expressDigest(body: unknown): string {
  return hash('sha1', textOf(body), 'base64').slice(0, 27);
}

function encodeReading({ select, include, shaping }: Reading): string {
  return Buffer.from(jsonOf([select, include, ...(shaping ?? [])])).toString('base64url');
}

export function writeTag({ version, state, reading }: TagClaims, body: unknown): string {
  const digest = hash('sha256', textOf(body)).slice(0, BODY_DIGITS);
  const shape = state !== undefined && reading && isChosen(reading) ? `.${encodeReading(reading)}` : '';
  return `"${version === undefined ? '' : `${version}-`}${digest}${state ?? ''}${shape}"`;
}

function isNames(value: unknown): value is string[] | null {
  return value === null || (Array.isArray(value) && value.every((name) => typeof name === 'string'));
}

function isParameter(value: unknown): value is [string, string] {
  return isNames(value) && value?.length === 2;
}

function readingOf(encoded: string): Reading | undefined {
  try {
    const [select, include, ...shaping] = JSON.parse(
      Buffer.from(encoded, 'base64url').toString(),
    ) as unknown[];
    if (!isNames(select) || !isNames(include) || !shaping.every(isParameter)) return undefined;
    return {
      select: select ?? undefined,
      include: include ?? undefined,
      shaping: shaping.length > 0 ? shaping : undefined,
    };
  } catch {
    return undefined;
  }
}

/** Nothing for a tag that no row has. */
export function readTag(tag: string): TagClaims | undefined {
  const text = tag.replaceAll('"', '').trim();
  const ours = OURS.exec(text);
  if (ours) {
    const [, version, state, encoded] = ours as (string | undefined)[];
    const reading = encoded === undefined ? {} : readingOf(encoded);
    return reading && (version ?? state) ? { version, state, reading } : undefined;
  }
  const expressDigest = EXPRESS.exec(text)?.[1];
  if (expressDigest) return { expressDigest };
  const version = VERSION.exec(text)?.[1];
  return version === undefined ? undefined : { version };
}

/** The tags of `If-Match` or `If-None-Match`, without `W/`: a proxy that compresses adds that to ours. */
export function tagsIn(header: string): string[] | '*' {
  return header.trim() === '*' ? '*' : (header.match(LISTED) ?? []);
}
