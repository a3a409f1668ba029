import type { Field, Relation } from './model';
import { type Path, pathTo } from './path';
import type { Operator } from './query';

/**
 * Compares a value as SQL does: with a null it is neither true nor false, and so is its negation.
 * `$contains` holds exactly one element here.
 */
export interface Test<F extends Field = Field, R extends Relation = Relation> {
  readonly kind: 'test';
  /** The first of these that isn't null is compared. Their hops are all to-one. */
  readonly paths: readonly Path<F, R>[];
  readonly operator: Exclude<Operator, '$overlaps'>;
  /** As an entity holds them. Inside JSON: text, or numbers for the ordering operators. */
  readonly values: readonly unknown[];
  readonly ignoreCase?: boolean;
}

/** True when a related row that the caller may see meets `where`. */
export interface Exists<F extends Field = Field, R extends Relation = Relation> {
  readonly kind: 'exists';
  readonly relation: R;
  readonly where: Predicate<F, R>;
  /** Part of a scope, so the related entity's own scope doesn't apply: scopes may be mutual. */
  readonly unscoped?: boolean;
}

/** Stands for the alias of the row in hand-written SQL. */
export const ROW = '__restkit_row__';

/** SQL that the application wrote. A value is `\0<index>\0` in the text. */
export interface Fragment {
  readonly kind: 'sql';
  readonly text: string;
  readonly values: readonly unknown[];
}

/** A checked condition: its paths exist and its values have their types. */
export type Predicate<F extends Field = Field, R extends Relation = Relation> =
  | Test<F, R>
  | Exists<F, R>
  | Fragment
  | { readonly kind: 'and' | 'or'; readonly items: readonly Predicate<F, R>[] }
  /** `unless` is true whenever its item isn't, which includes unknown. */
  | { readonly kind: 'not' | 'unless'; readonly item: Predicate<F, R> };

export const ALWAYS: Predicate<never, never> = { kind: 'and', items: [] };
export const NEVER: Predicate<never, never> = { kind: 'or', items: [] };

type Items<F extends Field, R extends Relation> = readonly (Predicate<F, R> | undefined)[];

function group<F extends Field, R extends Relation>(kind: 'and' | 'or', given: Items<F, R>): Predicate<F, R> {
  const items: Predicate<F, R>[] = [];
  for (const item of given) {
    if (item?.kind === kind) items.push(...item.items);
    else if (item) items.push(item);
  }
  return items.length === 1 ? items[0] : { kind, items };
}

export function and<F extends Field, R extends Relation>(...items: Items<F, R>): Predicate<F, R> {
  return group('and', items);
}

export function or<F extends Field, R extends Relation>(...items: Items<F, R>): Predicate<F, R> {
  return group('or', items);
}

export function not<F extends Field, R extends Relation>(item: Predicate<F, R>): Predicate<F, R> {
  return { kind: 'not', item };
}

/** A test of one of the row's own fields. */
export function test<F extends Field>(
  field: F,
  operator: Test['operator'],
  values: readonly unknown[] = [],
): Test<F, never> {
  return { kind: 'test', paths: [pathTo(field)], operator, values };
}

/** True when a row at the end of `hops` meets `where`. */
export function exists<F extends Field, R extends Relation>(
  hops: readonly R[],
  where: Predicate<F, R>,
): Predicate<F, R> {
  return hops.reduceRight<Predicate<F, R>>(
    (inner, relation) => ({ kind: 'exists', relation, where: inner }),
    where,
  );
}

export function isAlways(predicate: Predicate): boolean {
  return predicate.kind === 'and' && predicate.items.length === 0;
}

export function isNever(predicate: Predicate): boolean {
  return predicate.kind === 'or' && predicate.items.length === 0;
}
