import { fault } from '../../core/errors/fault';
import { invalidQuery } from '../../core/errors/refusals';
import { parseExpression } from '../../protocols/default/expression';
import { Checking } from '../../query/check/checking';
import { checkCondition } from '../../query/check/conditions';
import { ALWAYS, and, exists, not, or } from '../../query/predicate';
import type { Comparison, Condition } from '../../query/query';
import type { ListRules, Where } from '../../resource/model';
import { hopsOf, refusalOf } from './allowance';
import { maxComplexityOf } from './rules';
import type { FilterConfig } from './types';

const QUOTED_OR_EMBEDDED = /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|\.\(/gs;

function nodesOf(condition: Condition): number {
  if (condition.kind === 'compare') return 1;
  if (condition.kind === 'not') return 1 + nodesOf(condition.condition);
  return condition.conditions.reduce((sum, each) => sum + nodesOf(each) + 1, -1);
}

/** A `filter=` expression. Unlike the other parameters, one that is invalid is always refused. */
export function whereOfExpression(
  text: string | undefined,
  config: FilterConfig,
  rules: ListRules,
): Where | undefined {
  if (!text?.trim()) return undefined;
  const expression = parseExpression(text, rules.limits);
  if (!('kind' in expression)) throw invalidQuery(expression);
  const max = maxComplexityOf(config);
  const groups = text.replace(QUOTED_OR_EMBEDDED, '').split('(').length - 1;
  if (nodesOf(expression) + groups > max)
    throw invalidQuery(fault('filter', 'limit_exceeded.conditions', { max }));

  const checking = new Checking(rules, {});
  function term(comparison: Comparison, isNegated: boolean): Where {
    const refusal = refusalOf(comparison, config, rules);
    if (refusal) throw invalidQuery(refusal);
    const where = checkCondition(comparison, checking) as Where | undefined;
    if (!where) throw invalidQuery(...checking.faults);
    const hops = hopsOf(comparison.path, rules);
    if (hops.length === 0 || hops.some((hop) => hop.many)) return where;
    // There, a term on a to-one relation asks whether a matching related row exists: yes or no, never unknown.
    const definite: Where = isNegated ? not({ kind: 'unless', item: where }) : where;
    return comparison.operator === '$null' ? and(definite, exists(hops, ALWAYS)) : definite;
  }
  function whereOf(condition: Condition, isNegated: boolean): Where {
    if (condition.kind === 'compare') return term(condition, isNegated);
    if (condition.kind === 'not') return not(whereOf(condition.condition, true));
    return (condition.kind === 'and' ? and : or)(
      ...condition.conditions.map((each) => whereOf(each, isNegated)),
    );
  }
  return whereOf(expression, false);
}
