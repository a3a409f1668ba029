import type { FindOptionsWhere, ObjectLiteral, Repository } from 'typeorm';
import { assertKnownOptions } from '../../core/errors/configuration.error';
import { Loader } from '../../sql/read/loader';
import type { Select } from '../../sql/read/select';
import { announceLoad } from '../../store/events';
import type { Deleted } from '../../store/rows';
import { type KeyPage, readPage } from '../key-pages';
import { assertCount, selectOf } from './reads';
import { onRepository } from './support';

/** Which rows `rowsWithDeleted()` and `rowsOnlyDeleted()` go through. */
export interface PaginationWithDeletedOptions<T extends ObjectLiteral> {
  repository: Repository<T>;
  /** Default: every row. */
  where?: FindOptionsWhere<T> | FindOptionsWhere<T>[];
  /** How many rows one query fetches. Default: 100. */
  limit?: number;
  /** How many rows to skip at the start. Default: 0. */
  offset?: number;
  /** Yields deleted rows too. Default: false. */
  includeDeleted?: boolean;
}

/** One row of `rowsWithDeleted()` or `rowsOnlyDeleted()`, with its place among them. */
export interface PaginatedRow<T> {
  data: T;
  /** From 0. */
  index: number;
  /** Up to 1: the share of the rows, as counted at the start, that has been yielded with this one. */
  progress: number;
}

async function* rowsOf<T extends ObjectLiteral>(
  name: string,
  { repository, where, limit = 100, offset = 0, ...rest }: PaginationWithDeletedOptions<T>,
  deleted: Deleted,
): AsyncGenerator<PaginatedRow<T>> {
  const origin = `${name}(${repository.metadata.name})`;
  assertKnownOptions(origin, rest, ['repository', 'where', 'limit', 'offset', 'includeDeleted']);
  assertCount(origin, 'limit', limit, 1);
  assertCount(origin, 'offset', offset);
  const { first, total } = await onRepository(repository, async (session, resource) => {
    const select = await selectOf(session, resource, { where, skip: offset, take: limit }, deleted, origin);
    const all = await new Loader(session.database, { intent: 'fresh' }).count(
      resource,
      select.where,
      select.visibility,
    );
    return { first: select, total: all - offset };
  });
  const read = (select: Select): Promise<KeyPage> =>
    onRepository(repository, async ({ database }) => {
      const page = await readPage(database, select);
      await announceLoad(database, select.resource, select.selection, page.rows);
      return page;
    });

  let index = 0;
  for (let select: Select | undefined = first; select;) {
    const { rows, next }: KeyPage = await read(select);
    for (const row of rows) {
      yield { data: row as T, index, progress: (index + 1) / Math.max(total, index + 1) };
      index++;
    }
    select = next;
  }
}

/**
 * The live rows in scope, and with `includeDeleted` the deleted ones too, by key. Deleting or changing
 * rows along the way skips none.
 *
 * @example for await (const { data } of rowsWithDeleted({ repository, includeDeleted: true })) reindex(data);
 */
export function rowsWithDeleted<T extends ObjectLiteral>(
  options: PaginationWithDeletedOptions<T>,
): AsyncGenerator<PaginatedRow<T>> {
  return rowsOf('rowsWithDeleted', options, options.includeDeleted ? 'with' : undefined);
}

/** The deleted rows in scope, by key. Restoring or purging rows along the way skips none. */
export function rowsOnlyDeleted<T extends ObjectLiteral>(
  options: Omit<PaginationWithDeletedOptions<T>, 'includeDeleted'>,
): AsyncGenerator<PaginatedRow<T>> {
  return rowsOf('rowsOnlyDeleted', options, 'only');
}
