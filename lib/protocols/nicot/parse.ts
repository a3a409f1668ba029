import type { Condition, Query } from '../../query/query';
import { allOf } from '../conditions';
import { requiredCount } from '../counting';
import type { ProtocolRules } from '../protocol';
import { ParameterReader, type QueryString } from '../query-string';

export type Paging = 'offset' | 'cursor' | 'none';

export const RECORDS_PER_PAGE = 25;
export const NAMES = { page: 'pageCount', limit: 'recordsPerPage', cursor: 'paginationCursor' } as const;
export const RESERVED: readonly string[] = Object.values(NAMES);

/** A parameter that names no filter isn't this protocol's, and that goes for a hidden field's name too. */
function parseWhere(
  { byName }: ParameterReader,
  { allowList, options }: ProtocolRules,
): Condition | undefined {
  const conditions = [...byName].map(([name, given]): Condition | undefined => {
    // Forms send their blank inputs.
    const values = given.filter((value) => value !== '');
    if (values.length === 0 || RESERVED.includes(name)) return undefined;
    if (
      !options.declaredFilters?.has(name) &&
      !options.namedFilters?.has(name) &&
      !allowList.filterable(name)
    )
      return undefined;
    const operator = values.length > 1 ? '$in' : '$eq';
    return { kind: 'compare', path: name, operator, values, declared: true, source: name };
  });
  return allOf(conditions);
}

function parsePaging(reader: ParameterReader, rules: ProtocolRules, paging: Paging): Query {
  if (paging === 'none') return { paginationType: 'offset', limit: -1, count: requiredCount(rules) };
  const limit = reader.integer(NAMES.limit) ?? rules.options.defaultLimit ?? RECORDS_PER_PAGE;
  return paging === 'cursor'
    ? { limit, cursor: reader.one(NAMES.cursor) ?? '', count: 'none' }
    : { paginationType: 'offset', limit, page: reader.integer(NAMES.page), count: requiredCount(rules) };
}

export function parseQuery(parameters: QueryString, rules: ProtocolRules, paging: Paging): Query {
  const reader = new ParameterReader(parameters);
  return {
    where: parseWhere(reader, rules),
    ...parsePaging(reader, rules, paging),
    faults: reader.faults,
    names: NAMES,
  };
}
