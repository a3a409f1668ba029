import { isDeepStrictEqual } from 'node:util';
import type { RequestContext } from '../core/context';
import { excerpt, fault } from '../core/errors/fault';
import { invalidQuery } from '../core/errors/refusals';
import { knownParameters } from '../core/routes/known-parameters';
import type { Condition, Query } from '../query/query';
import type { Exchange, Protocol, ProtocolRules, QueryUse } from './protocol';
import { withoutIndex } from './query-string';

const CACHE_BUSTER = '_';

function choiceOfRows({ where, search, searchBy, deleted }: Query): unknown[] {
  return [where, search?.trim() || undefined, searchBy, deleted];
}

function hasBlankPart(condition: Condition): boolean {
  if (condition.kind === 'compare') return false;
  const parts = condition.kind === 'not' ? [condition.condition] : condition.conditions;
  return parts.some((part) => ('conditions' in part && part.conditions.length === 0) || hasBlankPart(part));
}

/** The parameters that need not choose rows: the application's own, and `withDeleted=false`. */
function exemptNames(protocol: Protocol, rules: ProtocolRules, context: RequestContext): Set<unknown> {
  const namesFor = (use: QueryUse): unknown[] => protocol.parameters(use, rules).map(({ name }) => name);
  const filters = namesFor('filter');
  const own = knownParameters(context).filter((name) => !filters.includes(name));
  return new Set([CACHE_BUSTER, ...own, ...namesFor('deleted')]);
}

/**
 * Refuses a bulk delete with a parameter that chooses no rows: one that is misspelt, blank or overridden,
 * or a `limit`. A list ignores those, but here more would be deleted than the client meant. Such a
 * parameter shows by leaving it out, which works for the application's own protocols too.
 * @param documented The rules with nothing closed: a filter that this caller can't use is no parameter of the application's.
 */
export function assertExactFilter(
  protocol: Protocol,
  exchange: Exchange,
  context: RequestContext,
  documented: ProtocolRules,
): void {
  const { parameters, query, rules } = exchange;
  // First, as its faults say more, and its limits bound the number of parses below.
  rules.check(query, { strict: true, deleted: true });

  const exempt = exemptNames(protocol, documented, context);
  const isIdle = (name: string): boolean => {
    const others = parameters.filter(([other]) => withoutIndex(other) !== name);
    return isDeepStrictEqual(choiceOfRows(protocol.parse(others, rules)), choiceOfRows(query));
  };
  const names = [...new Set(parameters.map(([name]) => withoutIndex(name)))];
  const idle = names.find((name) => !exempt.has(name) && isIdle(name));
  if (idle !== undefined) throw invalidQuery(fault(excerpt(idle), 'not_permitted.idle'));
  if (query.where && hasBlankPart(query.where))
    throw invalidQuery(fault(query.names?.where ?? 'filter', 'not_permitted.blank'));
}
