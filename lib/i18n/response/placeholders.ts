import { type HttpRequest, urlOf } from '../../core/context';

const PLACEHOLDER = /#\{([^{}]{1,256})\}/g;

/** Replaces each `#{key}` that `textOf` knows. What it puts in is not scanned again. */
export function fillPlaceholders(text: string, textOf: (key: string) => string | undefined): string {
  return text.replace(PLACEHOLDER, (placeholder, key: string) => textOf(key.trim()) ?? placeholder);
}

/** Tells the keys of the placeholders that a client sent. If one is in the response, it may be an echo. */
export function sentBy(request: HttpRequest): (key: string) => boolean {
  const keys = new Set<string>();
  const values = new Set<unknown>([
    urlOf(request),
    request.query,
    request.params,
    request.headers,
    request.body,
  ]);
  for (const value of values) {
    if (typeof value === 'string') {
      for (const [, key] of value.matchAll(PLACEHOLDER)) keys.add(key.trim().toLowerCase());
    } else if (typeof value === 'object' && value !== null && !ArrayBuffer.isView(value)) {
      for (const [name, inner] of Object.entries(value)) values.add(name).add(inner);
    }
  }
  return (key) => keys.has(key.toLowerCase());
}
