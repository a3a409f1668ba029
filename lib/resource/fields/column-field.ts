import type { EntityMetadata } from 'typeorm';
import type { ResourceSet, ColumnField } from '../model';
import { respellingOf } from '../options/declaration';
import type { Settings } from '../options/settings';
import type { ColumnMetadata, RelationIdMetadata } from '../typeorm';
import { aliasAccess, columnAccess, nameOfProperty } from './access';
import {
  type Accessor,
  accessorOf,
  foreignKeyAccessor,
  keyOrRowAccessor,
  relationAccessor,
} from './accessor';
import type { Conversion } from './column-type';
import { conversionOf } from './conversion';
import { blankEntity, embeddedDefault } from './instance';

const INTERNAL = { hidden: true, readable: false, creatable: false, updatable: false };

function columnAccessor(column: ColumnMetadata): Accessor {
  const { propertyName, embeddedMetadata, relationMetadata: relation, referencedColumn: referenced } = column;
  if (!relation || !referenced) return accessorOf(propertyName, embeddedMetadata);
  const [related, key] = [relationAccessor(relation), columnAccessor(referenced)];
  if (column.isVirtual) return foreignKeyAccessor(related, key, relation.joinColumns.length > 1);
  return relation.propertyPath === nameOfProperty(column)
    ? keyOrRowAccessor(related, key)
    : accessorOf(propertyName, embeddedMetadata);
}

function withRespelling({ target, propertyName }: ColumnMetadata, conversion: Conversion): Conversion {
  const respell = respellingOf(target, propertyName);
  if (!respell) return conversion;
  const { codec } = conversion;
  const fromText = (text: string): unknown => codec.fromText(String(respell(text)));
  return {
    ...conversion,
    codec: { ...codec, fromText, fromJson: (value) => codec.fromJson(respell(value)) },
  };
}

function columnFields(metadata: EntityMetadata, settings: Settings, resourceSet: ResourceSet): ColumnField[] {
  const blank = blankEntity(metadata);
  return metadata.columns.map((column): ColumnField => {
    const referenced = column.isVirtual && column.relationMetadata ? column.referencedColumn : undefined;
    const accessor = columnAccessor(column);
    const access = column.isVirtual && !referenced ? INTERNAL : columnAccess(metadata, column, settings);
    const hasDefault = [column.default, accessor.get(blank), embeddedDefault(column)].some(
      (value) => value !== undefined,
    );
    return {
      name: referenced ? column.propertyPath : nameOfProperty(column),
      column,
      implicit: referenced !== undefined,
      virtual: column.isVirtualProperty,
      nullable:
        column.isNullable ||
        column.isVirtualProperty ||
        (metadata.tableType === 'view' && !settings.key?.includes(column.propertyPath) && !column.isPrimary),
      required: access.creatable && !column.isNullable && !hasDefault,
      aliasOf: undefined,
      fromDatabase: undefined,
      jsonFromDatabase: undefined,
      ...access,
      ...accessor,
      ...withRespelling(
        column,
        conversionOf(
          referenced ?? column,
          resourceSet.dataSource.driver,
          resourceSet.traits,
          settings.key?.includes(column.propertyPath),
        ),
      ),
    };
  });
}

/** Of several properties over one column, the one with the highest rank stands for it. */
function rankOf({ column }: ColumnField): number {
  return 4 * Number(column.isPrimary) + 2 * Number(!column.isVirtual) + Number(column.isInsert);
}

/** Whether a `@RelationId` only gives a foreign key column another name. */
export function namesColumn({ relation }: RelationIdMetadata): boolean {
  return relation.isWithJoinColumn && relation.joinColumns.length === 1;
}

function relationIdField(
  metadata: EntityMetadata,
  settings: Settings,
  { propertyName, target }: RelationIdMetadata,
  aliasOf: ColumnField,
): ColumnField {
  const own = { propertyName, propertyPath: propertyName, target, embeddedMetadata: undefined };
  const column = Object.assign(Object.create(aliasOf.column) as ColumnMetadata, own, {
    isVirtual: false,
    isSelect: true,
  });
  return {
    ...aliasOf,
    name: propertyName,
    column,
    implicit: false,
    required: false,
    aliasOf,
    ...aliasAccess(metadata, propertyName, settings, aliasOf),
    ...accessorOf(propertyName),
  };
}

/** A field for each of the table's columns, and an alias for each further property that holds one of them. */
export function fieldsOf(
  metadata: EntityMetadata,
  settings: Settings,
  resourceSet: ResourceSet,
): ColumnField[] {
  const all = columnFields(metadata, settings, resourceSet);
  const byColumn = new Map(
    all.toSorted((a, b) => rankOf(a) - rankOf(b)).map((field) => [field.column.databaseName, field]),
  );
  const standing = ({ databaseName }: ColumnMetadata): ColumnField =>
    byColumn.get(databaseName) as ColumnField;
  const declared = all.flatMap((field) => {
    const aliasOf = standing(field.column);
    if (aliasOf === field) return field;
    return field.column.isVirtual ? [] : { ...field, required: false, aliasOf };
  });
  const ids = metadata.relationIds
    .filter((id) => namesColumn(id) && !declared.some(({ name }) => name === id.propertyName))
    .map((id) => relationIdField(metadata, settings, id, standing(id.relation.joinColumns[0])));
  return [...declared, ...ids].map((field) => Object.freeze(field));
}
