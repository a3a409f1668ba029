import { STATUS_CODES } from 'node:http';
import {
  BadRequestException,
  ConflictException,
  ForbiddenException,
  GatewayTimeoutException,
  HttpException,
  NotFoundException,
  PreconditionFailedException,
  ServiceUnavailableException,
  UnauthorizedException,
} from '@nestjs/common';
import type { Fault } from './fault';
import { inEnglish, type Message } from './messages';

/** Why a request is refused, before it is put into words. */
export interface Problem {
  readonly status: number;
  readonly code: string;
  /** Left out when the faults say it all. */
  readonly message?: Message;
  readonly faults: readonly Fault[];
}

/** The body of every error that the library answers with. */
export interface ErrorBody {
  statusCode: number;
  error: string;
  code: string;
  message: string;
  errors: { path: string; code: string; message: string; line?: number; column?: string }[];
}

/** Puts a problem's sentences into a language. */
export interface Wording {
  message(message: Message): string;
  fault(fault: Fault): string;
}

const PROBLEM = Symbol.for('nest-restkit:problem');
const SUMMARISED_FAULTS = 5;

// Nest's own classes, so that `@Catch(NotFoundException)` and `instanceof` keep working.
const EXCEPTIONS: Record<number, new (body: object, options?: { cause?: unknown }) => HttpException> = {
  400: BadRequestException,
  401: UnauthorizedException,
  403: ForbiddenException,
  404: NotFoundException,
  409: ConflictException,
  412: PreconditionFailedException,
  503: ServiceUnavailableException,
  504: GatewayTimeoutException,
};

const ENGLISH: Wording = {
  message: ({ key, args }) => inEnglish(key, args),
  fault: ({ path, message }) =>
    typeof message === 'string'
      ? message
      : inEnglish(message.key, { field: path || 'body', ...message.args }),
};

export function errorBody(problem: Problem, wording: Wording = ENGLISH): ErrorBody {
  const errors = problem.faults.map((each) => ({
    path: each.path,
    code: each.code,
    message: wording.fault(each),
    ...each.place,
  }));
  const summary = errors.slice(0, SUMMARISED_FAULTS).map((each) => each.message);
  return {
    statusCode: problem.status,
    error: STATUS_CODES[problem.status] ?? 'Error',
    code: problem.code,
    message: problem.message ? wording.message(problem.message) : summary.join(' '),
    errors,
  };
}

export function toException(problem: Problem, { cause }: { cause?: unknown } = {}): HttpException {
  const body = errorBody(problem);
  const Exception = EXCEPTIONS[problem.status];
  const exception = Exception
    ? new Exception(body, { cause })
    : new HttpException(body, problem.status, { cause });
  return Object.defineProperty(exception, PROBLEM, { value: problem });
}

/** The problem behind an exception that the library made. */
export function problemOf(exception: unknown): Problem | undefined {
  return (exception as { [PROBLEM]?: Problem } | null | undefined)?.[PROBLEM];
}
