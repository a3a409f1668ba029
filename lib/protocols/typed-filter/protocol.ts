import { assertKnownOptions, ConfigurationError } from '../../core/errors/configuration.error';
import { fault } from '../../core/errors/fault';
import type { Query } from '../../query/query';
import { bareArraySchema, presentBareArray, unpagedLimit } from '../bare-array';
import { allOf } from '../conditions';
import { requiredCount } from '../counting';
import { defaultProtocol } from '../default/protocol';
import type { Protocol, ProtocolRules } from '../protocol';
import { ParameterReader, type QueryString } from '../query-string';
import { filterParameters, sortParameters } from './document';
import { exactness, type TypedFilterReading } from './exact';
import { isFilter, parseFilters } from './filter';
import { withNullDiffering } from './nulls';
import { paginatedResponseSchema, presentPaginatedResponse } from './paginated-response';
import { parseSort } from './sort';

/** The options of `typedFilterProtocol()`. */
export interface TypedFilterOptions extends TypedFilterReading {
  /** A list answers with its rows alone: up to `defaultLimit` if that is set, else `maxLimit`. Default: false. */
  bareArray?: boolean;
  /** A list answers with `{ data, pagination: { total, count, page, sort } }`. Default: false. */
  paginatedResponse?: boolean;
}

const ORIGIN = 'typedFilterProtocol()';

function parse(parameters: QueryString, rules: ProtocolRules, options: TypedFilterOptions): Query {
  const isExact = exactness(options, `${ORIGIN} for ${rules.model.label}`, rules.model);
  const { comparisons, faults } = parseFilters(parameters, rules, isExact);
  const rest = defaultProtocol.parse(
    parameters.filter(([name]) => !isFilter(name)),
    rules,
  );
  const sortBy = parseSort(new ParameterReader(parameters).all('sort'), rules.model);
  if (sortBy.length > 0 && rest.sortBy)
    faults.push(fault('sort', 'conflicting_parameters', { other: 'sortBy' }));
  return {
    ...rest,
    ...(sortBy.length > 0 && { sortBy, names: { sortBy: 'sort' } }),
    where: allOf(comparisons.map((each) => withNullDiffering(each, rules, isExact))),
    faults: [...faults, ...(rest.faults ?? [])],
  };
}

const parameters: Protocol['parameters'] = (use, rules) => [
  ...defaultProtocol.parameters(use, rules).filter(({ name = '' }) => !isFilter(name)),
  ...(use === 'list' || use === 'sort' ? sortParameters(rules) : []),
  ...(use === 'list' || use === 'filter' ? filterParameters(rules) : []),
];

/** For an answer that has no place for a cursor, and whose shape decides about the count. */
function byOffset(
  options: TypedFilterOptions,
  paging: (query: Query, rules: ProtocolRules) => Query,
): Protocol {
  return {
    ...defaultProtocol,
    parse(given, rules) {
      const query = parse(given, rules, options);
      return { ...query, paginationType: 'offset', ...paging(query, rules) };
    },
    parameters: (use, rules) =>
      parameters(use, rules).filter(({ name }) => name !== 'cursor' && name !== 'count'),
  };
}

/** The filters and the `sort` of nestjs-query-filter, `filter.age=number.gte.21`. All else is as in the default protocol. */
export function typedFilterProtocol(options: TypedFilterOptions = {}): Protocol {
  assertKnownOptions(ORIGIN, options, ['bareArray', 'paginatedResponse', 'exact']);
  const { bareArray, paginatedResponse } = options;
  if (bareArray && paginatedResponse)
    throw new ConfigurationError(ORIGIN, 'a list has one shape. Keep "bareArray" or "paginatedResponse".');
  if (bareArray) {
    return {
      ...byOffset(options, ({ limit }, rules) => ({ limit: limit ?? unpagedLimit(rules), count: 'none' })),
      presentPage: presentBareArray,
      pageSchema: bareArraySchema,
    };
  }
  if (paginatedResponse) {
    return {
      ...byOffset(options, (_, rules) => ({ count: requiredCount(rules) })),
      presentPage: presentPaginatedResponse,
      pageSchema: paginatedResponseSchema,
    };
  }
  return { ...defaultProtocol, parse: (given, rules) => parse(given, rules, options), parameters };
}
