import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import type { Selection } from '../resource/model';
import type { ColumnMetadata, RelationMetadata } from '../resource/typeorm';

/** The columns that one item of a `select` stands for: none for an expression, or for what a join adds. */
export function columnsNamed(item: string, alias: string, relation: RelationMetadata): ColumnMetadata[] {
  return relation.inverseEntityMetadata.columns.filter(({ propertyPath, isSelect }) =>
    item === alias ? isSelect : `${alias}.${propertyPath}.`.startsWith(`${item}.`),
  );
}

/** The property paths that a condition selects, or nothing if it leaves the choice as it is. */
export function selectedColumns(
  { alias, expressionMap }: SelectQueryBuilder<ObjectLiteral>,
  relation: RelationMetadata,
): string[] | undefined {
  const items = expressionMap.selects.map(({ selection }) => selection);
  const columns = new Set(items.flatMap((item) => columnsNamed(item, alias, relation)));
  const usual = columnsNamed(alias, alias, relation);
  const isUsual = columns.size === usual.length && usual.every((column) => columns.has(column));
  return isUsual || columns.size === 0 ? undefined : [...columns].map(({ propertyPath }) => propertyPath);
}

/** The same relations, each with the columns that its condition selects. */
export function withSelectedColumns(selection: Selection): Selection {
  const includes = selection.includes.map((include) => {
    const { relation } = include;
    const names = relation.settings.columns?.(relation);
    // A link that is no property of the entity is never loaded.
    const fields =
      names &&
      relation.target.columns.filter(
        ({ column }) => !column.isVirtual && names.includes(column.propertyPath),
      );
    return { ...include, selection: { ...withSelectedColumns(include.selection), fields } };
  });
  return { ...selection, includes };
}
