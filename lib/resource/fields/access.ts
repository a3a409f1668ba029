import type { EntityMetadata } from 'typeorm';
import type { Access } from '../model';
import type { Settings } from '../options/settings';
import { childrenOf, type ColumnMetadata, type EmbeddedMetadata, type RelationMetadata } from '../typeorm';
import { type PropertySerialization, serializationOf } from './serialization';

interface Property {
  readonly propertyName: string;
  readonly embeddedMetadata?: EmbeddedMetadata;
}

type WriteAccess = Pick<Access, 'creatable' | 'updatable'>;

export function nameOfProperty({ propertyName, embeddedMetadata }: Property): string {
  return [...(embeddedMetadata?.parentPropertyNames ?? []), propertyName].join('.');
}

/** Whether a list names the property, or an embedded object around it. */
export function lists(names: readonly string[] | undefined, name: string): boolean {
  return names?.some((each) => each === name || name.startsWith(`${each}.`)) ?? false;
}

/** What class-transformer says of a property and of each embedded object around it. */
function serializations(
  metadata: EntityMetadata,
  name: string,
  embedded?: EmbeddedMetadata,
): PropertySerialization[] {
  if (embedded) {
    const around = serializations(metadata, embedded.propertyName, embedded.parentEmbeddedMetadata);
    return [serializationOf(embedded.type, name), ...around];
  }
  // A row of a parent entity may be any of its children.
  const owners = [metadata, ...childrenOf(metadata)].filter((owner) =>
    [...owner.columns, ...owner.relations, ...owner.embeddeds, ...owner.relationIds].some(
      (each) => each.propertyName === name,
    ),
  );
  return owners.map((owner) => serializationOf(owner.target, name));
}

/** The columns and relations that answers show only as a `@Transform()` makes them. */
export function transformedProperties(metadata: EntityMetadata): string[] {
  const properties: Property[] = [
    ...metadata.columns.filter((column) => !column.isVirtual),
    ...metadata.relations,
    ...metadata.relationIds,
  ];
  return properties
    .filter(({ propertyName, embeddedMetadata }) =>
      serializations(metadata, propertyName, embeddedMetadata).some((each) => each.transformed),
    )
    .map(nameOfProperty);
}

function declaredAccess(
  metadata: EntityMetadata,
  property: Property,
  settings: Settings,
  selected: boolean,
): Access {
  const name = nameOfProperty(property);
  const found = serializations(metadata, property.propertyName, property.embeddedMetadata);
  const shown = selected && found.every((each) => each.shown);
  const accepted = selected && found.every((each) => each.accepted);
  const writeOnly = lists(settings.writeOnly, name);
  const hidden = lists(settings.hidden, name) || (!shown && !accepted && !writeOnly);
  const writable = !hidden && (accepted || writeOnly) && !lists(settings.readOnly, name);
  return {
    hidden,
    readable: !hidden && shown && !writeOnly,
    creatable: writable && !lists(settings.updateOnly, name),
    updatable: writable && !lists(settings.createOnly, name),
  };
}

/** The database or TypeORM gives these their values. */
function isManaged(column: ColumnMetadata): boolean {
  return (
    column.isGenerated ||
    column.isVersion ||
    column.isCreateDate ||
    column.isUpdateDate ||
    column.isDeleteDate ||
    column.isDiscriminator ||
    column.isVirtualProperty ||
    column.asExpression !== undefined ||
    column.generatedIdentity !== undefined
  );
}

function both(a: Access, b: WriteAccess): Access {
  return { ...a, creatable: a.creatable && b.creatable, updatable: a.updatable && b.updatable };
}

function ownAccess(metadata: EntityMetadata, column: ColumnMetadata, settings: Settings): Access {
  const writable = !isManaged(column) && metadata.tableType !== 'view';
  return both(declaredAccess(metadata, column, settings, column.isSelect), {
    creatable: writable && column.isInsert,
    updatable: writable && column.isUpdate && !column.isPrimary,
  });
}

/** What the lists say of a relation's `@RelationId` properties. Hiding one closes only that spelling. */
function idsAccess(metadata: EntityMetadata, relation: RelationMetadata, settings: Settings): WriteAccess[] {
  return metadata.relationIds
    .filter((id) => id.relation.propertyPath === relation.propertyPath && !id.queryBuilderFactory)
    .map(({ propertyName: name }) => ({
      creatable: !lists(settings.readOnly, name) && !lists(settings.updateOnly, name),
      updatable: !lists(settings.readOnly, name) && !lists(settings.createOnly, name),
    }));
}

/** A link and its foreign key are one thing: closing either to writes closes both. */
export function columnAccess(metadata: EntityMetadata, column: ColumnMetadata, settings: Settings): Access {
  const relations = metadata.relations.filter(
    (relation) =>
      relation.isWithJoinColumn &&
      relation.joinColumns.some((each) => each.databaseName === column.databaseName),
  );
  const links = relations.map((relation) => declaredAccess(metadata, relation, settings, true));
  // `@Exclude()` on a relation only keeps the related object out of answers.
  const closing = links.filter(
    (link, index) => !link.hidden || lists(settings.hidden, nameOfProperty(relations[index])),
  );
  const ids = relations.flatMap((relation) => idsAccess(metadata, relation, settings));
  return [...closing, ...ids].reduce<Access>(both, ownAccess(metadata, column, settings));
}

export function relationAccess(
  metadata: EntityMetadata,
  relation: RelationMetadata,
  settings: Settings,
): Access {
  return idsAccess(metadata, relation, settings).reduce<Access>(
    both,
    declaredAccess(metadata, relation, settings, true),
  );
}

export function embeddedAccess(
  metadata: EntityMetadata,
  { propertyName, parentEmbeddedMetadata }: EmbeddedMetadata,
  settings: Settings,
): Access {
  const own = declaredAccess(
    metadata,
    { propertyName, embeddedMetadata: parentEmbeddedMetadata },
    settings,
    true,
  );
  // Its members decide what is written: `writeOnly` may open one of an excluded object.
  return { readable: own.readable, hidden: false, creatable: true, updatable: true };
}

/** A `@RelationId` is written only where its link can be. */
export function aliasAccess(
  metadata: EntityMetadata,
  propertyName: string,
  settings: Settings,
  link: WriteAccess,
): Access {
  return both(declaredAccess(metadata, { propertyName }, settings, true), link);
}
