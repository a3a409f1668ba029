// class-transformer has no public way to read its metadata; @nestjs/swagger reads this file too.
import { defaultMetadataStorage as storage } from 'class-transformer/cjs/storage.js';

const TO_CLASS = 0;
const TO_PLAIN = 1;

/** What class-transformer's decorators say of one property. */
export interface PropertySerialization {
  readonly shown: boolean;
  readonly accepted: boolean;
  /** Its name in answers. */
  readonly name: string;
  readonly exposed: boolean;
  readonly transformed: boolean;
}

export function serializationOf(owner: unknown, property: string): PropertySerialization {
  const plain = { shown: true, accepted: true, name: property, exposed: false, transformed: false };
  if (typeof owner !== 'function') return plain;

  const exclude = storage.findExcludeMetadata(owner, property);
  const expose = storage.findExposeMetadata(owner, property);
  const { toPlainOnly = false, toClassOnly = false } = exclude?.options ?? {};
  // Generated routes serialise without groups, so a property that needs one is never shown.
  const unlisted = expose
    ? Boolean(expose.options?.groups?.length)
    : storage.getStrategy(owner) === 'excludeAll';
  return {
    shown: !unlisted && (!exclude || (toClassOnly && !toPlainOnly)),
    accepted: !unlisted && (!exclude || (toPlainOnly && !toClassOnly)),
    name: (expose?.options?.toClassOnly ? undefined : expose?.options?.name) ?? property,
    exposed: expose !== undefined,
    transformed: storage.findTransformMetadatas(owner, property, TO_PLAIN).length > 0,
  };
}

/** Whether a `@Transform()` converts what a body gives a property. */
export function transformsInput(owner: unknown, property: string): boolean {
  return typeof owner === 'function' && storage.findTransformMetadatas(owner, property, TO_CLASS).length > 0;
}

/** The properties, getters and methods marked `@Expose()`. */
export function exposedProperties(owner: unknown): string[] {
  return typeof owner === 'function' ? storage.getExposedProperties(owner, TO_PLAIN) : [];
}

/** The properties marked `@Exclude()` for output. */
export function excludedProperties(owner: unknown): string[] {
  return typeof owner === 'function' ? storage.getExcludedProperties(owner, TO_PLAIN) : [];
}

/** Whether only class-transformer itself can give the right output for these properties of a class. */
export function needsSerializer(owner: unknown, properties: readonly string[]): boolean {
  if (typeof owner !== 'function') return false;
  return (
    exposedProperties(owner).length > 0 ||
    storage.getStrategy(owner) === 'excludeAll' ||
    properties.some((property) => serializationOf(owner, property).transformed)
  );
}
