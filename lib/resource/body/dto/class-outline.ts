import { HttpException, type Type } from '@nestjs/common';
import { plainToInstance } from 'class-transformer';
import { defaultMetadataStorage } from 'class-transformer/cjs/storage.js';
import { DECORATORS } from '../../../core/openapi/swagger-keys';
import { exposedProperties, serializationOf } from '../../fields/serialization';
import type { Entity } from '../../typeorm';
import { rulesOf } from '../rules/rule-storage';
import type { Outline } from './outline';

type Described = Record<string, unknown>;

const BUILT_IN: readonly unknown[] = [String, Number, Boolean, Date, Object, Array, Buffer, BigInt];

const outlines = new WeakMap<Type, Outline>();

/** What Swagger's compiler plugin says of a class and of those that it extends. */
function pluginProperties(owner: unknown): Record<string, Described> {
  if (typeof owner !== 'function') return {};
  const { _OPENAPI_METADATA_FACTORY: factory } = owner as { _OPENAPI_METADATA_FACTORY?: () => object };
  return { ...pluginProperties(Object.getPrototypeOf(owner)), ...factory?.call(owner) };
}

/** What `@ApiProperty()` says of a property, with a lazy type resolved. */
export function apiProperty(owner: unknown, property: string): Described {
  if (typeof owner !== 'function') return {};
  const own = Reflect.getMetadata(DECORATORS.API_MODEL_PROPERTIES, owner.prototype as object, property) as
    Described | undefined;
  const described = { ...pluginProperties(owner)[property], ...own };
  const { type } = described;
  if (typeof type !== 'function' || type.prototype) return described;
  const lazy = (type as () => unknown)();
  return Array.isArray(lazy) ? { ...described, type: lazy[0], isArray: true } : { ...described, type: lazy };
}

/** The class of a property's value, or of its items. */
export function nestedTypeOf(owner: unknown, property: string): Type | undefined {
  if (typeof owner !== 'function') return undefined;
  const type =
    defaultMetadataStorage.findTypeMetadata(owner, property)?.typeFunction?.() ??
    apiProperty(owner, property).type;
  return typeof type === 'function' && !BUILT_IN.includes(type) ? (type as Type) : undefined;
}

/** A class's properties, as far as decorators and initialisers show them at run time. */
export function propertiesOf(type: Type): string[] {
  const documented = (Reflect.getMetadata(DECORATORS.API_MODEL_PROPERTIES_ARRAY, type.prototype as object) ??
    []) as string[];
  const names = new Set([
    ...documented.map((name) => name.slice(1)),
    ...Object.keys(pluginProperties(type)),
    ...rulesOf(type).keys(),
    ...exposedProperties(type),
    ...Object.keys(new type() as object),
  ]);
  return [...names].filter((name) => {
    const { shown, accepted } = serializationOf(type, name);
    return shown || accepted;
  });
}

export function outlineOf(type: Type | undefined): Outline {
  if (!type || outlines.has(type)) return type && outlines.get(type);
  const properties = propertiesOf(type);
  const outline = properties.length > 0 ? new Map<string, Outline>() : undefined;
  // Before its properties, as a class may hold itself.
  outlines.set(type, outline);
  for (const name of properties)
    outline?.set(serializationOf(type, name).name, outlineOf(nestedTypeOf(type, name)));
  return outline;
}

/** Nothing if a `@Transform()` can't take the value, as when it trims what is no text. */
export function instanceOf(type: Type, value: object): Entity | undefined {
  try {
    return plainToInstance(type, value, { exposeUnsetFields: false }) as Entity;
  } catch (error) {
    if (error instanceof HttpException) throw error;
    return undefined;
  }
}
