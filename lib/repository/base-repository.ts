import {
  type EntityManager,
  EntityNotFoundError,
  type EntityTarget,
  type FindManyOptions,
  type ObjectLiteral,
  type QueryRunner,
  Repository,
  type SelectQueryBuilder,
} from 'typeorm';
import { assertKnownOptions, ConfigurationError } from '../core/errors/configuration.error';
import { isTypeOrm } from '../resource/typeorm';
import { noteProvenance } from '../store/relations';
import { EntityCollection, PaginationCollection } from './collections';
import { builderOf, type Conditions, type Criteria, isPlain } from './criteria';
import { servedBy } from './custom-repository.decorator';
import { isManager } from './locate';
import { checkPagination, FIND_OPTIONS, type PaginationOptions, toPage } from './pagination';

/** A TypeORM repository that takes query objects, gives pages, and whose results can load relations later. */
export abstract class BaseRepository<T extends ObjectLiteral> extends Repository<T> {
  /** Takes a manager, as Nest gives it, or TypeORM's own arguments, as `manager.withRepository()` does. */
  constructor(source: EntityManager | EntityTarget<T>, manager?: EntityManager, queryRunner?: QueryRunner) {
    const owner = isManager(source) ? source : manager;
    if (!owner) {
      throw new ConfigurationError(
        new.target.name,
        'it was given no manager. For withRepository(), inject into properties instead of a constructor.',
      );
    }
    super(
      (isManager(source) ? servedBy(new.target).entity : source) as EntityTarget<T>,
      owner,
      queryRunner ?? owner.queryRunner,
    );
  }

  override async find(criteria?: Criteria<T>): Promise<EntityCollection<T>> {
    return this.collect(
      await (isPlain(criteria)
        ? super.find(criteria as FindManyOptions<T>)
        : builderOf(this, criteria).getMany()),
    );
  }

  override findBy(where: Conditions<T>): Promise<EntityCollection<T>> {
    return this.find({ where });
  }

  override async findAndCount(criteria?: Criteria<T>): Promise<[EntityCollection<T>, number]> {
    const [entities, total] = await (isPlain(criteria)
      ? super.findAndCount(criteria as FindManyOptions<T>)
      : builderOf(this, criteria).getManyAndCount());
    return [this.collect(entities), total];
  }

  override findAndCountBy(where: Conditions<T>): Promise<[EntityCollection<T>, number]> {
    return this.findAndCount({ where });
  }

  override async findOne(criteria: Criteria<T>): Promise<T | null> {
    const entity = await (isPlain(criteria)
      ? super.findOne(criteria as FindManyOptions<T>)
      : builderOf(this, criteria).take(1).getOne());
    return entity && this.collect([entity])[0];
  }

  override findOneBy(where: Conditions<T>): Promise<T | null> {
    return this.findOne({ where });
  }

  override async findOneOrFail(criteria: Criteria<T>): Promise<T> {
    const entity = await this.findOne(criteria);
    if (entity) return entity;
    throw new EntityNotFoundError(this.target, criteria);
  }

  override findOneByOrFail(where: Conditions<T>): Promise<T> {
    return this.findOneOrFail({ where });
  }

  override count(criteria?: Criteria<T>): Promise<number> {
    if (isPlain(criteria)) return super.count(criteria as FindManyOptions<T>);
    return builderOf(this, criteria, { ordered: false }).getCount();
  }

  override countBy(where: Conditions<T>): Promise<number> {
    return this.count({ where });
  }

  override exists(criteria?: Criteria<T>): Promise<boolean> {
    if (isPlain(criteria)) return super.exists(criteria as FindManyOptions<T>);
    return builderOf(this, criteria, { ordered: false }).getExists();
  }

  override existsBy(where: Conditions<T>): Promise<boolean> {
    return this.exists({ where });
  }

  /** One page, with the total. A `page` or `perPage` that is no whole number above 0 is a 400. */
  async pagination(
    criteria: Criteria<T> | SelectQueryBuilder<T> = {},
    options: PaginationOptions = {},
  ): Promise<PaginationCollection<T>> {
    const { page, perPage } = checkPagination(options);
    const given = isTypeOrm(criteria, 'SelectQueryBuilder') ? (criteria as SelectQueryBuilder<T>) : undefined;
    // TypeORM ignores what it doesn't know, so a bare where object would page through every row.
    if (!given && isPlain(criteria as Criteria<T>))
      assertKnownOptions(`${this.constructor.name}.pagination()`, criteria, FIND_OPTIONS);
    const builder = given?.clone() ?? builderOf(this, criteria as Criteria<T>);
    const [entities, total] = await toPage(builder, page, perPage).getManyAndCount();
    return new PaginationCollection(this.collect(entities), total, perPage, page);
  }

  /** Makes entities from elsewhere, such as a query builder, a list that can load relations. */
  collect(entities: readonly T[]): EntityCollection<T> {
    noteProvenance(this.manager, this, entities);
    return EntityCollection.from(entities) as EntityCollection<T>;
  }
}
