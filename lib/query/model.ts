import type { Codec } from './codecs/codec';

/** A single value of a row. Its name has dots when it sits in an embedded object. */
export interface Field {
  readonly name: string;
  readonly codec: Codec;
  readonly nullable: boolean;
  /** False for hidden and write-only fields, which clients can't tell from unknown ones. */
  readonly readable: boolean;
  /** No item of an array has a value for it, so any use may be right. */
  readonly untyped?: boolean;
  /** Set if it is no column but the number of this relation's rows. */
  readonly counted?: Relation;
}

/** A relation, as the check of a query sees it. */
export interface Relation {
  readonly name: string;
  readonly many: boolean;
  readonly readable: boolean;
  readonly target: Model;
  /** The number of its rows, where they can be counted. It is a field of the parent, and not among its `fields`. */
  readonly count?: Field;
}

/** What a query is checked against: an entity's resource, or the shape of an array's items. */
export interface Model {
  /** What messages call it. */
  readonly label: string;
  /** The fields that identify a row. Empty when position does, as in an array. */
  readonly key: readonly Field[];
  readonly fields: ReadonlyMap<string, Field>;
  readonly relations: ReadonlyMap<string, Relation>;
  /** Mapped relations that can't be followed, each with the reason and the remedy. */
  readonly brokenRelations?: ReadonlyMap<string, string>;
  /** A readable field that identifies a row too, for cursors over a hidden key. */
  readonly publicKey?: Field;
  /** The relation paths that are shown when the options list none: an array's items bring theirs along. */
  readonly defaultRelations?: readonly string[];
  /** False where the source can't evaluate `$regex`. */
  readonly supportsRegex: boolean;
  /** The model's own allow-lists, which also hold when it is reached through a relation. */
  readonly exposure?: Exposure;
}

/** `true` allows every operator that suits the field, except `$regex`. */
export type AllowedOperators = true | readonly string[];

/** Which of a model's fields clients may sort, filter and search by. */
export interface Exposure {
  readonly sortableColumns?: readonly string[];
  readonly filterableColumns?: Readonly<Record<string, AllowedOperators | false | undefined>>;
  /** Left out of filters and sorts, unless a list names them. */
  readonly unqueryable?: readonly string[];
  readonly expose?: 'all' | 'listed';
}
