import { type HttpRequest, urlOf } from '../core/context';
import type { LinkOptions } from './protocol';

const HOST = /^([\w.-]+|\[[\da-f:.]+\])(:\d{1,5})?$/i;

/** The request's path, safe to send back: `//host` in a link would leave the site. */
export function pathOf(request: HttpRequest): string {
  const [path] = urlOf(request).split('?', 1);
  return path
    .replace(/^https?:\/\/[^/]*/i, '')
    .replace(
      /[^\w!$%&()*+,./:;=@~-]/g,
      (character) => `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`,
    )
    .replace(/^\/*/, '/');
}

/** What links start with. Both platforms honour their "trust proxy" setting in `host` and `protocol`. */
export function linkBase(request: HttpRequest, { relativePath, origin }: LinkOptions): string {
  const path = pathOf(request);
  if (relativePath) return path;
  if (origin !== undefined) return origin.replace(/\/+$/, '') + path;
  const host = request.host ?? request.headers.host ?? '';
  return HOST.test(host) ? `${request.protocol === 'https' ? 'https' : 'http'}://${host}${path}` : path;
}
