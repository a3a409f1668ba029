import { assertKnownOptions } from '../../core/errors/configuration.error';
import type { Query } from '../../query/query';
import { bareArraySchema, presentBareArray, unpagedLimit } from '../bare-array';
import { allOf } from '../conditions';
import { defaultProtocol } from '../default/protocol';
import type { Protocol, ProtocolRules } from '../protocol';
import type { QueryString } from '../query-string';
import { filterParameters } from './document';
import { isFilter, parseFilters } from './filter';

export interface TypedFilterOptions {
  /** A list answers with its rows alone: up to `defaultLimit` if that is set, else `maxLimit`. Default: false. */
  bareArray?: boolean;
}

function parse(parameters: QueryString, rules: ProtocolRules): Query {
  const { comparisons, faults } = parseFilters(parameters);
  const rest = defaultProtocol.parse(
    parameters.filter(([name]) => !isFilter(name)),
    rules,
  );
  return { ...rest, where: allOf(comparisons), faults: [...faults, ...(rest.faults ?? [])] };
}

/** The filters of nestjs-query-filter, `filter.age=number.gte.21`. All else is as in the default protocol. */
export function typedFilterProtocol(options: TypedFilterOptions = {}): Protocol {
  assertKnownOptions('typedFilterProtocol()', options, ['bareArray']);
  const paged: Protocol = {
    ...defaultProtocol,
    parse,
    parameters: (use, rules) => [
      ...defaultProtocol.parameters(use, rules).filter(({ name = '' }) => !isFilter(name)),
      ...(use === 'list' || use === 'filter' ? filterParameters(rules) : []),
    ],
  };
  if (!options.bareArray) return paged;
  return {
    ...paged,
    parse(parameters, rules) {
      const query = parse(parameters, rules);
      return { ...query, limit: query.limit ?? unpagedLimit(rules), paginationType: 'offset', count: 'none' };
    },
    presentPage: presentBareArray,
    parameters: (use, rules) =>
      paged.parameters(use, rules).filter(({ name }) => name !== 'cursor' && name !== 'count'),
    pageSchema: bareArraySchema,
  };
}
