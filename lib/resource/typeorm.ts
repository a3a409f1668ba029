import type { DataSource, EntityMetadata } from 'typeorm';

// TypeORM 0.3 exports these classes from deep paths only.
export type ColumnMetadata = EntityMetadata['columns'][number];
export type RelationMetadata = EntityMetadata['relations'][number];
export type RelationIdMetadata = EntityMetadata['relationIds'][number];
export type EmbeddedMetadata = EntityMetadata['embeddeds'][number];

/** An entity instance, to code that serves any entity. */
export type Entity = Record<string, unknown>;

/** The data source of a manager, builder, runner or metadata: `connection` in TypeORM 0.3. */
export function dataSourceOf(owner: object): DataSource {
  const { dataSource, connection } = owner as { dataSource?: DataSource; connection: DataSource };
  return dataSource ?? connection;
}

/** Recognises TypeORM's classes as it does itself, which also works across two copies of it. */
export function isTypeOrm(value: unknown, className: string): boolean {
  return (value as { '@instanceof'?: symbol } | null | undefined)?.['@instanceof'] === Symbol.for(className);
}

/** The entities that extend this one within its table. TypeORM's own list also has those with a table of their own. */
export function childrenOf({ childEntityMetadatas, tablePath }: EntityMetadata): EntityMetadata[] {
  return childEntityMetadatas.filter((child) => child.tablePath === tablePath);
}

/** The metadata of a row's own class, which may be a child of the entity that it was reached through. */
export function metadataOfRow(metadata: EntityMetadata, row: Entity): EntityMetadata {
  return metadata.childEntityMetadatas.find((child) => child.target === row.constructor) ?? metadata;
}

/**
 * Whether rows of exactly this class have a column or relation. A parent's metadata lists its
 * children's too. By path, as siblings that declare one property share a column, which names only the first.
 */
export function isDeclaredIn(metadata: EntityMetadata, member: ColumnMetadata | RelationMetadata): boolean {
  const { target, propertyPath } =
    ('isVirtual' in member && member.isVirtual && member.relationMetadata) || member;
  return (
    !childrenOf(metadata).some((child) => child.target === target) &&
    ([...metadata.columns, ...metadata.relations].some((own) => own.propertyPath === propertyPath) ||
      metadata.relationIds.some((own) => own.propertyName === propertyPath))
  );
}
