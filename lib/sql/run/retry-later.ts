import type { HttpException } from '@nestjs/common';
import { currentContext } from '../../core/context';
import { databaseUnavailable, refusal } from '../../core/errors/refusals';
import { setHeader } from '../../core/response-headers';

const RETRY_AFTER_SECONDS = '1';

/** Makes a 503. Its header is set here, so that it leaves whichever exception filter writes the answer. */
export function retryLater(kind: 'unavailable' | 'conflict', cause?: unknown): HttpException {
  const context = currentContext();
  if (context) setHeader(context, 'Retry-After', RETRY_AFTER_SECONDS);
  return kind === 'conflict'
    ? refusal(503, 'transaction_conflict', undefined, cause)
    : databaseUnavailable(cause);
}
