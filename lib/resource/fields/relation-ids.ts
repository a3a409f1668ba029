import type { EntityTarget, ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import type { Direction } from '../../query/query';
import { and, type Predicate } from '../../query/predicate';
import { conditionOfBuilder } from '../filters/builder-condition';
import type { ColumnField, EntityRelation, RelationIds, Resource } from '../model';
import type { RelationSettings } from '../options/settings';
import { dataSourceOf, type Entity, type RelationIdMetadata } from '../typeorm';
import { aliasAccess } from './access';
import { accessorOf } from './accessor';
import { namesColumn } from './column-field';

const READ_ONLY = { creatable: false, updatable: false };

/** The builder that TypeORM would hand to the decorator's function, after that has had its say. */
function builderOf({
  relation,
  alias,
  queryBuilderFactory,
}: RelationIdMetadata): SelectQueryBuilder<ObjectLiteral> {
  const target = relation.inverseEntityMetadata;
  const builder = dataSourceOf(target).createQueryBuilder(
    target.target as EntityTarget<ObjectLiteral>,
    alias ?? target.tableName,
  );
  queryBuilderFactory?.(builder);
  return builder;
}

/** The builder's order, as far as it goes by the related entity's own columns. */
function orderOf({ alias, expressionMap }: SelectQueryBuilder<ObjectLiteral>): [string, Direction][] {
  return Object.entries(expressionMap.orderBys).flatMap(([name, order]) =>
    name.startsWith(`${alias}.`)
      ? [
          [name.slice(alias.length + 1), typeof order === 'string' ? order : order.order] as [
            string,
            Direction,
          ],
        ]
      : [],
  );
}

/** The relation, narrowed to the rows that the decorator's condition lets through. */
function narrowed(link: EntityRelation, id: RelationIdMetadata): EntityRelation {
  const { primaryColumns } = link.metadata.inverseEntityMetadata;
  const sql = (): Predicate =>
    and(link.settings.sql?.(link), conditionOfBuilder(builderOf(id), primaryColumns));
  // TypeORM orders the ids of a many-to-many by the junction, whatever the builder says.
  const sortBy = link.junction ? [] : orderOf(builderOf(id));
  const settings: RelationSettings = { ...link.settings, sql, ...(sortBy.length > 0 && { sortBy }) };
  // Plans are cached by the relation's name.
  const own = { name: `${link.name} as ${id.propertyName}`, settings };
  return Object.assign(Object.create(link) as EntityRelation, own);
}

/** What identifies a related row in a `@RelationId`. */
export function idFieldsOf({
  owning,
  junction,
  targetFields,
  target,
}: EntityRelation): readonly ColumnField[] {
  return owning || junction ? targetFields : target.key;
}

/** What `@RelationId` makes of a row: its key's value, or an object for a composite one. */
export function idOf(fields: readonly ColumnField[], row: Entity): unknown {
  if (fields.length === 1) return fields[0].get(row);
  const id: Entity = {};
  for (const field of fields) field.set(id, field.get(row));
  return id;
}

/** The `@RelationId` properties whose values aren't in one of the row's own columns. */
export function relationIdsOf({ metadata, settings, relations }: Resource): RelationIds[] {
  return metadata.relationIds.flatMap((id) => {
    const link = relations.get(id.relation.propertyPath);
    if (!link || namesColumn(id)) return [];
    const isWhole = !id.queryBuilderFactory;
    const isWritable = isWhole && (link.owning || link.junction !== undefined);
    return {
      name: id.propertyName,
      target: id.target,
      link,
      relation: isWhole ? link : narrowed(link, id),
      spellsLink: isWritable,
      ...aliasAccess(metadata, id.propertyName, settings, isWritable ? link : READ_ONLY),
      ...accessorOf(id.propertyName),
    };
  });
}
