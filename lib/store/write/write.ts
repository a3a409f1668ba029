import type { Awaitable } from '../../core/awaitable';
import type { Key } from '../../resource/keys';
import type { Resource, Selection, RowCondition } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import type { Session } from '../session';

/** The values for one row, as the entity holds them. They are the application's: any column may be among them. */
export interface Input {
  readonly data: Entity;
  /** What errors call this row: `''`, `[3]` or `lines[0]`. */
  readonly path: string;
}

export interface Change extends Input {
  readonly key: Key;
  /** The row must be at one of these versions. */
  readonly versions?: readonly unknown[];
}

export interface WriteOptions {
  /** Rows that don't meet this aren't found. */
  readonly where?: RowCondition;
  /** A further scope: like `where`, and its plain values are forced on the row too. */
  readonly within?: RowCondition;
  /** The relations of the rows to give back. Default: a plain GET's. */
  readonly selection?: Selection;
  /** Default: the resource's own. */
  readonly nestedWrites?: readonly string[];
  /** Resets what the data leaves out, if a plain GET shows it. */
  readonly replace?: boolean;
  /** The rows are an upsert's. */
  readonly isUpsert?: boolean;
  /** The rows are children of one that this operation holds. */
  readonly isNested?: boolean;
}

/** For the children of a write. They are given back without relations. */
export function childOptions(options: WriteOptions, within?: RowCondition): WriteOptions {
  return { ...options, within, where: undefined, selection: { includes: [] }, isNested: true };
}

/** The writes, for those that are made of others. */
export interface Writes {
  readonly session: Session;
  create(resource: Resource, inputs: readonly Input[], options: WriteOptions): Awaitable<Entity[]>;
  update(resource: Resource, changes: readonly Change[], options: WriteOptions): Promise<Entity[]>;
  remove(resource: Resource, where: RowCondition): Promise<Entity[]>;
}
