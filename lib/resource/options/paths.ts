import type { EntitySchema } from 'typeorm';

/** An entity class, or an `EntitySchema`. */
export type EntityType<T = object> = (abstract new (...args: never[]) => T) | EntitySchema<T>;

type Scalar = string | number | boolean | bigint | Date | Uint8Array;
type Item<V> =
  NonNullable<Awaited<V>> extends readonly (infer Element)[] ? NonNullable<Element> : NonNullable<Awaited<V>>;
type Names<T> = {
  [K in keyof T & string]-?: unknown extends T[K]
    ? K
    : NonNullable<T[K]> extends (...args: never[]) => unknown
      ? never
      : K;
}[keyof T & string];

type Links<T> = { [K in Names<T>]: Item<T[K]> extends Scalar ? never : K }[Names<T>];

/** One member of a union: of a function's overloads, inference sees the last. */
type OneOf<U> = (U extends unknown ? (overload: () => U) => void : never) extends (all: infer All) => void
  ? All extends () => infer Last
    ? Last
    : never
  : never;

type AreMany<U, Counted extends unknown[] = []> = [U] extends [never]
  ? false
  : Counted['length'] extends 8
    ? true
    : AreMany<Exclude<U, OneOf<U>>, [...Counted, unknown]>;

// The compiler checks three segments, or two where an entity has more than eight relations, and
// start-up checks the rest. The number of paths is the relations to the power of that bound.
type Next<T, Depth extends number> = Depth extends 1
  ? 0
  : AreMany<Links<T>> extends true
    ? [0, 0, 0, 1][Depth]
    : [0, 0, 1, 2][Depth];

type Below<V, Depth extends number, Leaves> = unknown extends V
  ? string
  : string extends keyof V
    ? string
    : Paths<V, Depth, Leaves>;

// One pattern stands for all that is deeper: the compiler tests each name of a union against each of its patterns.
type Unchecked<T, Depth extends number, Rest extends number> = [Links<T>] extends [never]
  ? never
  : Rest extends 1
    ? `${string}.${string}.${string}`
    : [Depth, Rest] extends [2, 0]
      ? `${string}.${string}`
      : never;

type Paths<T, Depth extends number, Leaves, Rest extends number = Next<T, Depth>> =
  | Unchecked<T, Depth, Rest>
  | {
      [K in Names<T>]: unknown extends T[K]
        ? K | `${K}.${string}`
        : Item<T[K]> extends Scalar
          ? Leaves extends true
            ? K
            : never
          : K | (Rest extends 0 ? never : `${K}.${Below<Item<T[K]>, Rest, Leaves>}`);
    }[Names<T>];

/** A property of the entity itself, or of one of its embedded objects. */
export type PropertyPath<T> = Paths<T, 2, true>;

/** `title`, `author.name`, `address.city`, `toys.(size.height)`, `nickname~name` or `toys.$count`. */
export type ColumnPath<T> =
  Paths<T, 3, true> | `${string}(${string})` | `${string}~${string}` | `${string}.$count`;

/** `author` or `comments.author`. */
export type RelationPath<T> = Paths<T, 3, false>;

/** A column's path, or `*` for all columns of the entity or of a relation. */
export type SelectPath<T> = ColumnPath<T> | '*' | `${RelationPath<T>}.*`;

/** `{ comments: { author: true } }`. */
export type RelationTree<T> = { readonly [K in Names<T>]?: boolean | RelationTree<Item<T[K]>> };

/** The entity that a relation property holds. */
export type Related<T, K extends keyof T> = Item<T[K]>;
