import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { asFlag } from './spellings';

/** For `applyQuery()`: narrows the builder by each of these properties that has a value. */
export type PropertyQuery = <T extends ObjectLiteral>(
  entity: T,
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- `this` is seldom the builder's own type.
  builder: SelectQueryBuilder<any>,
  alias: string,
  ...properties: (keyof T & string)[]
) => void;

/** @param testOf Gives what follows the column, with `?` for the value that it gives too. */
function narrowing(testOf: (value: unknown) => readonly [string, unknown?] | undefined): PropertyQuery {
  return (entity, builder, alias, ...properties) => {
    for (const property of properties) {
      const [test, value] = (entity[property] == null ? undefined : testOf(entity[property])) ?? [];
      const name = `restkit${Object.keys(builder.getParameters()).length}`;
      if (test)
        builder.andWhere(`${alias}.${property} ${test.replace('?', `:${name}`)}`, { [name]: value ?? null });
    }
  };
}

/** In `applyQuery()`: narrows to the rows whose properties equal the query's. */
export const applyQueryProperty = narrowing((value) => ['= ?', value]);
/** In `applyQuery()`: narrows to the rows whose properties start with the query's. `%` and `_` are wildcards. */
export const applyQueryPropertyLike = narrowing((value) => ['LIKE ?', `${String(value)}%`]);
/** In `applyQuery()`: narrows to the rows whose properties contain the query's. `%` and `_` are wildcards. */
export const applyQueryPropertySearch = narrowing((value) => ['LIKE ?', `%${String(value)}%`]);
/** As `applyQueryProperty`, but 0 asks for null. */
export const applyQueryPropertyZeroNullable = narrowing((value) =>
  String(value) === '0' ? ['IS NULL'] : ['= ?', value],
);
/** In `applyQuery()`: narrows to the rows whose boolean properties equal the query's. */
export const applyQueryMatchBoolean = narrowing((value) =>
  typeof asFlag(value) === 'boolean' ? ['= ?', asFlag(value)] : undefined,
);
