import type { RequestContext } from '../../core/context';
import { getHeader, setHeader } from '../../core/response-headers';

/**
 * Gives each language of a row an entity tag of its own (RFC 9110, 8.8.3.3), or a client that changes its
 * language would be told 304. `If-Match` reads only the version that the tag starts with.
 */
export function addLocaleToTag(context: RequestContext): void {
  const tag = getHeader(context, 'ETag');
  if (tag && context.locale) setHeader(context, 'ETag', tag.replace(/"$/, `-${context.locale}"`));
}
