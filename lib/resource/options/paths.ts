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

// Three segments are checked by the compiler, the rest at start-up. That bound is what keeps
// entities that refer to each other from slowing the compiler.
type Deeper = [never, 0, 1, 2];

type Below<V, Depth extends number, Leaves> = unknown extends V
  ? string
  : Depth extends 0
    ? string
    : string extends keyof V
      ? string
      : Paths<V, Depth, Leaves>;

type Paths<T, Depth extends number, Leaves> = {
  [K in Names<T>]: unknown extends T[K]
    ? K | `${K}.${string}`
    : Item<T[K]> extends Scalar
      ? Leaves extends true
        ? K
        : never
      : K | `${K}.${Below<Item<T[K]>, Deeper[Depth], Leaves>}`;
}[Names<T>];

/** A property of the entity itself, or of one of its embedded objects. */
export type PropertyPath<T> = Paths<T, 2, true>;

/** `title`, `author.name`, `address.city`, `toys.(size.height)` or `nickname~name`. */
export type ColumnPath<T> =
  Paths<T, 3, true> | `${Names<T>}${string}(${string})` | `${Names<T>}${string}~${string}`;

/** `author` or `comments.author`. */
export type RelationPath<T> = Paths<T, 3, false>;

export type SelectPath<T> = ColumnPath<T> | '*' | `${RelationPath<T>}.*`;

/** `{ comments: { author: true } }`. */
export type RelationTree<T> = { readonly [K in Names<T>]?: boolean | RelationTree<Item<T[K]>> };

/** The entity that a relation property holds. */
export type Related<T, K extends keyof T> = Item<T[K]>;
