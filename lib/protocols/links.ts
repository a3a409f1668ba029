import { type HttpRequest, urlOf } from '../core/context';
import type { LinkOptions } from './protocol';

const ORIGIN = /^https?:\/\/[^/]*/i;
const PLAIN_PATH = /^(\/[\w.-]+)+$/;
const HOST = /^([\w.-]+|\[[\da-f:.]+\])(:\d{1,5})?$/i;

/** The request's path, safe to send back: `//host` in a link would leave the site. */
export function pathOf(request: HttpRequest): string {
  const [path] = urlOf(request).split('?', 1);
  if (PLAIN_PATH.test(path)) return path;
  return path
    .replace(ORIGIN, '')
    .replace(
      /[^\w!$%&()*+,./:;=@~-]/g,
      (character) => `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`,
    )
    .replace(/^\/*/, '/');
}

/** An absolute or relative URL, as the options want links to start. */
export function rebase(url: string, { relativePath, origin }: LinkOptions): string {
  if (!relativePath && origin === undefined) return url;
  const path = url.replace(ORIGIN, '');
  return relativePath ? path : `${origin?.replace(/\/+$/, '')}${path}`;
}

/** What links start with. Both platforms honour their "trust proxy" setting in `host` and `protocol`. */
export function linkBase(request: HttpRequest, options: LinkOptions = {}): string {
  const host = request.host ?? request.headers.host ?? '';
  const origin = HOST.test(host) ? `${request.protocol === 'https' ? 'https' : 'http'}://${host}` : '';
  return rebase(origin + pathOf(request), options);
}
