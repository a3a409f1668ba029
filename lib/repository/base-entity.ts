import { BaseEntity as ActiveRecord } from 'typeorm';
import { loadRelations, type LoadRelationsOptions } from './load-relations';

/** TypeORM's `BaseEntity`, which can also load its relations later. */
export abstract class BaseEntity extends ActiveRecord {
  /** @example await author.loadRelation(['posts.tags']); */
  loadRelation(relations: string | readonly string[], options?: LoadRelationsOptions): Promise<this> {
    return loadRelations(this, relations as never, options);
  }
}
