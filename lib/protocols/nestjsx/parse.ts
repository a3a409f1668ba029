import { fault } from '../../core/errors/fault';
import type { Direction, Query, Sort } from '../../query/query';
import { unpagedLimit } from '../bare-array';
import { requiredCount } from '../counting';
import type { ProtocolRules } from '../protocol';
import { ParameterReader, type QueryString } from '../query-string';
import { parseOn, parseWhere } from './conditions';
import { warnOfDeepSorts } from './deep-sorts';
import { withWildcards } from './like';
import { type Naming, namingOf } from './names';
import type { TermRules } from './operators';
import type { NestjsxOptions } from './options';
import { parseSelection, splitJoins } from './selection';

function parseSort(reader: ParameterReader, naming: Naming): Sort[] {
  return reader.all('sort').flatMap((term) => {
    const [, name, direction = 'ASC'] = /^([^,]+)(?:,(ASC|DESC))?$/i.exec(term) ?? [];
    if (name !== undefined) return { path: naming(name), direction: direction.toUpperCase() as Direction };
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

/** To these clients a limit of 0 is no limit, page 0 is the first, and any other overrides `offset`. */
function parsePaging(
  reader: ParameterReader,
  rules: ProtocolRules,
  limitName: string,
  alwaysPaginate = false,
): Pick<Query, 'page' | 'offset' | 'limit' | 'count'> {
  const { defaultLimit, maxLimit } = rules.options;
  const asked = reader.integer(limitName) || undefined;
  const limit = asked ?? defaultLimit ?? maxLimit;
  // Without any limit there are no pages, though rows can still be skipped.
  const hasPages = asked !== undefined || limit !== -1 || maxLimit !== -1;
  const page = reader.integer('page');
  const offset = page && hasPages ? undefined : reader.integer('offset');
  const position = offset !== undefined || page === undefined || !hasPages ? { offset } : { page: page || 1 };
  const isPage = alwaysPaginate || (hasPages && (position.page ?? position.offset) !== undefined);
  return isPage
    ? { ...position, limit, count: requiredCount(rules) }
    : { ...position, limit: limit ?? unpagedLimit(rules), count: 'none' };
}

export function parseQuery(parameters: QueryString, rules: ProtocolRules, options: NestjsxOptions): Query {
  const { alwaysPaginate, whereOnEveryRoute, persist = [], aliases = {} } = options;
  const reader = new ParameterReader(parameters);
  const [select, limitName] = [spelling(reader, 'fields', 'select'), spelling(reader, 'limit', 'per_page')];
  const paging = parsePaging(reader, rules, limitName, alwaysPaginate);
  const joins = splitJoins(reader);
  const naming = namingOf(
    rules,
    aliases,
    joins.map(({ relation }) => relation),
  );
  const terms: TermRules = { naming, withWildcards: (each) => withWildcards(each, rules, options) };
  const where = parseWhere(reader, rules, terms);
  const sortBy = parseSort(reader, naming);
  if (options.exactSorts === undefined) warnOfDeepSorts(sortBy, rules);
  return {
    where,
    filtersOne: whereOnEveryRoute ? 'all' : 'asked',
    sortBy,
    sortsAsJoined: options.exactSorts ? 'always' : true,
    joins: joins.map(({ relation, on }) => ({ path: relation, on: parseOn(on, terms, reader.faults) })),
    ...parseSelection(reader, rules, { parameter: select, joins, persist }),
    ...paging,
    paginationType: 'offset',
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
