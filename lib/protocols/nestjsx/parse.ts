import { excerpt, fault } from '../../core/errors/fault';
import type { Condition, Direction, Query, Sort } from '../../query/query';
import { unpagedLimit } from '../bare-array';
import { allOf, anyOf } from '../conditions';
import { requiredCount } from '../counting';
import type { ProtocolRules } from '../protocol';
import { ParameterReader, type QueryString } from '../query-string';
import { comparisonOf } from './operators';
import { SearchReader } from './search';
import { parseSelection } from './selection';

const FILTER_SYNTAX = { expected: 'field||$operator||value' };
const OTHER_SPELLING = /^(?:filter[.[]|(?:or|s)\[)/;

function parseFilters(reader: ParameterReader, source: 'filter' | 'or'): Condition[] {
  return reader.all(source).flatMap((text) => {
    if (text === '') return [];
    const [path, operator, ...rest] = text.split('||');
    const comparison =
      operator === undefined
        ? fault(source, 'invalid_syntax', FILTER_SYNTAX)
        : comparisonOf(path, operator, rest.length > 0 ? rest.join('||') : undefined, source);
    if ('kind' in comparison) return comparison;
    reader.faults.push(comparison);
    return [];
  });
}

function parseWhere(reader: ParameterReader, { limits }: ProtocolRules): Condition | undefined {
  // Ignoring another protocol's filter would answer with every row.
  for (const name of reader.byName.keys())
    if (OTHER_SPELLING.test(name)) reader.faults.push(fault(excerpt(name), 'invalid_syntax', FILTER_SYNTAX));

  const search = reader.one('s');
  if (search) return new SearchReader(limits.maxNesting, reader.faults).read(search);
  const [filters, ors] = [parseFilters(reader, 'filter'), parseFilters(reader, 'or')];
  return filters.length > 0 ? anyOf([allOf(filters), allOf(ors)]) : anyOf(ors);
}

function parseSort(reader: ParameterReader): Sort[] {
  return reader.all('sort').flatMap((term) => {
    const [, path, direction = 'ASC'] = /^([^,]+)(?:,(ASC|DESC))?$/i.exec(term) ?? [];
    if (path !== undefined) return { path, direction: direction.toUpperCase() as Direction };
    if (term !== '')
      reader.faults.push(fault('sort', 'invalid_syntax', { expected: 'field,ASC or field,DESC' }));
    return [];
  });
}

/** The one of a parameter's two names that the client used. */
function spelling(reader: ParameterReader, name: string, alias: string): string {
  if (!reader.byName.has(alias)) return name;
  if (reader.byName.has(name)) reader.faults.push(fault(alias, 'conflicting_parameters', { other: name }));
  return alias;
}

/** Whether the answer is a page rather than a bare array. */
export function asksForPage({ page, offset }: Query): boolean {
  return page !== undefined || offset !== undefined;
}

export function parseQuery(parameters: QueryString, rules: ProtocolRules, alwaysPaginate: boolean): Query {
  const reader = new ParameterReader(parameters);
  const [select, limitName] = [spelling(reader, 'fields', 'select'), spelling(reader, 'limit', 'per_page')];
  // To these clients a limit of 0 is no limit, page 0 is the first, and `page` overrides `offset`.
  const limit = reader.integer(limitName) || undefined;
  const page = reader.integer('page');
  const paging = page === undefined ? { offset: reader.integer('offset') } : { page: page || 1 };
  const isPage = alwaysPaginate || asksForPage(paging);
  return {
    where: parseWhere(reader, rules),
    sortBy: parseSort(reader),
    ...parseSelection(reader, rules, select),
    ...paging,
    paginationType: 'offset',
    limit: isPage ? limit : (limit ?? unpagedLimit(rules)),
    count: isPage ? requiredCount(rules) : 'none',
    deleted: reader.boolean('include_deleted') ? 'with' : undefined,
    faults: reader.faults,
    names: {
      where: reader.byName.has('s') ? 's' : 'filter',
      sortBy: 'sort',
      select,
      include: 'join',
      limit: limitName,
      deleted: 'include_deleted',
    },
  };
}
