import type { Position } from './cursor';
import type { Field, Relation } from './model';
import type { Path } from './path';
import type { Fragment, Predicate } from './predicate';
import type { CountMode, Direction } from './query';

/** Rows in SQL that a list is joined to: exactly one for each of its own. */
export interface JoinedRows {
  readonly alias: string;
  readonly select: Fragment;
  readonly on: Fragment;
  /** A condition of the list that the join makes true. */
  readonly implies?: Fragment;
}

/** One way in which a related row can match: it meets `related`, and the row that it is reached from meets `parent`. */
export interface RelatedCase<F extends Field = Field, R extends Relation = Relation> {
  readonly parent: Predicate<F, R>;
  readonly related: Predicate<F, R>;
}

/** One term of a checked query's order. */
export interface SortTerm<F extends Field = Field, R extends Relation = Relation> {
  /** As the client knows it. */
  readonly name: string;
  /** The first that isn't null counts. Over a to-many relation: the least value, or descending the greatest. */
  readonly paths: readonly Path<F, R>[];
  /** Sorts by this instead, and `paths` is empty. */
  readonly sql?: Fragment;
  /** The column whose sort key `sql` gives, if it is one. */
  readonly field?: F;
  /** What `sql` reads from, in this term and the later ones. */
  readonly join?: JoinedRows;
  /**
   * Over a to-many relation, or one with a condition: the value of the first of its rows that meet `where`, also if that is null.
   * `order` is about those rows, and ends in this term.
   */
  readonly firstRow?: {
    /** How many of the path's relations lead to those rows. */
    readonly depth: number;
    readonly where?: Predicate<F, R>;
    /** One must hold besides. Their `parent` is about the row that is sorted. */
    readonly cases?: readonly RelatedCase<F, R>[];
    readonly order: readonly SortTerm<F, R>[];
    /** Holds also on a path whose rows multiply, such as `tags.posts`. Default: that goes by the least or greatest value. */
    readonly atAnyCost?: boolean;
  };
  readonly direction: Direction;
  /** Default: where the source puts them. */
  readonly nulls?: 'first' | 'last';
  /** Inside JSON, numbers sort as text too. Default: false. */
  readonly asText?: boolean;
  /** Clients may not read its values, so no cursor may spell them out. */
  readonly concealed?: boolean;
}

/** Rows for `entities` may still meet the application's code. In those for `json`, a timestamp is its text. */
export type AnswerForm = 'entities' | 'json';

/** What is loaded of a row. */
export interface Selection<F extends Field = Field, R extends Relation = Relation> {
  /** Default: what TypeORM would load. */
  readonly fields?: readonly F[];
  readonly includes: readonly Include<F, R>[];
  /** The counts of its relations that the row comes with. Default: none. */
  readonly counts?: readonly F[];
  /** The names of the other relations and of hidden fields, for a source whose rows come with them. */
  readonly omitted?: readonly string[];
  /** Set if its fields are stand-ins, which load each value as it is answered. */
  readonly shownAs?: AnswerForm;
}

/** A relation that is loaded with its parent, and which of its rows and fields. */
export interface Include<F extends Field = Field, R extends Relation = Relation> {
  readonly relation: R;
  readonly selection: Selection<F, R>;
  /** Only the related rows that meet this are loaded. Default: all. */
  readonly where?: Predicate<F, R>;
  /** Of those, the ones stay that meet a case together with all the rows above them. Each level lists the same cases. */
  readonly cases?: readonly RelatedCase<F, R>[];
  /** Comes before the relation's own order. */
  readonly order?: readonly SortTerm<F, R>[];
  /** What the client wants of the rows that would be loaded otherwise. Default: all, in their order. */
  readonly shape?: CheckedShape<F, R>;
}

/** Which rows of a to-many relation each parent comes with. */
export interface CheckedShape<F extends Field = Field, R extends Relation = Relation> {
  readonly where?: Predicate<F, R>;
  /** A whole order, ending in the key. Default: the relation's own. */
  readonly order?: readonly SortTerm<F, R>[];
  /** For each parent. */
  readonly limit?: number;
}

/** A page that starts after a number of rows. */
export interface OffsetPaging {
  readonly kind: 'offset';
  /** `Infinity` for every row. */
  readonly limit: number;
  readonly offset: number;
  /** An offset beyond the rows gives way to that of the last page. */
  readonly stopsAtLastPage?: boolean;
}

/** A page that starts at a cursor. */
export interface CursorPaging {
  readonly kind: 'cursor';
  readonly limit: number;
  /** Absent on the first page. */
  readonly position?: Position;
  /** The parameter to blame for a position that doesn't fit. */
  readonly source: string;
  /** A page that has rows gets both cursors, also at an end of the list. Default: false. */
  readonly endless?: boolean;
}

/** A query that may run: allow-listed, typed, within the limits, with every default filled in. */
export interface CheckedQuery<F extends Field = Field, R extends Relation = Relation> {
  readonly where: Predicate<F, R>;
  /** The whole order, ending in the key. */
  readonly order: readonly SortTerm<F, R>[];
  /** The part of the order that was asked for or configured. */
  readonly sortBy: readonly SortTerm<F, R>[];
  readonly selection: Selection<F, R>;
  readonly paging: OffsetPaging | CursorPaging;
  readonly count: CountMode;
  readonly deleted?: 'with' | 'only';
  /** Whether related rows that are soft-deleted count too. */
  readonly deletedRelations: boolean;
  /** The fields that `search` looked at. */
  readonly searchBy: readonly string[];
  readonly maxIncludedRows: number;
  readonly maxResponseBytes: number;
}

/** One page of rows, before a protocol shapes it. */
export interface Page<T = object> {
  readonly data: T[];
  /** `Infinity` when every row was asked for. */
  readonly limit: number;
  /** Absent on a cursor page. */
  readonly offset?: number;
  /** Absent when nothing was counted. */
  readonly total?: number;
  /** Set when `total` is the database's estimate. */
  readonly estimated?: boolean;
  readonly hasNext: boolean;
  readonly nextCursor?: string;
  readonly previousCursor?: string;
  readonly sortBy: readonly (readonly [string, Direction])[];
  readonly searchBy: readonly string[];
}
