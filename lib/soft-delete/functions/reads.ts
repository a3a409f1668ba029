import type { FindManyOptions, ObjectLiteral, Repository } from 'typeorm';
import { assertKnownOptions, ConfigurationError } from '../../core/errors/configuration.error';
import { endingInKey } from '../../query/check/order';
import { and, or } from '../../query/predicate';
import type { Resource, SortTerm } from '../../resource/model';
import { whereOf } from '../../resource/where';
import { Loader } from '../../sql/read/loader';
import type { Select } from '../../sql/read/select';
import { announceLoad } from '../../store/events';
import { markField } from '../../store/removal/delete-date';
import { type Deleted, findRows, liveness } from '../../store/rows';
import type { Session } from '../../store/session';
import { readCriteria, type SoftDeleteCriteria } from './criteria';
import { orderOf, selectionOf } from './find-options';
import { onRepository } from './support';

const FIND_OPTIONS = ['where', 'select', 'relations', 'loadEagerRelations', 'order', 'skip', 'take'] as const;

/** The options of TypeORM's `find` that say which rows, and what of them. */
export type FindDeletedOptions<T> = Pick<FindManyOptions<T>, (typeof FIND_OPTIONS)[number]>;

/** Which rows `count()` counts. */
export interface CountOptions<T> extends FindDeletedOptions<T> {
  /** Counts deleted rows too. Default: false. */
  includeDeleted?: boolean;
}

export function assertCount(origin: string, option: string, value: number | undefined, least = 0): void {
  if (value !== undefined && !(Number.isSafeInteger(value) && value >= least))
    throw new ConfigurationError(origin, `"${option}" must be a whole number, ${least} or more.`);
}

/** TypeORM's find options as a SELECT within the scope. Where deleted rows show, deleted related rows do too. */
export async function selectOf<T>(
  session: Session,
  resource: Resource,
  options: FindDeletedOptions<T>,
  deleted: Deleted,
  origin: string,
): Promise<Select> {
  assertKnownOptions(origin, options, FIND_OPTIONS);
  assertCount(origin, 'skip', options.skip);
  assertCount(origin, 'take', options.take);
  const where = and(
    whereOf(resource, options.where ?? {}, origin),
    await session.scope(resource, 'list'),
    liveness(resource, deleted),
  );
  const selection = selectionOf(resource, options, origin);
  const order = endingInKey(orderOf(resource, options.order, origin), resource.key) as SortTerm[];
  const deletedRelations = deleted !== undefined;
  const visibility = await session.visibility(resource, { where, order, selection, deletedRelations });
  return { resource, where, selection, order, visibility, offset: options.skip, limit: options.take };
}

function find<T extends ObjectLiteral>(
  name: string,
  repository: Repository<T>,
  options: FindDeletedOptions<T>,
  deleted: Deleted,
): Promise<T[]> {
  return onRepository(repository, async (session, resource) => {
    const select = await selectOf(session, resource, options, deleted, `${name}(${resource.label})`);
    const rows = await new Loader(session.database).all(select);
    await announceLoad(session.database, resource, select.selection, rows);
    return rows as T[];
  });
}

/** The rows in scope that match, live or deleted. */
export function findWithDeleted<T extends ObjectLiteral>(
  repository: Repository<T>,
  options: FindDeletedOptions<T> = {},
): Promise<T[]> {
  return find('findWithDeleted', repository, options, 'with');
}

/** The deleted rows in scope that match. */
export function findOnlyDeleted<T extends ObjectLiteral>(
  repository: Repository<T>,
  options: FindDeletedOptions<T> = {},
): Promise<T[]> {
  return find('findOnlyDeleted', repository, options, 'only');
}

/** How many live rows in scope match. */
export function count<T extends ObjectLiteral>(
  repository: Repository<T>,
  { includeDeleted, ...options }: CountOptions<T> = {},
): Promise<number> {
  return onRepository(repository, async (session, resource) => {
    const deleted = includeDeleted ? 'with' : undefined;
    const { where, visibility } = await selectOf(
      session,
      resource,
      options,
      deleted,
      `count(${resource.label})`,
    );
    return new Loader(session.database).count(resource, where, visibility);
  });
}

/** Whether a row is soft-deleted. One that doesn't exist, or is out of scope, is a 404. */
export function isSoftDeleted<T extends ObjectLiteral>(
  repository: Repository<T>,
  id: Exclude<SoftDeleteCriteria<NoInfer<T>>, readonly unknown[]>,
): Promise<boolean> {
  return onRepository(repository, async (session, resource) => {
    const { match, assertFound } = readCriteria(resource, id, `isSoftDeleted(${resource.label})`);
    const where = and(or(...match), await session.scope(resource, 'read'));
    const mark = markField(resource);
    const selection = { fields: [...resource.key, mark], includes: [] };
    const rows = await findRows(session, resource, { where, selection });
    assertFound(rows);
    return rows.every((row) => mark.get(row) !== null);
  });
}
