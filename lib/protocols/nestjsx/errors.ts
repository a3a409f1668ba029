import { HttpException } from '@nestjs/common';
import type { ErrorBody } from '../../core/errors/problem';
import { ERROR_SCHEMA } from '../../core/openapi/error-schema';
import type { Components } from '../../core/openapi/named-schema';
import type { Schema } from '../../core/openapi/schema';
import { withBody } from '../exception-body';

/** Data providers read an invalid body's `message` as a `ValidationPipe` writes it: a sentence for each fault. */
export function presentError(exception: unknown): unknown {
  if (!(exception instanceof HttpException)) return exception;
  const body = exception.getResponse() as Partial<ErrorBody>;
  if (body.code !== 'invalid_body' || !Array.isArray(body.errors)) return exception;
  return withBody(exception, { ...body, message: body.errors.map(({ message }) => message) });
}

export const NESTJSX_ERROR_SCHEMA: Schema = {
  ...ERROR_SCHEMA,
  properties: {
    ...ERROR_SCHEMA.properties,
    message: {
      description: 'A sentence for people; for an invalid body, one for each fault.',
      oneOf: [{ type: 'string' }, { type: 'array', items: { type: 'string' } }],
    },
  },
};

export function errorSchema(_usual: Schema, components: Components): Schema {
  return components.ref('NestjsxError', () => NESTJSX_ERROR_SCHEMA);
}
