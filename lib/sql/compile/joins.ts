import type { JoinedRows } from '../../query/checked-query';
import { nameOfHops } from '../../query/path';
import type { Direction } from '../../query/query';
import { fansOut } from '../../resource/fan-out';
import type { EntityRelation } from '../../resource/model';
import { FirstValues } from './first-values';
import { type Leaf, linked, loadable, reach, valueThrough, visible, whereClause, writeWhere } from './where';
import { SUBQUERY, type Writer } from './writer';

/** The joins of a SELECT. They can't repeat a row, so LIMIT still counts entities. */
export class Joins {
  private text = '';
  private readonly grouped = new Map<string, FirstValues>();
  private readonly aliases = new Map<string, string>();

  constructor(private readonly writer: Writer) {}

  get sql(): string {
    return this.text + [...this.grouped.values()].map(({ join }) => join).join('');
  }

  /** The alias of the related row. @param loading Whether the relation's own loading conditions apply. */
  to(relation: EntityRelation, parent: string, loading = false): string {
    const { writer } = this;
    const narrowing = loading ? writer.visibility.narrowing.get(relation) : undefined;
    const key = `${parent}.${relation.name}${narrowing ? '!' : ''}`;
    const known = this.aliases.get(key);
    if (known) return known;

    const related = reach(writer, relation);
    const conditions = [
      ...linked(writer, relation, related, parent),
      ...visible(writer, relation, related.alias),
    ];
    if (narrowing) conditions.push(writeWhere(writer, narrowing, related.alias));
    this.text += ` LEFT JOIN ${related.from} ON ${conditions.join(' AND ')}`;
    this.aliases.set(key, related.alias);
    return related.alias;
  }

  /** Joins a path as far as it is to-one, and gives the alias there and what is left. */
  upToMany(hops: readonly EntityRelation[], root: string): { parent: string; rest: EntityRelation[] } {
    const firstMany = hops.findIndex((hop) => hop.many);
    const joined = firstMany === -1 ? hops : hops.slice(0, firstMany);
    const parent = joined.reduce((alias, relation) => this.to(relation, alias), root);
    return { parent, rest: hops.slice(joined.length) };
  }

  /** What a row sorts by, at the end of a path. Of many values, the first in `direction`. */
  sortValue(hops: readonly EntityRelation[], root: string, leaf: Leaf, direction: Direction): string {
    const { parent, rest } = this.upToMany(hops, root);
    this.writer.weigh(1 + rest.length * SUBQUERY);
    if (!fansOut(hops)) return valueThrough(this.writer, rest, parent, leaf, direction);

    const key = `${parent}.${nameOfHops(rest)}`;
    const values = this.grouped.get(key) ?? new FirstValues(this.writer, rest, parent);
    this.grouped.set(key, values);
    return values.add(leaf, direction);
  }

  /**
   * A count of a row that many of the statement's rows may lead to. The relation is grouped once, as a
   * subquery would go through that row's children again for each of them.
   */
  sharedCount(relation: EntityRelation, parent: string): string {
    const { writer } = this;
    const key = `${parent}.${relation.name}#`;
    let name = this.aliases.get(key);
    if (!name) {
      this.aliases.set(key, (name = writer.alias()));
      writer.weigh(SUBQUERY);
      const { alias, from, link } = reach(writer, relation);
      const keys = link.map((column, at) => `${column} AS k${at}`).join(', ');
      const rows = `${from}${whereClause(loadable(writer, relation, alias))}`;
      const on = relation.ownFields.map((field, at) => `${name}.k${at} = ${writer.column(field, parent)}`);
      this.text += ` LEFT JOIN (SELECT ${keys}, COUNT(*) AS n FROM ${rows} GROUP BY ${link.join(', ')}) ${name} ON ${on.join(' AND ')}`;
    }
    return `COALESCE(${name}.n, 0)`;
  }

  /** The count at the end of to-one relations, and null where they lead to no row. */
  countThrough(hops: readonly EntityRelation[], relation: EntityRelation, root: string): string {
    const { parent } = this.upToMany(hops, root);
    const present = this.writer.column(hops[hops.length - 1].targetFields[0], parent);
    return `(CASE WHEN ${present} IS NOT NULL THEN ${this.sharedCount(relation, parent)} END)`;
  }

  rows({ alias, select, on }: JoinedRows, root: string): void {
    this.text += ` JOIN ${this.writer.fragment(select, root)} ${alias} ON ${this.writer.fragment(on, root)}`;
  }
}
