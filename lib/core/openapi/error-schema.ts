import { carrierOf, type Components } from './named-schema';
import type { Schema } from './schema';

const DESCRIPTIONS = {
  400: 'The query or the body is invalid. `errors` lists every fault.',
  401: 'A guard wants credentials.',
  403: 'The request is not allowed.',
  404: 'There is no such row, or it is not yours to see.',
  409: 'A unique value is taken, or other rows still refer to this one.',
  412: 'The row has changed since the `ETag` in `If-Match` was read.',
  413: 'The body is too large.',
  415: 'The body is in a format that this route does not read.',
  503: 'The database is unavailable, or the request collided with another. Try again.',
  default: "Any other error, such as the web server's or a global guard's.",
};

export type ErrorStatus = keyof typeof DESCRIPTIONS;

const text = (description: string): Schema => ({ type: 'string', description });

export const ERROR_SCHEMA: Schema = {
  type: 'object',
  // The rest is absent from the errors of the application's own guards and hooks.
  required: ['statusCode', 'message'],
  properties: {
    statusCode: { type: 'integer' },
    error: text("The status code's name."),
    code: text('A stable name for the kind of error, such as `invalid_query`.'),
    message: text('A sentence for people.'),
    errors: {
      type: 'array',
      items: {
        type: 'object',
        required: ['path', 'code', 'message'],
        properties: {
          path: text('The parameter, or the place in the body.'),
          code: text('A stable name for the fault, such as `unknown_field`.'),
          message: text('A sentence for people.'),
          line: { type: 'integer', description: 'The line of an imported file, from 1.' },
          column: text("The column of an imported file, as the file's header spells it."),
        },
      },
    },
  },
};

const RestkitError = carrierOf('RestkitError', ERROR_SCHEMA);

export function errorSchema(components: Components): Schema {
  return components.model(RestkitError);
}

const { code, errors } = ERROR_SCHEMA.properties ?? {};

const RestkitProblem = carrierOf('RestkitProblem', {
  type: 'object',
  description: 'An error by RFC 9457, for a request with `Accept: application/problem+json`.',
  required: ['type', 'title', 'status'],
  properties: {
    type: text('`about:blank`, as `code` names the kind of error.'),
    title: text("The status code's name."),
    status: { type: 'integer' },
    detail: text('A sentence for people.'),
    code,
    errors,
  },
});

export function problemSchema(components: Components): Schema {
  return components.model(RestkitProblem);
}

/** Without schemas: `documentResponses` gives each the route's error body. */
export function errorResponses(statuses: readonly ErrorStatus[]): Record<string, { description: string }> {
  return Object.fromEntries(statuses.map((status) => [status, { description: DESCRIPTIONS[status] }]));
}
