import type { HttpRequest } from '../../../core/context';
import type { Endpoint } from '../endpoint';
import { hasContent } from '../raw-body/read-raw-body';
import { receiveFile, type SentFile } from './sent-file';
import type { SentRows } from './sent-rows';

/** A file whose rows the application's guards and interceptors could take from `request.body`. */
export interface Offer {
  readonly file: Promise<SentFile | undefined>;
  /** What the application did first with `request.body`. */
  use?: 'read' | 'replaced';
  /** What it has read there. Absent if the file can't be parsed. */
  shown?: SentRows;
}

const offers = new WeakMap<HttpRequest, Offer>();

export function offerOf(request: HttpRequest): Offer | undefined {
  return offers.get(request);
}

/**
 * Makes a file's rows the request's `body`, as those of a JSON import are. They are parsed only if something
 * looks, as the caller may be anyone. For the same reason a fault is left for the route to meet again and report.
 */
export async function offerRows(request: HttpRequest, endpoint: Endpoint): Promise<void> {
  if (hasContent(request.body)) return;
  const offer: Offer = { file: receiveFile(request, endpoint) };
  offers.set(request, offer);
  const file = await offer.file.catch(() => undefined);

  let body: unknown;
  function get(): unknown {
    if (offer.use) return body;
    offer.use = 'read';
    try {
      offer.shown = file?.rows(endpoint.described);
    } catch {
      return undefined;
    }
    return (body = offer.shown?.rows.map(({ value }) => value));
  }
  function set(value: unknown): void {
    offer.use ??= 'replaced';
    body = value;
  }
  Object.defineProperty(request, 'body', { get, set, enumerable: true, configurable: true });
}
