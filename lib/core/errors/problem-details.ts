import { STATUS_CODES } from 'node:http';

export const PROBLEM_TYPE = 'application/problem+json';

/** The weight of each media range in an `Accept` header. */
function weightsOf(accept: string): Map<string, number> {
  const ranges = accept
    .toLowerCase()
    .replace(/"[^"]*"/g, '""')
    .split(',');
  return new Map(
    ranges.map((range) => {
      const weight = /;\s*q=([\d.]+)/.exec(range)?.[1];
      return [range.split(';', 1)[0].trim(), Number(weight ?? 1)];
    }),
  );
}

/** Whether a client names problem details, and doesn't prefer plain JSON. A wildcard asks for no more than JSON. */
export function asksForProblem(accept = ''): boolean {
  const weights = weightsOf(accept);
  const problem = weights.get(PROBLEM_TYPE) ?? 0;
  const json = weights.get('application/json') ?? weights.get('application/*') ?? weights.get('*/*') ?? 0;
  return problem > 0 && problem >= json;
}

/** An error's body by RFC 9457. What Nest's three members don't say is kept, such as `code` and `errors`. */
export function problemDetails(body: unknown, status: number): object {
  const isRecord = typeof body === 'object' && !Array.isArray(body);
  // An Error's own properties may hold anything, such as the credentials of a failed request.
  const given = body instanceof Error ? {} : isRecord ? body : { message: body };
  const { statusCode: _code, error, message, ...rest } = (given ?? {}) as Record<string, unknown>;
  const sentences = [message].flat();
  const isText = sentences.every((each) => typeof each === 'string');
  return {
    type: 'about:blank',
    title: STATUS_CODES[status] ?? 'Error',
    ...(isText ? { detail: sentences.join(' ') } : { message }),
    ...(error !== STATUS_CODES[status] && { error }),
    ...rest,
    status,
  };
}
