import type { EntityManager } from 'typeorm';
import type { CountMode, Direction, Query } from '../query/query';
import type { Increment } from '../resource/body/increment';
import type { Where } from '../resource/options/list-config';
import type { ColumnPath, RelationPath, SelectPath } from '../resource/options/paths';

/** What every call of a `CrudService` takes. The resource's scope always holds besides. */
export interface CallOptions<T> {
  /** An extra condition: a row that doesn't meet it isn't found. Default: none. */
  where?: Where<T>;
  /** An extra scope: like `where`, and its plain values are forced on a written row. Default: none. */
  within?: Where<T>;
  /** The relations to load, listed for clients or not. Default: the resource's `relations`. */
  relations?: readonly RelationPath<T>[];
  /** A client's query. It is held to the resource's allow-lists and limits. Default: none. */
  query?: Query;
  /** Runs the call in this manager's transaction. Default: the transaction around the call, if there is one. */
  manager?: EntityManager;
}

/** The options of a `CrudService` call that reads. */
export interface ReadOptions<T> extends CallOptions<T> {
  /** May name hidden columns, which stay out of answers. Default: every column that TypeORM loads. */
  select?: readonly SelectPath<T>[];
  /** Default: false. */
  withDeleted?: boolean;
  /** Default: false. */
  onlyDeleted?: boolean;
}

/** The options of `CrudService.getMany()`. */
export interface PageOptions<T> extends ReadOptions<T> {
  /** Default: the resource's `defaultSortBy`. */
  sortBy?: readonly (readonly [ColumnPath<T>, Direction])[];
  /** Default: 1. */
  page?: number;
  /** Not bound by `maxLimit`; -1 gives every row. Default: the resource's `defaultLimit`. */
  limit?: number;
  /** Empty for the first page. Default: paging by offset. */
  cursor?: string;
  /** Default: the resource's `count`. */
  count?: CountMode;
}

/** The options of a `CrudService` call that changes one row. */
export interface ChangeOptions<T> extends CallOptions<T> {
  /** The row must be at this version, or one of these; else 412. Default: any. */
  version?: number | string | readonly (number | string)[];
  /** For `upsertOne`: a 412 if the row exists, also if a rival has only just created it. Default: false. */
  mustBeNew?: boolean;
  /** For `replaceOne`: resets nothing, as a protocol's PUT may ask. Default: false. */
  keepOmitted?: boolean;
}

/** Values for a row. They are trusted: any column may be set, though the scope still holds. */
export type Data<T> = {
  [K in keyof T]?: NonNullable<Awaited<T[K]>> extends readonly (infer Item)[]
    ? | readonly (Item extends Date ? Item : Item extends object ? Data<Item> | string | number : Item)[]
      | Extract<T[K], null>
    : NonNullable<Awaited<T[K]>> extends Date | Uint8Array | string | number | boolean | bigint
      ? T[K]
      : Data<NonNullable<Awaited<T[K]>>> | T[K] | string | number | null;
};

/** The same for an update, in which any numeric column also takes an increment. */
export type UpdateData<T> = {
  [K in keyof T]?:
    | Data<T>[K]
    | (NonNullable<T[K]> extends string | number | bigint
        ? Increment
        : NonNullable<T[K]> extends boolean | Date | Uint8Array | readonly unknown[] | Promise<unknown>
          ? never
          : UpdateData<NonNullable<T[K]>>);
};
