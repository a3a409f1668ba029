import { warnOnceOf } from '../../core/warn-once';
import { DEFAULT_MAX_LIMIT } from '../../query/check/paging';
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

/** Whether a page size is refused if it is above `maxLimit`. An application that hasn't chosen is told of one that is lowered. */
function keepsLimit(asked: number, rules: ProtocolRules, strictPageSize: boolean | undefined): boolean {
  if (strictPageSize !== undefined || isNicotEntity(rules)) return strictPageSize ?? true;
  const { maxLimit = DEFAULT_MAX_LIMIT } = rules.options;
  if (maxLimit !== -1 && (asked > maxLimit || asked === -1))
    warnOnceOf(
      rules.model,
      `A "recordsPerPage" for ${rules.model.label} was lowered to "maxLimit" (${maxLimit}), where nicot gives as many rows as are asked for. Raise "maxLimit", or give nicotProtocol({ strictPageSize: true }) to answer 400, or false to keep this.`,
    );
  return false;
}

function parsePaging(
  reader: ParameterReader,
  rules: ProtocolRules,
  paging: Paging,
  strictPageSize?: boolean,
): Query {
  if (paging === 'none') return { paginationType: 'offset', limit: -1, count: requiredCount(rules) };
  const asked = reader.integer(NAMES.limit);
  const { defaultLimit } = rules.options;
  const size = {
    // Such an entity has its own default, in `getRecordsPerPage()`.
    limit: asked ?? defaultLimit ?? (isNicotEntity(rules) ? undefined : RECORDS_PER_PAGE),
    keepsLimit: asked !== undefined && keepsLimit(asked, rules, strictPageSize),
  };
  return paging === 'cursor'
    ? { ...size, cursor: reader.one(NAMES.cursor) ?? '', count: 'none' }
    : { ...size, paginationType: 'offset', page: reader.integer(NAMES.page), count: requiredCount(rules) };
}

export function parseQuery(
  parameters: QueryString,
  rules: ProtocolRules,
  paging: Paging,
  { declaredOnly, strictPageSize }: { declaredOnly: boolean; strictPageSize?: boolean },
): Query {
  const reader = new ParameterReader(parameters);
  return {
    where: parseWhere(reader, rules, declaredOnly),
    ...parsePaging(reader, rules, paging, strictPageSize),
    faults: reader.faults,
    names: NAMES,
  };
}
