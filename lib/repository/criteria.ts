import type {
  FindManyOptions,
  FindOptionsWhere,
  ObjectLiteral,
  Repository,
  SelectQueryBuilder,
} from 'typeorm';
import { isTypeOrm } from '../resource/typeorm';
import { type BaseQuery, type BaseWhereExpression, isBaseQuery } from './query-objects';

/** A where object or an expression, or several to match any of. */
export type Conditions<T> =
  FindOptionsWhere<T> | BaseWhereExpression | (FindOptionsWhere<T> | BaseWhereExpression)[];

/** TypeORM's find options, whose `where` may hold expressions, or a query object. */
export type Criteria<T extends ObjectLiteral> =
  (Omit<FindManyOptions<T>, 'where'> & { where?: Conditions<T> }) | BaseQuery<T>;

function isExpression(value: unknown): value is BaseWhereExpression {
  return isTypeOrm(value, 'Brackets');
}

/** Whether TypeORM's own methods can take it as it is. */
export function isPlain<T extends ObjectLiteral>(criteria: Criteria<T> | undefined): boolean {
  return !isBaseQuery<T>(criteria) && !isExpression(criteria) && ![criteria?.where].flat().some(isExpression);
}

export function builderOf<T extends ObjectLiteral>(
  repository: Repository<T>,
  criteria: Criteria<T> = {},
  { ordered = true } = {},
): SelectQueryBuilder<T> {
  if (isBaseQuery<T>(criteria)) {
    const builder = repository.createQueryBuilder(criteria.alias());
    criteria.query(builder);
    if (ordered) criteria.order(builder);
    return builder;
  }
  // Read as find options, a bare expression would match every row.
  if (isExpression(criteria)) return builderOf(repository, { where: criteria });

  const alternatives: unknown[] = [criteria.where ?? []].flat();
  const objects = alternatives.filter((each) => !isExpression(each)) as FindOptionsWhere<T>[];
  const builder = repository
    .createQueryBuilder()
    .setFindOptions({ ...criteria, where: objects.length > 0 ? objects : undefined });
  for (const expression of alternatives.filter(isExpression)) builder.orWhere(expression);
  return builder;
}
