import type { RequestContext } from './context';

interface FastifyReply {
  raw?: unknown;
  header(name: string, value: string): void;
  getHeader(name: string): unknown;
}

/** Sets a header where the platform will send it from. Does nothing once the headers have left. */
export function setHeader({ response, raw }: RequestContext, name: string, value: string): void {
  if (raw.headersSent) return;
  if (response === raw) raw.setHeader(name, value);
  else (response as FastifyReply).header(name, value);
}

export function getHeader({ response }: RequestContext, name: string): string | undefined {
  const value = (response as FastifyReply).getHeader(name);
  return value === undefined ? undefined : String(value);
}

/** Adds request headers to those that `Vary` already names. */
export function addVary(context: RequestContext, names: readonly string[]): void {
  const listed = getHeader(context, 'Vary')?.split(/\s*,\s*/) ?? [];
  if (listed.includes('*')) return;
  for (const name of names) {
    if (!listed.some((each) => each.toLowerCase() === name.toLowerCase())) listed.push(name);
  }
  if (listed.length > 0) setHeader(context, 'Vary', listed.join(', '));
}
