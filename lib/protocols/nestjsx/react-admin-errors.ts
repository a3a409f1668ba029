import { HttpException } from '@nestjs/common';
import type { ErrorBody } from '../../core/errors/problem';
import type { Components } from '../../core/openapi/named-schema';
import type { Schema } from '../../core/openapi/schema';
import { withBody } from '../exception-body';
import type { Protocol } from '../protocol';
import { NESTJSX_ERROR_SCHEMA, presentError as withSentences } from './errors';

/** What a form's notification says. It also tells of faults in fields that have no input. */
const NOTIFICATION = 'root.serverError';

/** `lines[0].sku` as a form names it: `lines.0.sku`. */
function sourceOf(path: string): string {
  return path.replace(/\[(\d+)\]/g, '.$1').replace(/^\./, '');
}

function presentError(thrown: unknown): unknown {
  const exception = withSentences(thrown);
  if (!(exception instanceof HttpException)) return exception;
  const { errors, ...body } = exception.getResponse() as Partial<ErrorBody>;
  // The application's own errors may have any list.
  if (!Array.isArray(errors) || !errors.every((each) => typeof each?.path === 'string')) return exception;
  if (errors.length === 0) return withBody(exception, body);
  const messages = new Map<string, string>();
  for (const { path, message } of errors) {
    const source = sourceOf(path);
    if (source !== '' && !messages.has(source)) messages.set(source, message);
  }
  messages.set(NOTIFICATION, errors[0].message);
  return withBody(exception, { ...body, errors: Object.fromEntries(messages) });
}

function errorSchema(_usual: Schema, components: Components): Schema {
  const errors: Schema = {
    type: 'object',
    description: `Each field's first fault, and the first of all under \`${NOTIFICATION}\`.`,
    additionalProperties: { type: 'string' },
  };
  return components.ref('ReactAdminError', () => ({
    ...NESTJSX_ERROR_SCHEMA,
    properties: { ...NESTJSX_ERROR_SCHEMA.properties, errors },
  }));
}

/** React Admin takes any `errors` for messages by field, and says nothing of a list. */
export const REACT_ADMIN_ERRORS: Pick<Protocol, 'presentError' | 'errorSchema'> = {
  presentError,
  errorSchema,
};
