import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import type { RelationMetadata } from '../resource/typeorm';
import { columnsNamed } from './selected-columns';

/** Whether the property is declared as one entity. TypeScript emits `Object` for a type that it can't name. */
function holdsOneRow({ target, propertyName, inverseEntityMetadata }: RelationMetadata): boolean {
  if (typeof target !== 'function') return false;
  const type: unknown = Reflect.getMetadata('design:type', target.prototype as object, propertyName);
  return type === inverseEntityMetadata.target;
}

/** What a condition asks for beyond its rows, their columns, their order and their number, and so doesn't get. */
export function conditionWarnings(
  { alias, expressionMap }: SelectQueryBuilder<ObjectLiteral>,
  relation: RelationMetadata,
): string[] {
  const warnings: string[] = [];
  if (expressionMap.selects.some(({ selection }) => columnsNamed(selection, alias, relation).length === 0))
    warnings.push(
      'it selects an expression or joined rows, which are not loaded. Use a @VirtualColumn(), and load a nested relation by its path.',
    );
  if (expressionMap.withDeleted && relation.inverseEntityMetadata.deleteDateColumn)
    warnings.push(
      'withDeleted() loads no deleted rows here. Pass { withDeleted: true } to the decorator or to loadRelations().',
    );
  if ((relation.isOneToMany || relation.isManyToMany) && holdsOneRow(relation))
    warnings.push(
      'a to-many relation is loaded as a list, whatever its type. For one row, declare an inverse @OneToOne().',
    );
  return warnings;
}
