import type { Condition, Query } from '../../query/query';
import type { Settings } from '../../resource/options/settings';
import { allOf } from '../conditions';
import { requiredCount } from '../counting';
import type { ProtocolRules } from '../protocol';
import { ParameterReader, type QueryString } from '../query-string';

/** How a nicot list is paged. */
export type Paging = 'offset' | 'cursor' | 'none';

export const RECORDS_PER_PAGE = 25;
export const NAMES = { page: 'pageCount', limit: 'recordsPerPage', cursor: 'paginationCursor' } as const;
export const RESERVED: readonly string[] = Object.values(NAMES);

export function isNicotEntity({ options }: ProtocolRules): boolean {
  return (options as Settings).conventions?.instanceIsQuery === true;
}

/** Whether the application has said what a parameter filters. A mutator alone doesn't. */
export function hasCondition({ options }: ProtocolRules, name: string): boolean {
  if (options.namedFilters?.has(name)) return true;
  return Boolean(options.declaredFilters?.has(name) && (options as Settings).queryFields?.[name].condition);
}

/** A parameter that names no filter isn't this protocol's, and that goes for a hidden field's name too. */
function parseWhere(
  { byName }: ParameterReader,
  rules: ProtocolRules,
  declaredOnly: boolean,
): Condition | undefined {
  const conditions = [...byName].map(([name, given]): Condition | undefined => {
    // Forms send their blank inputs.
    const values = given.filter((value) => value !== '');
    if (values.length === 0 || RESERVED.includes(name)) return undefined;
    if (!hasCondition(rules, name) && (declaredOnly || !rules.allowList.filterable(name))) return undefined;
    const operator = values.length > 1 ? '$in' : '$eq';
    return { kind: 'compare', path: name, operator, values, declared: true, source: name };
  });
  return allOf(conditions);
}

function parsePaging(reader: ParameterReader, rules: ProtocolRules, paging: Paging): Query {
  if (paging === 'none') return { paginationType: 'offset', limit: -1, count: requiredCount(rules) };
  const asked = reader.integer(NAMES.limit);
  const { defaultLimit } = rules.options;
  // Such an entity has its own default, in `getRecordsPerPage()`, and clients that have never met a `maxLimit`.
  const size = isNicotEntity(rules)
    ? { limit: asked ?? defaultLimit, keepsLimit: asked !== undefined }
    : { limit: asked ?? defaultLimit ?? RECORDS_PER_PAGE };
  return paging === 'cursor'
    ? { ...size, cursor: reader.one(NAMES.cursor) ?? '', count: 'none' }
    : { ...size, paginationType: 'offset', page: reader.integer(NAMES.page), count: requiredCount(rules) };
}

export function parseQuery(
  parameters: QueryString,
  rules: ProtocolRules,
  paging: Paging,
  declaredOnly: boolean,
): Query {
  const reader = new ParameterReader(parameters);
  return {
    where: parseWhere(reader, rules, declaredOnly),
    ...parsePaging(reader, rules, paging),
    faults: reader.faults,
    names: NAMES,
  };
}
