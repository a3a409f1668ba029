import { warnOnceOf } from '../../core/warn-once';
import { resolvePath } from '../../query/path';
import type { Sort } from '../../query/query';
import { multiplies } from '../../resource/fan-out';
import type { EntityRelation } from '../../resource/model';
import type { ProtocolRules } from '../protocol';

/** Tells an application that hasn't set `exactSorts` of a sort that the option decides. */
export function warnOfDeepSorts(sortBy: readonly Sort[], { model, options }: ProtocolRules): void {
  const names =
    sortBy.length > 0 ? sortBy.map(({ path }) => path) : options.defaultSortBy?.map(([name]) => name);
  const isDeep = (name: string): boolean => {
    const hops = resolvePath(model, name)?.hops ?? [];
    // The relations of an array's items have no metadata.
    return hops.every((hop) => 'metadata' in hop) && multiplies(hops as readonly EntityRelation[]);
  };
  if (names?.some(isDeep))
    warnOnceOf(
      model,
      `A sort of ${model.label} through two to-many relations goes by the least or greatest value of all related rows, while @nestjsx/crud goes by the first joined row. Give nestjsxProtocol({ exactSorts: true }) to do as it does, which is slower, or false to keep this.`,
    );
}
