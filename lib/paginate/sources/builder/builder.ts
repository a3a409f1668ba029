import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import type { ColumnField, EntityRelation, Resource } from '../../../resource/model';

export type Builder = SelectQueryBuilder<ObjectLiteral>;

/** A copy to work on. The page replaces the builder's own window. */
export function unwindowed(builder: Builder): Builder {
  return builder.clone().limit(undefined).offset(undefined).take(undefined).skip(undefined);
}

/** A column of the builder's main table, in SQL. */
export function columnIn(builder: Builder, { column }: ColumnField): string {
  return `${builder.escape(builder.alias)}.${builder.escape(column.databaseName)}`;
}

/** Puts the builder's conditions in brackets, so that one more narrows them even if they have an OR. */
export function narrow(builder: Builder, condition: string, parameters: ObjectLiteral): Builder {
  const { expressionMap } = builder;
  const { wheres } = expressionMap;
  if (wheres.length > 0)
    expressionMap.wheres = [{ type: 'simple', condition: { operator: 'brackets', condition: wheres } }];
  return builder.andWhere(`(${condition})`, parameters);
}

/** The paths of the readable relations that the builder joins and selects whole. */
export function selectedRelations(builder: Builder, resource: Resource): string[] {
  const { joinAttributes, selects } = builder.expressionMap;
  const places = new Map([[builder.alias, { prefix: '', resource }]]);
  const paths: string[] = [];
  for (const { alias, parentAlias = '', relationPropertyPath = '', mapToProperty } of joinAttributes) {
    const parent = places.get(parentAlias);
    const relation: EntityRelation | undefined = parent?.resource.relations.get(relationPropertyPath);
    const isSelected = !mapToProperty && selects.some(({ selection }) => selection === alias.name);
    if (!parent || !relation?.readable || !isSelected) continue;
    paths.push(parent.prefix + relation.name);
    places.set(alias.name, { prefix: `${parent.prefix}${relation.name}.`, resource: relation.target });
  }
  return paths;
}
