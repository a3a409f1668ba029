import type { JoinedRows } from '../../query/checked-query';
import type { EntityRelation } from '../../resource/model';
import { linked, reach, visible, writeWhere } from './where';
import type { Writer } from './writer';

/** The to-one joins of a SELECT. They can't repeat a row, so LIMIT still counts entities. */
export class Joins {
  sql = '';
  private readonly aliases = new Map<string, string>();

  constructor(private readonly writer: Writer) {}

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
    this.sql += ` LEFT JOIN ${related.from} ON ${conditions.join(' AND ')}`;
    this.aliases.set(key, related.alias);
    return related.alias;
  }

  rows({ alias, select, on }: JoinedRows, root: string): void {
    this.sql += ` JOIN ${this.writer.fragment(select, root)} ${alias} ON ${this.writer.fragment(on, root)}`;
  }
}
