import { widest } from '../../query/path';
import { multiplies } from '../../resource/fan-out';
import type { ColumnField, EntityRelation, FieldPath, SortTerm } from '../../resource/model';
import type { JsonPlace, Syntax } from '../dialects/syntax';
import { Joins } from './joins';
import { fieldValue, linked, reach, visible, whereClause, writeWhere } from './where';
import { SUBQUERY, type Writer } from './writer';

/** One expression of an ORDER BY. */
export interface SortKey {
  readonly sql: string;
  /** Absent for hand-written expressions, values inside JSON and an enum's rank. */
  readonly field?: ColumnField;
  readonly descending: boolean;
  readonly nullable: boolean;
  readonly nullsLast: boolean;
}

/** An enum's members, where its column wouldn't sort in the order of their declaration by itself. */
function membersToRank(syntax: Syntax, field: ColumnField): readonly (string | number)[] | undefined {
  const members = field.column.enum;
  if (field.codec.kind !== 'enum' || !members || syntax.hasEnumType(field)) return undefined;
  // Plain words sort alike in every collation, and digits in a text column.
  const isPlain = members.every((member) => /^([a-z]+|\d)$/.test(String(member)));
  const isSorted = members.every((member, at) => at === 0 || String(members[at - 1]) < String(member));
  return isPlain && isSorted ? undefined : members;
}

function rank(writer: Writer, sql: string, members: readonly (string | number)[]): string {
  const cases = members.map((member, at) => `WHEN ${writer.constant(String(member))} THEN ${at}`);
  return `(CASE ${sql} ${cases.join(' ')} END)`;
}

function keysOfFirstRow(
  writer: Writer,
  relation: EntityRelation,
  { root, parent, above }: { root: string; parent: string; above?: readonly string[] },
  { where, cases, order }: NonNullable<SortTerm['firstRow']>,
): SortKey[] {
  const related = reach(writer, relation);
  const joins = new Joins(writer);
  const conditions = [
    ...linked(writer, relation, related, parent),
    ...visible(writer, relation, related.alias),
    ...(where ? [writeWhere(writer, where, related.alias)] : []),
  ];
  // A row further down counts only by a case that the rows above it meet as well.
  const outer = above?.length === cases?.length ? above : undefined;
  const ways = cases?.map((each, at) => {
    const own = `(${writeWhere(writer, each.parent, root)}) AND (${writeWhere(writer, each.related, related.alias)})`;
    return outer ? `${outer[at]} AND ${own}` : own;
  });
  const keys = order.map((term) => keysOfTerm(writer, joins, term, related.alias, ways));
  if (ways) conditions.push(`(${ways.join(' OR ')})`);
  writer.weigh(SUBQUERY);
  const rows = `${related.from}${joins.sql}${whereClause(conditions)}${orderClause(writer.syntax, keys.flat())}`;
  return keys[keys.length - 1].map((key) => ({
    ...key,
    nullable: true,
    sql: `(SELECT ${key.sql} FROM ${rows} LIMIT 1)`,
  }));
}

/** @param above The cases of the first row that `root` is a candidate for. */
function keysOfTerm(
  writer: Writer,
  joins: Joins,
  term: SortTerm,
  root: string,
  above?: readonly string[],
): SortKey[] {
  const { syntax } = writer;
  const descending = term.direction === 'DESC';
  const nullsLast = term.nulls ? term.nulls === 'last' : syntax.nullsAreLargest !== descending;
  const base = { descending, nullsLast, nullable: true };
  if (term.join) joins.rows(term.join, root);
  if (term.sql) return [{ ...base, sql: writer.fragment(term.sql, root), field: term.field }];
  // Subqueries that multiply have no bound, so unless asked, such a path keeps to the least or greatest value.
  if (term.firstRow && (term.firstRow.atAnyCost || !multiplies(term.paths[0].hops))) {
    const [{ hops }, last] = [term.paths[0], term.firstRow.depth - 1];
    const { parent } = joins.upToMany(hops.slice(0, last), root);
    return keysOfFirstRow(writer, hops[last], { root, parent, above }, term.firstRow);
  }

  const valueOf = ({ hops, field }: FieldPath, wrap: (column: string) => string): string =>
    field.counted && hops.length > 0
      ? joins.countThrough(hops, field.counted, root)
      : joins.sortValue(hops, root, (at) => wrap(fieldValue(writer, field, at)), term.direction);

  const [path] = term.paths;
  const { field, json } = path;
  if (json) {
    // JSON has no declared type: numbers sort among themselves, and the rest as text.
    const extractors = [
      ...(term.asText ? [] : [syntax.jsonNumber]),
      (place: JsonPlace): string => syntax.sortedText(syntax.jsonText(place)),
    ];
    return extractors.map((extract) => ({
      ...base,
      sql: valueOf(path, (sql) => extract({ field, sql, keys: json, constant: writer.constant })),
    }));
  }
  const { field: typed } = widest(term.paths);
  const members = membersToRank(syntax, typed);
  const isColumn = term.paths.length === 1 && !field.virtual && !path.hops.some((hop) => hop.many);
  const values = term.paths.map((each) =>
    valueOf(each, (sql) =>
      members ? rank(writer, sql, members) : syntax.sortKey(each.field, sql, isColumn),
    ),
  );
  const sql = values.length > 1 ? `COALESCE(${values.join(', ')})` : values[0];
  if (members) return [{ ...base, sql }];
  const nullable = term.paths.every((each) => each.hops.length > 0 || each.field.nullable);
  return [{ ...base, nullable, field: typed, sql }];
}

export function sortKeys(writer: Writer, joins: Joins, order: readonly SortTerm[], root: string): SortKey[] {
  return order.flatMap((term) => keysOfTerm(writer, joins, term, root));
}

export function reversed(keys: readonly SortKey[]): SortKey[] {
  return keys.map((key) => ({ ...key, descending: !key.descending, nullsLast: !key.nullsLast }));
}

/** Says where nulls go only when the database would put them elsewhere: saying it can cost the index. */
export function orderClause(syntax: Syntax, keys: readonly SortKey[]): string {
  const terms = keys.map(({ sql, descending, nullable, nullsLast }) => {
    const term = `${sql} ${descending ? 'DESC' : 'ASC'}`;
    if (!nullable || nullsLast === (syntax.nullsAreLargest !== descending)) return term;
    return syntax.hasNullsClause
      ? `${term} NULLS ${nullsLast ? 'LAST' : 'FIRST'}`
      : `${sql} IS NULL ${nullsLast ? 'ASC' : 'DESC'}, ${term}`;
  });
  return terms.length === 0 ? '' : ` ORDER BY ${terms.join(', ')}`;
}
