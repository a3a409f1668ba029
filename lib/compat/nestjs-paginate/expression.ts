import { fault, type Fault } from '../../core/errors/fault';
import { invalidQuery } from '../../core/errors/refusals';
import { parseExpression, parseTerm, readValue } from '../../protocols/default/expression';
import type { Filter } from '../../protocols/default/filter';
import { Checking } from '../../query/check/checking';
import { and, exists, not, or } from '../../query/predicate';
import type { Comparison, Condition } from '../../query/query';
import type { ListRules, RowCondition } from '../../resource/model';
import { refusalOf, withBareQuantifier } from './allowance';
import { filterOf } from './column-filters';
import { isExact } from './exact';
import { globalConfig } from './global-config';
import { maxComplexityOf } from './rules';
import { forAll, termOf } from './term';
import type { FilterConfig } from './types';

const QUOTED_OR_EMBEDDED = /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|\.\(/gs;

function nodesOf(condition: Condition): number {
  if (condition.kind === 'compare') return 1;
  if (condition.kind === 'not') return 1 + nodesOf(condition.condition);
  return condition.conditions.reduce((sum, each) => sum + nodesOf(each) + 1, -1);
}

/** nestjs-paginate takes a term's quotes off, and reads the rest as a `filter.<column>` parameter. */
function readTerm(path: string, raw: string): Filter | Fault {
  const own = parseTerm(path, raw);
  const { comparison } = filterOf(path, readValue(raw));
  const differs = 'comparison' in own && own.comparison.values.length !== comparison.values.length;
  const isAsThere = differs ? isExact('quotes') : globalConfig.exact;
  return isAsThere ? { comparison: { ...comparison, source: 'filter' } } : own;
}

/** Refuses a text that is malformed or too complex. */
export function readExpression(text: string, config: FilterConfig, rules: ListRules): Condition {
  const expression = parseExpression(text, rules.limits, readTerm);
  if (!('kind' in expression)) throw invalidQuery(expression);
  const max = maxComplexityOf(config);
  const groups = text.replace(QUOTED_OR_EMBEDDED, '').split('(').length - 1;
  if (nodesOf(expression) + groups > max)
    throw invalidQuery(fault('filter', 'limit_exceeded.conditions', { max }));
  return expression;
}

/** A `filter=` expression. Unlike the other parameters, one that is invalid is always refused. */
export function whereOfExpression(
  text: string | undefined,
  config: FilterConfig,
  rules: ListRules,
): RowCondition | undefined {
  if (!text?.trim()) return undefined;
  const expression = readExpression(text, config, rules);
  const [checking, opposites] = [new Checking(rules, {}), new Checking(rules, {})];
  function whereOfTerm(given: Comparison, isNegated: boolean): RowCondition {
    const comparison = withBareQuantifier(given, rules);
    const refusal = refusalOf(comparison, config, rules);
    if (refusal) throw invalidQuery(refusal);
    const term = termOf(comparison, checking);
    if (checking.faults.length > 0) throw invalidQuery(...checking.faults);
    // Not `not`: the opposite of a term on a JSON key also holds where the key is missing.
    if (term.hops.length === 0) {
      const { hops, where } = isNegated
        ? termOf({ ...comparison, negated: !comparison.negated }, opposites)
        : term;
      return exists(hops, where);
    }
    const some = comparison.quantifier === '$all' ? forAll(term) : exists(term.hops, term.where);
    return (comparison.quantifier === '$none') !== isNegated ? not(some) : some;
  }
  function whereOf(condition: Condition, isNegated: boolean): RowCondition {
    if (condition.kind === 'compare') return whereOfTerm(condition, isNegated);
    if (condition.kind === 'not') return whereOf(condition.condition, !isNegated);
    const items = condition.conditions.map((each) => whereOf(each, isNegated));
    return (condition.kind === 'and') !== isNegated ? and(...items) : or(...items);
  }
  return whereOf(expression, false);
}
