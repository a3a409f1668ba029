import { loadRelations, type LoadRelationsOptions, type Relations } from './load-relations';

/** An array of entities that can load their relations later. */
export class EntityCollection<T> extends Array<T> {
  // What `map` makes of it may hold anything.
  static override get [Symbol.species](): ArrayConstructor {
    return Array;
  }

  loadRelation(relations: Relations<T>, options?: LoadRelationsOptions): Promise<this> {
    return loadRelations(this, relations as never, options);
  }
}

/** One page of `BaseRepository.pagination()`. */
export class PaginationCollection<T> {
  /** At least 1, as an empty list still has its first page. */
  readonly lastPage: number;

  constructor(
    readonly items: EntityCollection<T>,
    readonly total: number,
    readonly perPage: number,
    readonly currentPage: number,
  ) {
    this.lastPage = Math.max(1, Math.ceil(total / perPage));
  }

  async loadRelation(relations: Relations<T>, options?: LoadRelationsOptions): Promise<this> {
    await this.items.loadRelation(relations, options);
    return this;
  }
}
