import type { DataSource } from 'typeorm';
import { fault } from '../../core/errors/fault';
import { problemOf } from '../../core/errors/problem';
import { invalidBody, refusal } from '../../core/errors/refusals';
import type { Dialect, Driver } from '../dialects/dialect';
import type { Failure } from '../dialects/failure';
import { retryLater } from './retry-later';

/** Whose statement failed: one of the library's reads or writes, or the application's own. */
export type Sender = 'read' | 'write' | 'application';

/** The error that an answer was made of. */
export function sourceOf(error: unknown): unknown {
  return problemOf(error) ? (error as Error).cause : error;
}

/**
 * Decides what every failed statement means, COMMIT included. A client's mistake is a 4xx, to which the store
 * adds the field where it can. A passing fault is a 503. Anything else stays as it is, and Nest logs it.
 */
export class Failures {
  constructor(
    private readonly dataSource: DataSource,
    private readonly dialect: Dialect,
    private readonly driver: Driver,
  ) {}

  /** What a statement's error means, also after it has been turned into an answer. */
  of(error: unknown): Failure | undefined {
    const source = sourceOf(error) as { name?: string; driverError?: unknown; query?: string } | undefined;
    if (source?.name === 'QueryRunnerAlreadyReleasedError') return { kind: 'unavailable' };
    const failure = source?.driverError ? this.dialect.failureOf(source.driverError) : undefined;
    const deferred = ['COMMIT', this.driver.transactionSql?.checkDeferred].includes(source?.query ?? '');
    return failure && deferred ? { ...failure, deferred } : failure;
  }

  /** @param hasRole The caller's own role is in force, so a missing grant is meant. */
  answerTo(error: unknown, sender: Sender, hasRole = false): unknown {
    const failure = problemOf(error) ? undefined : this.of(error);
    if (!failure) return error;
    const { kind } = failure;
    if (kind === 'unavailable' || kind === 'conflict') return retryLater(kind, error);
    if (sender === 'application' && !failure.deferred) return error;
    if (kind === 'value') return refusal(400, 'invalid_value.database', undefined, error);
    if (kind === 'privilege') return hasRole ? refusal(403, 'forbidden', undefined, error) : error;
    return sender === 'read' ? error : this.refuseWrite(failure, error);
  }

  private refuseWrite({ kind, constraint, referenced }: Failure, error: unknown): unknown {
    switch (kind) {
      case 'duplicate':
        return refusal(409, 'duplicate.unnamed', undefined, error);
      case 'foreignKey':
        return referenced
          ? refusal(409, 'still_referenced', { entity: this.referencedBy(constraint) }, error)
          : invalidBody([fault('', 'missing_reference.unnamed')], error);
      case 'check': {
        const name = /^\w+$/.test(constraint ?? '') ? String(constraint) : 'CHECK';
        return invalidBody([fault('', 'check_failed', { constraint: name })], error);
      }
      case 'refused':
        return invalidBody([fault('', 'row_refused')], error);
      case 'policy':
        return refusal(403, 'out_of_scope', undefined, error);
      default:
        return error;
    }
  }

  private referencedBy(constraint: string | undefined): string {
    const keys = this.dataSource.entityMetadatas.flatMap(({ foreignKeys }) => foreignKeys);
    return keys.find(({ name }) => name === constraint)?.referencedEntityMetadata.name ?? 'row';
  }
}
