import { hash } from 'node:crypto';
import type { MessageKey } from '../core/errors/messages';

/** A row's sort values, exactly as its source spells them. */
export type CursorValues = readonly (string | number | null)[];

/** Starts a value that a source spells in a form of its own, as its usual text wouldn't be exact. */
export const OWN_FORM = '\u0001';

/** How a value is compared: statements for values of one sort are alike. */
export function sortOfValue(value: CursorValues[number]): 'null' | 'own' | 'plain' {
  if (value === null) return 'null';
  return typeof value === 'string' && value.startsWith(OWN_FORM) ? 'own' : 'plain';
}

/** The place in a list that a cursor stands for. */
export interface Position {
  readonly values: CursorValues;
  /** The page ends before this row, rather than starting after it. */
  readonly backward: boolean;
  /** The row itself belongs to the page: the way back from an empty page. */
  readonly inclusive: boolean;
}

interface CursorOrder {
  readonly name: string;
  readonly direction: string;
  readonly nulls?: string;
}

// Clients keep cursors, so every release reads this format (docs/stored-formats.md):
//   base64url(JSON [1, digest of the order, flags, ...values]) + digest of that text
// with flags 1 for backward and 2 for inclusive. The digests catch mix-ups and truncation. They
// are no signature, and need not be: a cursor only narrows what its holder may list anyway.
const VERSION = 1;
const DIGEST_LENGTH = 6;

/** Clients choose the orders, so there is a bound. */
const MOST_ORDERS = 200;
const orderDigests = new Map<string, string>();

function digest(text: string): string {
  return hash('sha256', text, 'base64url').slice(0, DIGEST_LENGTH);
}

function digestOfOrder(order: readonly CursorOrder[]): string {
  const text = order.map(({ name, direction, nulls }) => `${name}:${direction}:${nulls ?? ''}`).join();
  let known = orderDigests.get(text);
  if (known === undefined) {
    if (orderDigests.size >= MOST_ORDERS) orderDigests.clear();
    orderDigests.set(text, (known = digest(text)));
  }
  return known;
}

export function encodeCursor(order: readonly CursorOrder[], position: Position): string {
  const flags = (position.backward ? 1 : 0) + (position.inclusive ? 2 : 0);
  const json = JSON.stringify([VERSION, digestOfOrder(order), flags, ...position.values]);
  const payload = Buffer.from(json).toString('base64url');
  return payload + digest(payload);
}

function isCursorValue(value: unknown): boolean {
  return value === null || Number.isFinite(value) || (typeof value === 'string' && !value.includes('\0'));
}

function parse(payload: string): unknown[] {
  try {
    const parsed: unknown = JSON.parse(Buffer.from(payload, 'base64url').toString());
    return Array.isArray(parsed) ? parsed : [];
  } catch {
    return [];
  }
}

/** The position that a cursor holds, or the reason why it holds none. */
export function decodeCursor(order: readonly CursorOrder[], cursor: string): Position | MessageKey {
  const payload = cursor.slice(0, -DIGEST_LENGTH);
  if (digest(payload) !== cursor.slice(-DIGEST_LENGTH)) return 'invalid_cursor';
  const [version, orderDigest, flags, ...values] = parse(payload);
  if (version !== VERSION || typeof flags !== 'number' || !values.every(isCursorValue))
    return 'invalid_cursor';
  if (orderDigest !== digestOfOrder(order)) return 'invalid_cursor.sort';
  return { values: values as CursorValues, backward: (flags & 1) !== 0, inclusive: (flags & 2) !== 0 };
}
