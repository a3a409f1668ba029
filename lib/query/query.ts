import type { Fault } from '../core/errors/fault';

/** What a filter can ask of a value. `$like` takes a LIKE pattern; `$within` comes from TypeORM where objects only. */
export type Operator =
  | '$eq'
  | '$gt'
  | '$gte'
  | '$lt'
  | '$lte'
  | '$in'
  | '$btw'
  | '$null'
  | '$ilike'
  | '$sw'
  | '$ew'
  | '$contains'
  | '$overlaps'
  | '$hasKey'
  | '$regex'
  | '$like'
  | '$within';

/** How many rows of a to-many relation must match. */
export type Quantifier = '$any' | '$all' | '$none';

/** Ascending or descending order. */
export type Direction = 'ASC' | 'DESC';

export const COUNT_MODES = ['exact', 'estimate', 'none'] as const;
/** How a page gets its total: by counting, from the planner's estimate, or not at all. */
export type CountMode = (typeof COUNT_MODES)[number];

/** One test of a field against values, as a protocol has read it. */
export interface Comparison {
  readonly kind: 'compare';
  /** `title`, `author.name`, `settings.theme` or `nickname~name`. */
  readonly path: string;
  readonly operator: Operator;
  /** Text, or JSON scalars: none for `$null`, two for `$btw`, any number for the list operators. */
  readonly values: readonly unknown[];
  /** Negates the comparison itself, inside any quantifier. */
  readonly negated?: boolean;
  readonly quantifier?: Quantifier;
  /** Default: true for `$ilike`, `$sw` and `$ew`, otherwise false. */
  readonly ignoreCase?: boolean;
  /** Written as a bare `field=value`: the filter that the field declares applies, if it has one. */
  readonly declared?: boolean;
  /** A list leaves it out if its values are all empty and the field has no such value. Default: false. */
  readonly mayBeBlank?: boolean;
  /** The parameter that errors name. Default: `filter.<path>`. */
  readonly source?: string;
}

/** Conditions of which all, or any, must hold. */
export interface Group {
  readonly kind: 'and' | 'or';
  readonly conditions: readonly Condition[];
  /** In an `and`: conditions on one to-many relation must be met by the same related row. */
  readonly sameRow?: boolean;
}

/** The opposite of a condition. */
export interface Negation {
  readonly kind: 'not';
  readonly condition: Condition;
}

/** A query's filter: a comparison, a group of conditions, or the opposite of one. */
export type Condition = Comparison | Group | Negation;

/** One field of the order that a client asked for. */
export interface Sort {
  readonly path: string;
  readonly direction: Direction;
}

/** A relation that a protocol asks to join, with a condition on its rows. */
export interface Join {
  /** A relation path. */
  readonly path: string;
  /** Only the related rows that meet this are joined. It names their fields by the whole path. Default: all. */
  readonly on?: Condition;
}

/** Which rows of a to-many relation each row comes with. Its paths start at the related row. */
export interface IncludeShape {
  /** A relation path. The relation is included. */
  readonly path: string;
  /** Default: all rows. */
  readonly where?: Condition;
  /** Default: the relation's own order. */
  readonly sortBy?: readonly Sort[];
  /** For each parent. Default: none. */
  readonly limit?: number;
}

/** A request for rows, as any protocol reads it from a URL. Nothing in it is checked yet. */
export interface Query {
  readonly where?: Condition;
  /**
   * Set by a protocol that reads `where` as over joined tables: on these relations and the default ones, it also
   * chooses the related rows. Default: it chooses rows only.
   */
  readonly joins?: readonly Join[];
  /** Set by a protocol whose conditions also hold on a row named by its key; with `'all'`, so does the list's `where`. */
  readonly filtersOne?: 'asked' | 'all';
  readonly search?: string;
  readonly searchBy?: readonly string[];
  readonly sortBy?: readonly Sort[];
  /**
   * Set by a protocol in which `toys.name` also orders each row's toys, as over a join.
   * With `'always'`, a path whose rows multiply sorts so too. Default: false.
   */
  readonly sortsAsJoined?: boolean | 'always';
  readonly select?: readonly string[];
  readonly include?: readonly string[];
  /** From `include.<relation>.limit`, `.sortBy` and `.filter`. */
  readonly shapes?: readonly IncludeShape[];
  /** From 1. */
  readonly page?: number;
  /** A `page` beyond the last one means the last one, where rows are counted. Default: false, an empty page. */
  readonly stopsAtLastPage?: boolean;
  /** Takes precedence over `page`. */
  readonly offset?: number;
  /** 0 asks for the count alone, -1 for every row. */
  readonly limit?: number;
  /** A `limit` above `maxLimit` is refused. Default: false, it is lowered. */
  readonly keepsLimit?: boolean;
  /** Empty for the first page. */
  readonly cursor?: string;
  /** Set by a protocol that has no cursors, or only cursors. Default: the list's option. */
  readonly paginationType?: 'offset' | 'cursor';
  readonly count?: CountMode;
  readonly deleted?: 'with' | 'only';
  /** What the protocol could not read. Reported with the other faults, or ignored with them. */
  readonly faults?: readonly Fault[];
  /** The protocol's names for these parts, where errors should use them. */
  readonly names?: Readonly<Partial<Record<QueryPart, string>>>;
}

/** A part of a query that a parameter can set. */
export type QueryPart = Exclude<
  keyof Query,
  'faults' | 'names' | 'shapes' | 'sortsAsJoined' | 'joins' | 'filtersOne' | 'stopsAtLastPage' | 'keepsLimit'
>;
