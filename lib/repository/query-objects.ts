import { Brackets, type ObjectLiteral, type SelectQueryBuilder, type WhereExpressionBuilder } from 'typeorm';

const QUERY = Symbol.for('nest-restkit:base-query');

/** A reusable condition, for the `where` of a `BaseRepository` or of any query builder. It stands in its own brackets. */
export abstract class BaseWhereExpression extends Brackets {
  constructor() {
    super((query) => this.where(query));
  }

  abstract where(query: WhereExpressionBuilder): void;
}

/** A reusable query, which a `BaseRepository` takes in place of find options. */
export abstract class BaseQuery<T extends ObjectLiteral> {
  readonly [QUERY] = true;

  /** What the query calls its entity. Default: the entity's name. */
  alias(): string | undefined {
    return undefined;
  }

  /** Adds the conditions, joins and limits. */
  abstract query(query: SelectQueryBuilder<T>): void;

  /** Adds the order. A count leaves it out. */
  order(_query: SelectQueryBuilder<T>): void {}
}

export function isBaseQuery<T extends ObjectLiteral>(value: object | undefined): value is BaseQuery<T> {
  return value !== undefined && QUERY in value;
}
