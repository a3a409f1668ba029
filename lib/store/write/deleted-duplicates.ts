import { joinPath } from '../../core/errors/fault';
import { problemOf, toException } from '../../core/errors/problem';
import { and } from '../../query/predicate';
import { nameInBody } from '../../resource/body/body-access';
import { isComplete, whereKeys } from '../../resource/keys';
import type { ColumnField, Resource, RowCondition } from '../../resource/model';
import { plainValuesOf } from '../../resource/scope';
import { followsNicot } from '../entity-query/follows-nicot';
import { findRows, liveness, NO_COLUMNS } from '../rows';
import { Session } from '../session';
import { givenValue } from './spellings';
import type { Input } from './write';

/** The key, and the fields of each unique constraint that deleted rows count in. */
function uniqueFieldsOf(resource: Resource): (readonly ColumnField[])[] {
  const { uniques, indices } = resource.metadata;
  const constraints = [...uniques, ...indices.filter(({ isUnique, where }) => isUnique && !where)];
  return [resource.key, ...constraints.map(({ columns }) => columns.map((each) => resource.fieldOf(each)))];
}

/**
 * nicot erases or revives a deleted row that is in a new one's way, so its clients are told that this is what
 * they have met. Only a row within the caller's scope is spoken of. Any other error comes back as it is.
 */
export async function explainDeletedDuplicate(
  resource: Resource,
  inputs: readonly Input[],
  within: RowCondition | undefined,
  error: unknown,
): Promise<unknown> {
  const problem = problemOf(error);
  if (problem?.code !== 'duplicate' || !resource.deletedAt || !followsNicot(resource)) return error;
  const session = new Session(resource);
  const scope = and(await session.scope(resource, 'create'), within);
  const forced = plainValuesOf(scope).values;
  const blamed = new Set(problem.faults.map(({ path }) => path));

  for (const { data, path } of inputs) {
    for (const fields of uniqueFieldsOf(resource)) {
      if (!fields.some((field) => blamed.has(joinPath(path, nameInBody(field))))) continue;
      const key = fields.map((field) => forced.get(field) ?? givenValue(resource, data, field));
      if (!isComplete(key)) continue;
      const where = and(scope, whereKeys(fields, [key]), liveness(resource, 'only'));
      if ((await findRows(session, resource, { where, selection: NO_COLUMNS, limit: 1 })).length === 0)
        continue;
      const faults = problem.faults.map((each) => ({
        ...each,
        message: { key: 'duplicate.deleted' } as const,
      }));
      return toException({ ...problem, faults }, { cause: (error as Error).cause });
    }
  }
  return error;
}
