import { memo } from '../../../core/memo';
import type { Endpoint } from '../endpoint';
import type { TagClaims } from './entity-tag';

const MOST_KEPT = 10_000;

/**
 * On a hit of Nest's `CacheInterceptor` the handler doesn't run, and Express tags the body by its digest.
 * These are the claims that each such body had when it went into the cache, by that digest.
 */
export const cachedTagsOf = memo<Endpoint, Map<string, TagClaims>>(() => new Map());

export function rememberCachedTag(endpoint: Endpoint, digest: string, claims: TagClaims): void {
  const tags = cachedTagsOf(endpoint);
  tags.delete(digest);
  tags.set(digest, claims);
  const [oldest] = tags.keys();
  if (tags.size > MOST_KEPT) tags.delete(oldest);
}
