import { fault, type Fault } from '../../../core/errors/fault';
import { COUNT } from '../../../query/annotations';
import { comparisonsIn } from '../../../query/check/join-cases';
import { normalizePath } from '../../../query/path';
import type { Query } from '../../../query/query';

/**
 * A builder's own join decides which rows that relation comes with, by conditions that the engine can't see.
 * So the query may neither count nor shape them.
 * @param joined The relation paths that the builder selects.
 */
export function faultsOnOwnJoins(
  { where, sortBy, select, shapes }: Query,
  joined: readonly string[],
): Fault[] {
  const named = (prefix: string, source: string, parts: Pick<Query, 'where' | 'sortBy'>): string[][] => [
    ...(parts.where ? comparisonsIn(parts.where) : []).map((each) => [
      prefix + each.path,
      each.source ?? `${source}filter`,
    ]),
    ...(parts.sortBy ?? []).map(({ path }) => [prefix + path, `${source}sortBy`]),
  ];
  const paths = [
    ...named('', '', { where, sortBy }),
    ...(select ?? []).map((name) => [name, 'select']),
    ...(shapes ?? []).flatMap((shape) => named(`${shape.path}.`, `include.${shape.path}.`, shape)),
  ];
  const counts = paths.filter(([path]) => joined.some((each) => normalizePath(path) === `${each}.${COUNT}`));
  const shaped = (shapes ?? []).filter(({ path }) => joined.includes(path));
  return [
    ...counts.map(([path, source]) =>
      fault(source, 'not_permitted.fixed_list', { relation: path.slice(0, -COUNT.length - 1) }),
    ),
    ...shaped.map(({ path }) => fault(`include.${path}`, 'not_permitted.fixed_list', { relation: path })),
  ];
}
