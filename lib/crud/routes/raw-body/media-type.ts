import type { HttpRequest } from '../../../core/context';

export const JSON_TYPE = 'application/json';
export const FORM_TYPE = 'application/x-www-form-urlencoded';

/** The body's content type without its parameters, in lower case: `text/csv`. Empty if there is none. */
export function mediaTypeOf({ headers }: Pick<HttpRequest, 'headers'>): string {
  return (headers['content-type'] ?? '').split(';', 1)[0].trim().toLowerCase();
}

/** The `charset` of the body's content type. */
export function charsetOf({ headers }: Pick<HttpRequest, 'headers'>): string | undefined {
  return /;\s*charset="?([^\s";]+)/i.exec(headers['content-type'] ?? '')?.[1];
}
