import { fault } from '../../core/errors/fault';
import { unknownName } from '../../core/errors/nearest';
import { invalidQuery } from '../../core/errors/refusals';
import { Invalid } from '../codecs/codec';
import { type Path, widest } from '../path';
import { ALWAYS, and, exists, type Exists, NEVER, not, or, type Predicate } from '../predicate';
import type { Comparison, Condition } from '../query';
import type { Checking } from './checking';
import { isTextual, operatorsFor } from './operators';
import { portable } from './rewrite';
import { readValues } from './values';

type Wanted = Pick<Comparison, 'operator' | 'negated' | 'quantifier' | 'ignoreCase'>;

function testOf(paths: readonly Path[], { operator, ignoreCase }: Wanted, values: unknown[]): Predicate {
  if (operator === '$contains' || operator === '$overlaps') {
    const tests = values.map((value): Predicate => ({
      kind: 'test',
      paths,
      operator: '$contains',
      values: [value],
    }));
    return operator === '$contains' ? and(...tests) : or(...tests);
  }
  const isText = paths[0].json !== undefined || paths[0].field.codec.kind === 'text';
  const folds = isTextual(operator)
    ? (ignoreCase ?? (operator !== '$regex' && operator !== '$like'))
    : isText && ignoreCase === true;
  return portable({ kind: 'test', paths, operator, values, ignoreCase: folds });
}

/** Compares the value at the end of a path. To-many hops become `exists`, so no row is repeated or trimmed. */
export function compare(paths: readonly Path[], wanted: Wanted, values: unknown[]): Predicate {
  const [first] = paths;
  const split = first.hops.findLastIndex((hop) => hop.many) + 1;
  const inner = testOf(split === 0 ? paths : [{ ...first, hops: first.hops.slice(split) }], wanted, values);
  const matches = wanted.negated ? not(inner) : inner;
  const hops = first.hops.slice(0, split);
  if (wanted.quantifier === '$none') return not(exists(hops, matches));
  if (wanted.quantifier === '$all') return not(exists(hops, { kind: 'unless', item: matches }));
  return exists(hops, matches);
}

/** A form sends its empty inputs too. */
function isLeftBlank({ mayBeBlank, values }: Comparison, { isStrict }: Checking): boolean {
  return mayBeBlank === true && !isStrict && values.length > 0 && values.every((value) => value === '');
}

function checkComparison(comparison: Comparison, checking: Checking): Predicate | undefined {
  const { allowList, options, limits } = checking.rules;
  const { path: name, operator, source = `filter.${name}` } = comparison;
  checking.countCondition(source);
  checking.within(comparison.values.length, limits.maxListValues, source, 'limit_exceeded.values');

  const named =
    (comparison.declared && options.declaredFilters?.get(name)) || options.namedFilters?.get(name);
  if (named) {
    const predicate = named.toPredicate(comparison, checking);
    if (!(predicate instanceof Invalid)) return predicate;
    return isLeftBlank(comparison, checking) ? undefined : checking.refuse(predicate.at(source));
  }

  // `$like` is no word of the allow-lists: whoever may search a column may do so by pattern.
  const needed = operator === '$like' ? '$ilike' : operator;
  let paths: Path[] = [];
  for (const part of checking.partsOf(name, source)) {
    const allowed = allowList.filterable(part, name);
    if (!allowed) {
      const names = [...allowList.filterableNames(), ...(options.namedFilters?.keys() ?? [])];
      return checking.refuse(unknownName('field', source, part, names));
    }
    const operators = operatorsFor(allowed.path, allowed.operators);
    const refused = (comparison.negated ? [needed, '$not'] : [needed]).find(
      (each) => !operators.includes(each),
    );
    if (refused) {
      return checking.refuse(
        fault(source, 'operator_not_allowed', { operator: refused, allowed: operators.join(', ') }),
      );
    }
    paths.push(allowed.path);
  }
  if (!checking.fitTogether(paths, name, source)) return undefined;
  if (operator === '$regex' && !allowList.model.supportsRegex) {
    // Never ignored: the client asked for something valid, and would get every row instead.
    throw invalidQuery(fault(source, 'operator_unsupported', { operator }));
  }
  // Nulls add nothing to `a~b`, and the other parts know the type.
  if (paths.some((path) => !path.field.untyped)) paths = paths.filter((path) => !path.field.untyped);
  if (comparison.quantifier && !paths[0].hops.some((hop) => hop.many)) {
    if (paths[0].field.untyped) return comparison.quantifier === '$any' ? NEVER : ALWAYS;
    return checking.refuse(fault(source, 'invalid_quantifier'));
  }
  if (operator === '$contains' || operator === '$overlaps') {
    // Each value is a test of its own.
    for (let index = 1; index < comparison.values.length; index++) checking.countCondition(source);
  }
  const values = readValues(comparison, widest(paths));
  const holdsText =
    !(values instanceof Invalid) && ['text', 'enum', 'json'].includes(paths[0].field.codec.kind);
  if (!holdsText && isLeftBlank(comparison, checking)) return undefined;
  return values instanceof Invalid ? checking.refuse(values.at(source)) : compare(paths, comparison, values);
}

/** Joins the items, with one `exists` for all that concern the same relation. */
export function sharingRows(kind: 'and' | 'or', items: readonly Predicate[]): Predicate {
  const others: Predicate[] = [];
  const byRelation = new Map<Exists['relation'], Predicate[]>();
  for (const item of items.flatMap((each) => (each.kind === kind ? each.items : [each]))) {
    if (item.kind === 'exists')
      byRelation.set(item.relation, [...(byRelation.get(item.relation) ?? []), item.where]);
    else others.push(item);
  }
  const shared = [...byRelation].map(([relation, wheres]) => exists([relation], sharingRows(kind, wheres)));
  return (kind === 'and' ? and : or)(...others, ...shared);
}

/** Gives nothing for a condition that was refused, or that asks nothing. */
export function checkCondition(condition: Condition, checking: Checking, depth = 0): Predicate | undefined {
  if (condition.kind === 'compare') return checkComparison(condition, checking);

  const source = checking.query.names?.where ?? 'filter';
  // A backstop for protocols that set no bound: one level as a client writes it can be three nodes.
  checking.within(
    Math.ceil(depth / 3) - 1,
    checking.rules.limits.maxNesting,
    source,
    'limit_exceeded.nesting',
  );
  if (condition.kind === 'not') {
    const inner = checkCondition(condition.condition, checking, depth + 1);
    return inner && not(inner);
  }
  const items = condition.conditions.flatMap((each) => checkCondition(each, checking, depth + 1) ?? []);
  if (items.length === 0) return undefined;
  // For `or` the two readings agree, and one subquery is cheaper.
  return condition.kind === 'or' || condition.sameRow ? sharingRows(condition.kind, items) : and(...items);
}
