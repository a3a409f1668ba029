import { excerpt, fault, type Fault } from '../../core/errors/fault';
import { unknownName } from '../../core/errors/nearest';
import type { Comparison } from '../../query/query';
import type { EntityRelation, ListRules } from '../../resource/model';
import { isOperator } from './tokens';
import type { FilterConfig } from './types';

function listingOf(
  name: string,
  { filterableColumns: listed = {} }: FilterConfig,
): true | string[] | undefined {
  return Object.hasOwn(listed, name) ? listed[name] : undefined;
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
  if (!allowed || (rules && !name.split('~').every((part) => rules.allowList.filterable(part, name)))) {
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

/** The relations that a column lies behind. `a~b` has none of its own. */
export function hopsOf(name: string, { allowList }: ListRules): readonly EntityRelation[] {
  return (allowList.filterable(name)?.path.hops ?? []) as readonly EntityRelation[];
}
