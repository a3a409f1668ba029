import { fault } from '../../core/errors/fault';
import { unknownName } from '../../core/errors/nearest';
import { invalidQuery } from '../../core/errors/refusals';
import type { Checking } from '../../query/check/checking';
import { compare } from '../../query/check/conditions';
import { operatorsFor } from '../../query/check/operators';
import { asPattern } from '../../query/check/wildcards';
import { integerCodec } from '../../query/codecs/numbers';
import { fragment } from '../../query/fragment';
import { type Path, resolvePath, resolveRelations, widest } from '../../query/path';
import { ALWAYS, and, exists, NEVER, not, or, ROW, test } from '../../query/predicate';
import type { Comparison } from '../../query/query';
import type { EntityRelation, FieldPath, Resource, RowCondition } from '../../resource/model';
import { Database } from '../../sql/run/database';
import { liveness } from '../../store/rows';
import { isExact } from './exact';
import { operandsOf } from './operands';

/** One filter, without its quantifier. */
export interface Term {
  readonly hops: readonly EntityRelation[];
  /** About the row at the end of `hops`. */
  readonly where: RowCondition;
}

const ON_LENGTH: Readonly<Record<string, string>> = {
  $eq: '= :first',
  $gt: '> :first',
  $gte: '>= :first',
  $lt: '< :first',
  $lte: '<= :first',
  $btw: 'BETWEEN :first AND :second',
  $in: 'IN (:...all)',
};
const LENGTH = integerCodec(-(2 ** 31), 2 ** 31 - 1);

/** A comparison of a native array is about how many items it has. */
function ofLength(comparison: Comparison, path: FieldPath, checking: Checking): RowCondition | undefined {
  const { dataSource } = checking.rules.allowList.model as Resource;
  const { arrayLength } = Database.of(dataSource).dialect.syntax;
  const { field } = path;
  const sql = ON_LENGTH[comparison.operator];
  if (!sql || !field.column.isArray || !arrayLength) return undefined;
  const all = operandsOf(comparison, { ...path, field: { ...field, codec: LENGTH } }, checking);
  if (!all?.length) return NEVER;
  const length = arrayLength(`${ROW}.${dataSource.driver.escape(field.column.databaseName)}`);
  const where = fragment(`${length} ${sql}`, { all, first: all[0], second: all[1] });
  return comparison.negated ? not(where) : where;
}

/** nestjs-paginate asks whether the document holds the value, which is false, not unknown, without the key. */
function ofJsonKey(comparison: Comparison, path: FieldPath, values: unknown[]): RowCondition {
  const { operator, negated } = comparison;
  const equal = compare([path], { operator: '$in' }, values) as RowCondition;
  const inList = compare([path], { operator: '$contains' }, values) as RowCondition;
  const holds = operator !== '$contains' ? equal : values.length > 1 ? inList : or(equal, inList);
  return negated ? and(not(test(path.field, '$null')), { kind: 'unless', item: holds }) : holds;
}

/** The database there would answer or fail, so finding nothing would be no answer. */
function assertSuits({ operator, source = 'filter' }: Comparison, path: Path): void {
  const allowed = operatorsFor(path, true);
  const isOrderedFlag = path.field.codec.kind === 'boolean' && operator in ON_LENGTH;
  if (!allowed.includes(operator) && !isOrderedFlag)
    throw invalidQuery(fault(source, 'operator_not_allowed', { operator, allowed: allowed.join(', ') }));
}

/** Compares, with `%` and `_` as wildcards if the application wants them. */
export function compareExactly(
  paths: readonly Path[],
  given: Pick<Comparison, 'operator' | 'negated' | 'values'>,
): RowCondition {
  const pattern = asPattern(given);
  const wanted = pattern && isExact('wildcards') ? pattern : given;
  return compare(paths, wanted, [...wanted.values]) as RowCondition;
}

function whereOf(comparison: Comparison, paths: readonly FieldPath[], checking: Checking): RowCondition {
  const { operator, negated } = comparison;
  const path = widest(paths);
  const length = ofLength(comparison, path, checking);
  if (length) return length;
  assertSuits(comparison, path);
  const values = operandsOf(comparison, path, checking);
  if (!values) return NEVER;
  if (values.length === 0 && operator !== '$null')
    return negated ? (compare(paths, { operator: '$null', negated }, []) as RowCondition) : NEVER;
  if (path.json && ['$eq', '$in', '$contains'].includes(operator)) return ofJsonKey(comparison, path, values);
  const isText = path.json && typeof values[0] === 'number' && isExact('json');
  return compareExactly(paths, { operator, negated, values: isText ? comparison.values : values });
}

/** A relation's own name stands for its key, or with a bare quantifier for its rows. */
function ofRelation(comparison: Comparison, hops: readonly EntityRelation[], checking: Checking): Term {
  const { operator, negated, values } = comparison;
  if (operator === '$null' && !negated)
    return { hops: hops.slice(0, -1), where: not(exists(hops.slice(-1), ALWAYS)) };
  if (values.length === 0) return { hops, where: ALWAYS };
  const { key } = hops[hops.length - 1].target;
  if (key.length > 1 || !key[0].readable)
    throw invalidQuery(fault(comparison.source ?? 'filter', 'invalid_syntax', { expected: '$any, $none' }));
  return { hops, where: whereOf(comparison, [{ name: key[0].name, hops: [], field: key[0] }], checking) };
}

/** Of a comparison that `filterableColumns` allows. A value that no row can have is noted in `checking`. */
export function termOf(comparison: Comparison, checking: Checking): Term {
  const { allowList, limits } = checking.rules;
  const { path: name, operator, values, source = 'filter' } = comparison;
  checking.within(values.length, limits.maxListValues, source, 'limit_exceeded.values');
  const tests = operator === '$contains' ? values.length : 1;
  for (let count = 0; count < tests; count++) checking.countCondition(source);

  const paths = checking.partsOf(name, source).map((part) => resolvePath(allowList.model, part) as FieldPath);
  const hops = resolveRelations(allowList.model, name) as EntityRelation[] | undefined;
  const isBare = operator === '$eq' && values.length === 0;
  if (hops && (isBare || !paths[0])) return ofRelation(comparison, hops, checking);
  if (!paths.every(Boolean))
    throw invalidQuery(unknownName('field', source, name, allowList.filterableNames()));
  if (!checking.fitTogether(paths, name, source)) throw invalidQuery(...checking.faults.slice(-1));
  if (paths.length > 1) return { hops: [], where: whereOf(comparison, paths, checking) };
  return { hops: paths[0].hops, where: whereOf(comparison, [{ ...paths[0], hops: [] }], checking) };
}

/** True when every row of the last to-many relation meets the term. */
export function forAll({ hops, where }: Term): RowCondition {
  const split = hops.findLastIndex((hop) => hop.many) + 1;
  const matches = exists(hops.slice(split), where);
  return split === 0 ? matches : not(exists(hops.slice(0, split), { kind: 'unless', item: matches }));
}

/** A filter never goes by a deleted related row, even where the list shows them. */
export function amongLive(where: RowCondition): RowCondition {
  if (where.kind === 'exists')
    return { ...where, where: and(amongLive(where.where), liveness(where.relation.target)) };
  if ('items' in where) return { ...where, items: where.items.map(amongLive) };
  return 'item' in where ? { ...where, item: amongLive(where.item) } : where;
}
