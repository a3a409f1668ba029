/** Posts a file byte for byte. */
export async function upload(
  { url }: { url: string },
  path: string,
  file: string | Uint8Array,
  headers: Record<string, string> = {},
) {
  const init = { method: 'POST', body: file, headers: { 'content-type': 'text/csv', ...headers } };
  const response = await fetch(url + path, init as RequestInit);
  return { status: response.status, body: (await response.json()) as any };
}

/** Each fault of a refused file, or of its refused rows, as `line column code`. */
export function placesOf({ body }) {
  const errors = body.errors ?? body.results.flatMap(({ error }) => error?.errors ?? []);
  return errors.map(({ line, column, code }) => [line, column, code].filter(Boolean).join(' '));
}
