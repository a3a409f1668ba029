import type { HttpException } from '@nestjs/common';
import { currentContext } from '../../core/context';
import { type Fault, joinPath } from '../../core/errors/fault';
import { invalidBody, invalidQuery, REPORTED_FAULTS } from '../../core/errors/refusals';
import { EACH } from './rule-sentences';

/** What is needed of class-validator's `ValidationError`. */
export interface ValidationError {
  readonly property?: string;
  readonly constraints?: Readonly<Record<string, string>>;
  readonly children?: readonly ValidationError[];
}

function collect(errors: readonly ValidationError[], parent: string, faults: Fault[]): Fault[] {
  for (const { property = '', constraints = {}, children = [] } of errors) {
    if (faults.length >= REPORTED_FAULTS) break;
    const path = joinPath(parent, /^\d+$/.test(property) ? `[${property}]` : property);
    for (const [name, message] of Object.entries(constraints)) {
      faults.push({
        path,
        code: name,
        message,
        rule: { name, constraints: [], each: message.includes(EACH) },
      });
    }
    collect(children, path, faults);
  }
  return faults;
}

/**
 * Makes a `ValidationPipe` answer in the library's error shape, with a path and a code for each fault.
 *
 * @example
 * app.useGlobalPipes(new ValidationPipe({ exceptionFactory: validationException }));
 */
export function validationException(errors: readonly ValidationError[]): HttpException {
  const faults = collect(errors, '', []);
  // The pipe doesn't say what it validated, but these requests have no body.
  const method = currentContext()?.request.method;
  return method === 'GET' || method === 'HEAD' ? invalidQuery(...faults) : invalidBody(faults);
}
