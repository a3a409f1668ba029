import { fault, type Fault } from '../../core/errors/fault';
import type { Direction, Query, Sort } from '../../query/query';
import { allOf } from '../conditions';
import { requiredCount } from '../counting';
import type { ProtocolRules } from '../protocol';
import { ParameterReader, type QueryString } from '../query-string';
import { readClauses } from './clauses';
import { comparisonOf } from './where';

const NAMES: Query['names'] = { where: 'where', sortBy: 'orderBy' };

function sortOf(clause: unknown): Sort | Fault {
  const [path, direction = 'ASC', ...rest] = Array.isArray(clause) ? (clause as unknown[]) : [];
  const isDirection = typeof direction === 'string' && /^(ASC|DESC)$/i.test(direction);
  return typeof path === 'string' && isDirection && rest.length === 0
    ? { path, direction: direction.toUpperCase() as Direction }
    : fault('orderBy', 'invalid_syntax', { expected: '[["field", "ASC"], ["field", "DESC"]]' });
}

/** A page or a limit below 1 counts as not given. */
function positive(value: number | undefined): number | undefined {
  return value !== undefined && value > 0 ? value : undefined;
}

export function parseQuery(parameters: QueryString, rules: ProtocolRules): Query {
  const reader = new ParameterReader(parameters);
  const { faults } = reader;
  const read = <T extends object>(name: string, readOne: (clause: unknown) => T | Fault): T[] =>
    readClauses(parameters, name, faults).flatMap((clause) => {
      const result = readOne(clause);
      if (!('code' in result)) return [result];
      faults.push(result);
      return [];
    });
  return {
    where: allOf(read('where', comparisonOf)),
    sortBy: read('orderBy', sortOf),
    page: positive(reader.integer('page')),
    stopsAtLastPage: true,
    limit: positive(reader.integer('limit')),
    paginationType: 'offset',
    count: requiredCount(rules),
    faults,
    names: NAMES,
  };
}
