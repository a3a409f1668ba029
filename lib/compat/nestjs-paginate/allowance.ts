import { excerpt, fault, type Fault } from '../../core/errors/fault';
import { unknownName } from '../../core/errors/nearest';
import { followRelations, normalizePath, resolvePath } from '../../query/path';
import type { Comparison } from '../../query/query';
import type { ListRules } from '../../resource/model';
import { isOperator, isQuantifier } from './tokens';
import type { FilterConfig } from './types';

function listingOf(
  name: string,
  { filterableColumns: listed = {} }: FilterConfig,
): true | string[] | undefined {
  return Object.hasOwn(listed, name) ? listed[name] : undefined;
}

/** Whether a name leads through or to something that this caller may not filter or sort by. */
export function isClosed(name: string, { model, allowList }: ListRules): boolean {
  return name.split('~').some((part) => {
    const path = resolvePath(model, part);
    const { hops, model: end } = followRelations(model, normalizePath(part));
    // A relation's name stands for its key.
    const steps = path ? [...path.hops, path.field] : hops;
    const { unqueryable } = allowList.closure;
    return (
      steps.some((step) => !step.readable || unqueryable.has(step)) ||
      (!path && hops.length > 0 && end.key.some((field) => unqueryable.has(field)))
    );
  });
}

/** `filter.toys=$none` has a quantifier and no value. On a column the word is a value. */
export function withBareQuantifier(comparison: Comparison, rules?: ListRules): Comparison {
  const [word] = comparison.values;
  if (comparison.operator !== '$eq' || comparison.quantifier || !isQuantifier(word) || !rules)
    return comparison;
  const isRelation = followRelations(rules.model, normalizePath(comparison.path)).rest === '';
  return isRelation ? { ...comparison, quantifier: word, values: [] } : comparison;
}

/**
 * Why `filterableColumns` doesn't allow a comparison.
 * @param rules With them, a hidden column is an unknown one.
 */
export function refusalOf(
  comparison: Comparison,
  config: FilterConfig,
  rules?: ListRules,
): Fault | undefined {
  const { path: name, operator, negated, quantifier = '$any', source = 'filter' } = comparison;
  const allowed = listingOf(name, config);
  if (!allowed || (rules && isClosed(name, rules))) {
    const names = rules?.allowList.filterableNames() ?? Object.keys(config.filterableColumns ?? {});
    return unknownName('field', source, excerpt(name), names);
  }

  const permits = (word: string): boolean =>
    word === '$eq' || word === '$any' || allowed === true || allowed.includes(word);
  const refused = isOperator(operator)
    ? [operator, quantifier, ...(negated ? ['$not'] : [])].find((word) => !permits(word))
    : operator;
  const words = allowed === true ? ['$eq'] : [...new Set(['$eq', ...allowed])];
  return refused
    ? fault(source, 'operator_not_allowed', { operator: refused, allowed: words.join(', ') })
    : undefined;
}
