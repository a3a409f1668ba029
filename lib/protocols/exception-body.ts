import type { HttpException } from '@nestjs/common';

/** The exception with another body. A copy of the same class: one may be thrown for many requests, and filters go by class. */
export function withBody(exception: HttpException, response: object): HttpException {
  const prototype = Object.getPrototypeOf(exception) as object;
  const { message, stack, cause } = exception;
  return Object.assign(Object.create(prototype) as HttpException, exception, {
    response,
    message,
    stack,
    cause,
  });
}
