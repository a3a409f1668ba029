import type { Direction } from '../../query/query';
import type { EntityRelation } from '../../resource/model';
import { type Leaf, reach, visible, whereClause } from './where';
import type { Writer } from './writer';

interface Wanted {
  readonly leaf: Leaf;
  readonly direction: Direction;
}

/**
 * A table with a row for each parent, of the values at the end of a path that sort first. Each relation is
 * grouped before the next is joined, so the work is the sum of their rows; a subquery's would be the product.
 */
export class FirstValues {
  private readonly alias: string;
  private readonly wanted: Wanted[] = [];

  constructor(
    private readonly writer: Writer,
    private readonly hops: readonly EntityRelation[],
    private readonly parent: string,
  ) {
    this.alias = writer.alias();
  }

  /** Adds a column, and gives the SQL that reads it. */
  add(leaf: Leaf, direction: Direction): string {
    return `${this.alias}.v${this.wanted.push({ leaf, direction }) - 1}`;
  }

  get join(): string {
    return ` LEFT JOIN ${this.grouped(this.hops, this.parent, this.alias)}`;
  }

  /** `(SELECT …) name ON …` */
  private grouped([relation, ...rest]: readonly EntityRelation[], parent: string, name: string): string {
    const { writer } = this;
    const { alias, from, link } = reach(writer, relation);
    const next = rest.length > 0 ? writer.alias() : undefined;
    const columns = [
      ...link.map((column, at) => `${column} AS k${at}`),
      ...this.wanted.map(
        ({ leaf, direction }, at) =>
          `${writer.syntax.firstOfGroup(next ? `${next}.v${at}` : leaf(alias), direction)} AS v${at}`,
      ),
    ];
    const tables = next ? `${from} JOIN ${this.grouped(rest, alias, next)}` : from;
    const conditions = whereClause(visible(writer, relation, alias));
    const on = relation.ownFields.map((field, at) => `${name}.k${at} = ${writer.column(field, parent)}`);
    return `(SELECT ${columns.join(', ')} FROM ${tables}${conditions} GROUP BY ${link.join(', ')}) ${name} ON ${on.join(' AND ')}`;
  }
}
