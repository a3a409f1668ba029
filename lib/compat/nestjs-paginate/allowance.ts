import { excerpt, fault, type Fault } from '../../core/errors/fault';
import { unknownName } from '../../core/errors/nearest';
import type { Comparison } from '../../query/query';
import type { EntityRelation, ListRules } from '../../resource/model';
import { isOperator } from './tokens';
import type { Config } from './types';

/** Why `filterableColumns` doesn't allow a comparison. A hidden column is an unknown one. */
export function refusalOf(
  comparison: Comparison,
  config: Config,
  { allowList }: ListRules,
): Fault | undefined {
  const { path: name, operator, negated, quantifier = '$any', source = 'filter' } = comparison;
  const listed = config.filterableColumns ?? {};
  const allowed = Object.hasOwn(listed, name) ? (listed[name] as true | string[] | undefined) : undefined;
  if (!allowed || !name.split('~').every((part) => allowList.filterable(part, name)))
    return unknownName('field', source, excerpt(name), allowList.filterableNames());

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
