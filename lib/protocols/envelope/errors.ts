import { HttpException, InternalServerErrorException, Logger } from '@nestjs/common';
import type { Components } from '../../core/openapi/named-schema';
import type { Schema } from '../../core/openapi/schema';
import { withBody } from '../exception-body';
import { BlankReturnMessageDto, isEnvelope } from './return-message.dto';

const logger = new Logger('ExceptionsHandler');

/** What Nest would have answered. It won't see the original any more, so an unexpected one is logged here. */
function asHttpException(error: unknown): HttpException {
  if (error instanceof HttpException) return error;
  // A body parser's refusal. Another error's status and text may be those of a call that the server made.
  const { statusCode, message, expose, code } = (error ?? {}) as Record<string, unknown>;
  const isRefusal = expose === true || String(code).startsWith('FST_');
  if (isRefusal && typeof statusCode === 'number' && statusCode < 500 && typeof message === 'string')
    return new HttpException(message, statusCode, { cause: error });
  logger.error(error);
  return new InternalServerErrorException('Internal server error', { cause: error });
}

/** Puts an error into the envelope. Whatever else its body holds, such as `code` and `errors`, stays. */
export function envelopeError(error: unknown): unknown {
  const exception = asHttpException(error);
  const body = exception.getResponse();
  if (isEnvelope(body)) return exception;

  const isRecord = typeof body === 'object' && !Array.isArray(body);
  const { message, ...rest } = (isRecord ? { ...body } : { message: body }) as { message?: unknown };
  const isSentences = Array.isArray(message) && message.every((each) => typeof each === 'string');
  const text = typeof message === 'string' ? message : isSentences ? message.join('; ') : undefined;
  return withBody(exception, {
    ...(typeof message !== 'string' && !('errors' in rest) && { data: message }),
    ...rest,
    ...new BlankReturnMessageDto(exception.getStatus(), text),
  });
}

export function envelopeErrorSchema(error: Schema, components: Components): Schema {
  return { allOf: [components.model(BlankReturnMessageDto), error] };
}
