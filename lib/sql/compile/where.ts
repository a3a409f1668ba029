import { hasCount } from '../../query/count';
import type { Exists } from '../../query/predicate';
import type { Direction } from '../../query/query';
import { multiplies } from '../../resource/fan-out';
import type { ColumnField, EntityRelation, Resource, RowCondition } from '../../resource/model';
import { isUnique } from '../../resource/resource';
import { areMany, subqueriesOf } from './crowding';
import { type FieldTest, writeTest } from './comparison';
import { INTRICATE, joinWith, SUBQUERY, type Writer } from './writer';

/** A related table, reached from a row. */
export interface Reach {
  readonly alias: string;
  readonly from: string;
  /** The columns that hold the key of the row that it is reached from. */
  readonly link: readonly string[];
}

/** SQL about the row that has this alias. */
export type Leaf = (alias: string) => string;

export function reach(writer: Writer, { target, targetFields, junction }: EntityRelation): Reach {
  const alias = writer.alias();
  const table = `${writer.table(target.metadata)} ${alias}`;
  const columns = targetFields.map((field) => writer.column(field, alias));
  if (!junction) return { alias, from: table, link: columns };

  const via = writer.alias();
  const inJunction = (names: readonly string[]): string[] =>
    names.map((name) => `${via}.${writer.quote(name)}`);
  const on = inJunction(junction.targetColumns).map((column, index) => `${column} = ${columns[index]}`);
  const from = `${writer.table(junction.metadata)} ${via} JOIN ${table} ON ${on.join(' AND ')}`;
  return { alias, from, link: inJunction(junction.ownColumns) };
}

export function linked(writer: Writer, relation: EntityRelation, { link }: Reach, parent: string): string[] {
  return relation.ownFields.map((field, index) => `${link[index]} = ${writer.column(field, parent)}`);
}

/** Keeps a child entity to its own rows of the table that it shares. */
export function ofType(writer: Writer, { metadata }: Resource, alias: string): string[] {
  if (!metadata.discriminatorColumn || !metadata.parentEntityMetadata) return [];
  const types = [metadata, ...metadata.childEntityMetadatas].map((each) =>
    writer.constant(each.discriminatorValue),
  );
  return [`${alias}.${writer.quote(metadata.discriminatorColumn.databaseName)} IN (${types.join(', ')})`];
}

/** What a related row must meet to count at all. Every way to a related table goes through here. */
export function visible(writer: Writer, relation: EntityRelation, alias: string, unscoped = false): string[] {
  const { target } = relation;
  const { scopes, deletedRelations } = writer.visibility;
  const conditions = ofType(writer, target, alias);
  // A deleted row never grants access, whatever else may be shown.
  const showsDeleted = !unscoped && (deletedRelations || relation.settings.withDeleted);
  if (target.deletedAt && !showsDeleted) conditions.push(`${writer.column(target.deletedAt, alias)} IS NULL`);
  if (unscoped || !target.settings.scope) return conditions;
  const scope = scopes.get(target);
  if (!scope) throw new Error(`${target.label} is reached without its scope.`);
  return [...conditions, writeWhere(writer, scope, alias)];
}

/** What a related row must meet to be loaded, and so to be counted. */
export function loadable(writer: Writer, relation: EntityRelation, alias: string): string[] {
  const conditions = visible(writer, relation, alias);
  if (!relation.settings.where && !relation.settings.sql) return conditions;
  const narrowing = writer.visibility.narrowing.get(relation);
  if (!narrowing)
    throw new Error(`${relation.source.label}.${relation.name} is counted without its condition.`);
  return [...conditions, writeWhere(writer, narrowing, alias)];
}

/** A field of the row that has this alias: a column, or a count as a subquery. */
export function fieldValue(writer: Writer, field: ColumnField, alias: string): string {
  const relation = field.counted;
  if (!relation) return writer.column(field, alias);
  writer.weigh(SUBQUERY);
  const related = reach(writer, relation);
  const conditions = [
    ...linked(writer, relation, related, alias),
    ...loadable(writer, relation, related.alias),
  ];
  return `(SELECT COUNT(*) FROM ${related.from}${whereClause(conditions)})`;
}

function existsRow(
  writer: Writer,
  relation: EntityRelation,
  parent: string,
  leaf: Leaf,
  unscoped = false,
): string {
  const related = reach(writer, relation);
  const conditions = [
    ...linked(writer, relation, related, parent),
    ...visible(writer, relation, related.alias, unscoped),
    leaf(related.alias),
  ];
  return `EXISTS (SELECT 1 FROM ${related.from} WHERE ${conditions.join(' AND ')})`;
}

/** Like `existsRow`, with a subquery that doesn't depend on the parent and so can run once. Null may stand for false. */
function amongLinks(writer: Writer, relation: EntityRelation, parent: string, leaf: Leaf): string {
  const { alias, from, link } = reach(writer, relation);
  const own = relation.ownFields.map((field) => writer.column(field, parent));
  const conditions = [...visible(writer, relation, alias), leaf(alias)];
  return `(${own.join(', ')}) IN (SELECT ${link.join(', ')} FROM ${from}${whereClause(conditions)})`;
}

/** A related row's value as a subquery. Of many rows, the first in `direction` that has one. */
export function valueThrough(
  writer: Writer,
  hops: readonly EntityRelation[],
  parent: string,
  leaf: Leaf,
  direction: Direction = 'ASC',
): string {
  if (hops.length === 0) return leaf(parent);
  const [relation, ...rest] = hops;
  const related = reach(writer, relation);
  const value = valueThrough(writer, rest, related.alias, leaf, direction);
  const conditions = [
    ...linked(writer, relation, related, parent),
    ...visible(writer, relation, related.alias),
  ].join(' AND ');
  const first = relation.many ? ` AND ${value} IS NOT NULL ORDER BY 1 ${direction} LIMIT 1` : '';
  return `(SELECT ${value} FROM ${related.from} WHERE ${conditions}${first})`;
}

/**
 * A many-to-many filter on a unique column looks the related key up once, and then needs the
 * junction alone. The planner doesn't see that by itself.
 */
function existsByKey(
  writer: Writer,
  { relation, where, unscoped }: Exists<ColumnField, EntityRelation>,
  parent: string,
): string | undefined {
  const { junction, target, targetFields, ownFields } = relation;
  if (
    !junction ||
    targetFields.length > 1 ||
    where.kind !== 'test' ||
    where.operator !== '$eq' ||
    where.ignoreCase
  )
    return undefined;
  const [{ field, hops, json }] = where.paths;
  if (where.paths.length > 1 || hops.length > 0 || json || !isUnique(target.metadata, [field]))
    return undefined;

  const [via, alias] = [writer.alias(), writer.alias()];
  const conditions = [writeWhere(writer, where, alias), ...visible(writer, relation, alias, unscoped)].join(
    ' AND ',
  );
  const key = `(SELECT ${writer.column(targetFields[0], alias)} FROM ${writer.table(target.metadata)} ${alias} WHERE ${conditions})`;
  const own = junction.ownColumns.map(
    (name, index) => `${via}.${writer.quote(name)} = ${writer.column(ownFields[index], parent)}`,
  );
  return `EXISTS (SELECT 1 FROM ${writer.table(junction.metadata)} ${via} WHERE ${own.join(' AND ')} AND ${via}.${writer.quote(junction.targetColumns[0])} = ${key})`;
}

function negate(sql: string, negated: boolean): string {
  return negated ? `NOT (${sql})` : sql;
}

/**
 * A condition that no planner turns into a join. Written with `<>`, which they expect most rows to meet:
 * expecting few, PostgreSQL would run the subquery for each row rather than hash it.
 */
function apart(sql: string, negated: boolean): string {
  return `CASE WHEN ${sql} THEN ${negated ? '0 ELSE 1' : '1 ELSE 0'} END <> 0`;
}

/** The conditions of one WHERE. */
class Conditions {
  /**
   * @param crowded Its subqueries are planned each by itself. All of them: beside a join, PostgreSQL would
   * expect the others to run for a single row.
   * @param repeated A subquery in it would run again for each of the statement's rows: it stands under an OR,
   * or is about a related row.
   */
  constructor(
    private readonly writer: Writer,
    private readonly alias: string,
    private readonly crowded: boolean,
    private readonly repeated = false,
  ) {
    if (crowded) writer.weigh(INTRICATE);
  }

  write(where: RowCondition, negated = false): string {
    switch (where.kind) {
      case 'test':
        return this.test(where, negated);
      case 'sql':
        return negate(this.writer.fragment(where, this.alias), negated);
      case 'not':
        return this.write(where.item, !negated);
      case 'unless':
        return `(${this.write(where.item)}) IS ${negated ? '' : 'NOT '}TRUE`;
      case 'exists':
        return this.exists(where, negated);
      default: {
        const isOr = (where.kind === 'or') !== negated && where.items.length > 1;
        // Subqueries under an OR can't be joined either, and are costed as if they ran for each row.
        if (isOr && subqueriesOf(where).length > 0) this.writer.weigh(INTRICATE);
        const inner = isOr ? new Conditions(this.writer, this.alias, this.crowded, true) : this;
        const items = where.items.map((item) => inner.write(item, negated));
        return joinWith((where.kind === 'and') !== negated ? 'AND' : 'OR', items);
      }
    }
  }

  private test(test: FieldTest, negated: boolean): string {
    const { writer, alias } = this;
    writer.weigh(1 + subqueriesOf(test).length * SUBQUERY);
    if (test.paths.length > 1) {
      const values = test.paths.map(({ hops, field }) =>
        valueThrough(writer, hops, alias, (at) => writer.column(field, at)),
      );
      return negate(writeTest(writer, test, `COALESCE(${values.join(', ')})`), negated);
    }
    const [{ hops, field }] = test.paths;
    // Null also when there is no related row, so that test asks for a row with a value.
    const isInverse = hops.length > 0 && test.operator === '$null';
    const leaf: Leaf = (at) =>
      negate(writeTest(writer, test, fieldValue(writer, field, at)), isInverse || negated);
    if (hops.length === 0) return leaf(alias);
    // Many rows may lead to one, whose count is then worked out once.
    const isOnce = field.counted !== undefined && !writer.syntax.hashesExists;
    const follow = isOnce ? amongLinks : existsRow;
    const through = hops.reduceRight<Leaf>((inner, hop) => (at) => follow(writer, hop, at, inner), leaf);
    return (this.crowded || isOnce ? apart : negate)(through(alias), isInverse && !negated);
  }

  private exists(exists: Exists<ColumnField, EntityRelation>, negated: boolean): string {
    const { writer, alias, crowded, repeated } = this;
    const { relation, where, unscoped } = exists;
    const leaf: Leaf = (at) => new Conditions(writer, at, areMany(subqueriesOf(where)), true).write(where);
    if (!unscoped) writer.weigh(SUBQUERY);
    if (relation.many && (crowded || repeated || hasCount(where)) && !unscoped && !writer.syntax.hashesExists)
      return apart(amongLinks(writer, relation, alias, leaf), negated);
    const sql = existsByKey(writer, exists, alias) ?? existsRow(writer, relation, alias, leaf, unscoped);
    return crowded ? apart(sql, negated) : negate(sql, negated);
  }
}

/**
 * SQL that is true exactly when the predicate is (or, negated, when it is false). Negation is pushed
 * down to the tests, so that relations need no join and the same text serves in a count, an ON
 * clause, an UPDATE and a DELETE.
 */
export function writeWhere(writer: Writer, where: RowCondition, alias: string, negated = false): string {
  const subqueries = subqueriesOf(where);
  return new Conditions(writer, alias, areMany(subqueries) || subqueries.some(multiplies)).write(
    where,
    negated,
  );
}

/** ` WHERE …`, or nothing. */
export function whereClause(conditions: readonly string[]): string {
  const needed = conditions.filter((condition) => condition !== '1 = 1');
  return needed.length === 0 ? '' : ` WHERE ${needed.join(' AND ')}`;
}
