import type { HttpException } from '@nestjs/common';
import { excerpt, type Fault, faultsUnder } from './fault';
import { codeOf, type MessageArguments, type MessageKey } from './messages';
import { problemOf, toException } from './problem';

export const REPORTED_FAULTS = 1000;

function withFaults(status: number, code: string, faults: readonly Fault[], cause?: unknown): HttpException {
  return toException({ status, code, faults: faults.slice(0, REPORTED_FAULTS) }, { cause });
}

/** A refusal that one sentence explains. */
export function refusal(
  status: number,
  key: MessageKey,
  args?: MessageArguments,
  cause?: unknown,
): HttpException {
  return toException({ status, code: codeOf(key), message: { key, args }, faults: [] }, { cause });
}

export function invalidQuery(...faults: Fault[]): HttpException {
  return withFaults(400, 'invalid_query', faults);
}

export function invalidBody(faults: readonly Fault[], cause?: unknown): HttpException {
  return withFaults(400, 'invalid_body', faults, cause);
}

export function duplicate(faults: readonly Fault[], cause?: unknown): HttpException {
  return withFaults(409, 'duplicate', faults, cause);
}

export function forbiddenFields(faults: readonly Fault[]): HttpException {
  return withFaults(403, 'forbidden', faults);
}

export function notFound(entity: string, id: string, key = 'id'): HttpException {
  return refusal(404, 'not_found', { entity, key, id: excerpt(id) });
}

export function databaseUnavailable(cause?: unknown): HttpException {
  return refusal(503, 'database_unavailable', undefined, cause);
}

/** The same refusal, blamed on a part of the body such as `[3]`. Other errors pass unchanged. */
export function blame(path: string, error: unknown): unknown {
  const problem = problemOf(error);
  if (!problem || problem.status >= 499 || path === '') return error;
  const { code, message } = problem;
  const faults = problem.faults.length === 0 && message ? [{ path: '', code, message }] : problem.faults;
  return toException({ ...problem, faults: faultsUnder(path, faults) }, { cause: (error as Error).cause });
}
