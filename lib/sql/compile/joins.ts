import type { JoinedRows } from '../../query/checked-query';
import { nameOfHops } from '../../query/path';
import type { Direction } from '../../query/query';
import type { EntityRelation } from '../../resource/model';
import { fansOut } from './crowding';
import { FirstValues } from './first-values';
import { type Leaf, linked, reach, valueThrough, visible, writeWhere } from './where';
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

  rows({ alias, select, on }: JoinedRows, root: string): void {
    this.text += ` JOIN ${this.writer.fragment(select, root)} ${alias} ON ${this.writer.fragment(on, root)}`;
  }
}
