import type { ColumnMetadata } from '../typeorm';

/** The property's type as the compiler recorded it. */
export function propertyTypeOf({ embeddedMetadata, target, propertyName }: ColumnMetadata): unknown {
  const owner = embeddedMetadata?.type ?? target;
  return typeof owner === 'function'
    ? Reflect.getMetadata('design:type', owner.prototype as object, propertyName)
    : undefined;
}
