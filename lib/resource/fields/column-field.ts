import type { EntityMetadata } from 'typeorm';
import type { Catalog, ColumnField } from '../model';
import type { Settings } from '../options/settings';
import type { ColumnMetadata } from '../typeorm';
import { columnAccess, nameOfProperty } from './access';
import { type Accessor, accessorOf, foreignKeyAccessor, relationAccessor } from './accessor';
import { conversionOf } from './conversion';
import { blankEntity } from './instance';

const INTERNAL = { hidden: true, readable: false, creatable: false, updatable: false };

function columnAccessor(column: ColumnMetadata): Accessor {
  const { relationMetadata: relation, referencedColumn: referenced } = column;
  return column.isVirtual && relation && referenced
    ? foreignKeyAccessor(relationAccessor(relation), columnAccessor(referenced))
    : accessorOf(column.propertyName, column.embeddedMetadata);
}

export function columnFields(metadata: EntityMetadata, settings: Settings, catalog: Catalog): ColumnField[] {
  const blank = blankEntity(metadata);
  return metadata.columns.map((column): ColumnField => {
    const referenced = column.isVirtual && column.relationMetadata ? column.referencedColumn : undefined;
    const accessor = columnAccessor(column);
    const access = column.isVirtual && !referenced ? INTERNAL : columnAccess(metadata, column, settings);
    const hasDefault = column.default !== undefined || accessor.get(blank) !== undefined;
    return Object.freeze({
      name: referenced ? column.propertyPath : nameOfProperty(column),
      column,
      implicit: referenced !== undefined,
      virtual: column.isVirtualProperty,
      nullable:
        column.isNullable ||
        column.isVirtualProperty ||
        (metadata.tableType === 'view' && !settings.key?.includes(column.propertyPath) && !column.isPrimary),
      required: access.creatable && !column.isNullable && !hasDefault,
      fromDatabase: undefined,
      ...access,
      ...accessor,
      ...conversionOf(referenced ?? column, catalog.dataSource.driver, catalog.traits),
    });
  });
}
