import { excerpt, fault } from '../../core/errors/fault';
import type { Limits } from '../../query/limits';
import { type Condition, COUNT_MODES, type Direction, type Query, type Sort } from '../../query/query';
import { ParameterReader, type QueryString } from '../query-string';
import { parseExpression } from './expression';
import { combineFilters, type Filter, parseFilter } from './filter';
import { parseShapes } from './shapes';

export const FILTER_PREFIX = 'filter.';

function parseWhere(reader: ParameterReader, limits: Limits): Condition | undefined {
  const columns: Condition[] = [];
  const apart: Condition[] = [];
  for (const [name, texts] of reader.byName) {
    // Another protocol's spelling. Ignoring it would answer with every row.
    if (name.startsWith('filter['))
      reader.faults.push(fault(excerpt(name), 'invalid_syntax', { expected: 'filter.column=value' }));
    if (!name.startsWith(FILTER_PREFIX)) continue;
    const filters: Filter[] = [];
    for (const text of texts) {
      const filter = parseFilter(name.slice(FILTER_PREFIX.length), text, excerpt(name));
      if ('comparison' in filter)
        filters.push({ ...filter, comparison: { ...filter.comparison, mayBeBlank: true } });
      else reader.faults.push(filter);
    }
    if (filters.length === 0) continue;
    // `$and:a` and `$and:b` ask for both, which no one related row can be.
    if (filters.every(({ joiner }) => joiner === '$and'))
      apart.push(...filters.map((each) => each.comparison));
    else columns.push(combineFilters(filters));
  }

  const conditions: Condition[] =
    columns.length > 0 ? [{ kind: 'and', conditions: columns, sameRow: true }, ...apart] : apart;
  for (const text of reader.all('filter').filter((each) => each.trim() !== '')) {
    const expression = parseExpression(text, limits);
    if ('kind' in expression) conditions.push(expression);
    else reader.faults.push(expression);
  }
  return conditions.length > 1 ? { kind: 'and', conditions } : conditions[0];
}

function parseSort(reader: ParameterReader): Sort[] | undefined {
  return reader.list('sortBy')?.flatMap((term) => {
    const [, path, direction = 'ASC'] = /^([^:]+)(?::(ASC|DESC))?$/i.exec(term) ?? [];
    if (path !== undefined) return { path, direction: direction.toUpperCase() as Direction };
    reader.faults.push(fault('sortBy', 'invalid_syntax', { expected: 'column:ASC, column:DESC' }));
    return [];
  });
}

function parseDeleted(reader: ParameterReader): Query['deleted'] {
  const [only, also] = [reader.boolean('onlyDeleted'), reader.boolean('withDeleted')];
  return only ? 'only' : also ? 'with' : undefined;
}

const EMPTY: Query = {};

export function parseQuery(parameters: QueryString, { limits }: { limits: Limits }): Query {
  if (parameters.length === 0) return EMPTY;
  const reader = new ParameterReader(parameters);
  return {
    where: parseWhere(reader, limits),
    search: reader.one('search'),
    searchBy: reader.list('searchBy'),
    sortBy: parseSort(reader),
    select: reader.list('select'),
    include: reader.list('include'),
    shapes: parseShapes(
      parameters,
      (own) => ({ where: parseWhere(own, limits), sortBy: parseSort(own), limit: own.integer('limit') }),
      reader.faults,
    ),
    page: reader.integer('page'),
    limit: reader.integer('limit'),
    cursor: reader.one('cursor'),
    count: reader.choice('count', COUNT_MODES),
    deleted: parseDeleted(reader),
    faults: reader.faults,
  };
}
