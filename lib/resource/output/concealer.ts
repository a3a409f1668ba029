import { Stream } from 'node:stream';
import { StreamableFile, type Type } from '@nestjs/common';
import { instanceToPlain } from 'class-transformer';
import { isVerbatim, markSourceClass, sourceClassOf, verbatim } from '../../core/verbatim';
import type { Resource } from '../model';
import type { Entity } from '../typeorm';
import { conceals, isTransparent, type Mask, maskOf, reachableFrom } from './mask';

function isOpaque(value: object): boolean {
  return (
    value instanceof Date ||
    ArrayBuffer.isView(value) ||
    value instanceof Stream ||
    value instanceof StreamableFile
  );
}

function markSourceClasses(plain: unknown, resource: Resource): void {
  for (const item of [plain].flat()) {
    if (typeof item !== 'object' || item === null) continue;
    markSourceClass(item, resource.metadata.target as Type);
    for (const [name, target] of maskOf(resource).relations)
      markSourceClasses((item as Entity)[name], target());
  }
}

/** One pass over one result. It copies only what it must change, and never changes the original. */
class Pass {
  private readonly seen = new Map<object, { mask?: Mask; result: unknown }>();

  constructor(
    private readonly byClass: ReadonlyMap<unknown, Resource>,
    /** Gives the library's wire form: base64, and what class-transformer makes of an entity. */
    private readonly encode: boolean,
    private readonly serialize = encode,
  ) {}

  visit(value: unknown, known?: Resource, inner?: Mask): unknown {
    if (typeof value !== 'object' || value === null || isOpaque(value)) return value;
    const resource = known ?? this.resourceOf(value);
    const mask = inner ?? (resource && maskOf(resource));
    const earlier = this.seen.get(value);
    if (earlier && earlier.mask === mask) return earlier.result;

    const entry = { mask, result: value as unknown };
    this.seen.set(value, entry);
    if (Array.isArray(value)) {
      const items = value.map((item: unknown) => this.visit(item, known));
      if (items.some((item, index) => item !== value[index])) entry.result = items;
    } else if (this.serialize && resource && !inner && mask?.serialized) {
      entry.result = instanceToPlain(new Pass(this.byClass, true, false).visit(value, resource));
      markSourceClasses(entry.result, resource);
    } else {
      entry.result = this.visitObject(value as Entity, mask);
    }
    if (entry.result !== value && isVerbatim(value)) verbatim(entry.result);
    return entry.result;
  }

  private resourceOf(value: object): Resource | undefined {
    for (
      let type: unknown = value.constructor;
      typeof type === 'function' && type !== Object;
      type = Object.getPrototypeOf(type)
    ) {
      const resource = this.byClass.get(type);
      if (resource) return resource;
    }
    return undefined;
  }

  private visitObject(object: Entity, mask: Mask | undefined): Entity {
    const keys = Object.keys(object);
    const values = keys.map((key) => {
      if (mask?.concealed.has(key)) return mask;
      const encoder = this.encode ? mask?.encoders.get(key) : undefined;
      if (encoder)
        return object[key] === null || object[key] === undefined ? object[key] : encoder(object[key]);
      return this.visit(object[key], mask?.relations.get(key)?.(), mask?.embedded.get(key));
    });
    if (values.every((value, index) => Object.is(value, object[keys[index]]))) return object;

    const copy = Object.create(Object.getPrototypeOf(object) as object | null) as Entity;
    keys.forEach((key, index) => {
      const gone = mask?.concealed.get(key);
      if (gone === undefined && !(key in copy)) copy[key] = values[index];
      // Not enumerable rather than absent: a getter such as `hasPassword` may still read it.
      else if (!gone)
        Object.defineProperty(copy, key, {
          value: gone === undefined ? values[index] : object[key],
          enumerable: gone === undefined,
          writable: true,
          configurable: true,
        });
    });
    const source = sourceClassOf(object);
    if (source !== object.constructor) markSourceClass(copy, source as Type);
    return copy;
  }
}

/** Keeps hidden and write-only fields out of answers, at any depth. */
export class Concealer {
  /** False in an application that hides nothing, whose own routes are then left alone. */
  readonly needed: boolean;
  private readonly byClass = new Map<unknown, Resource>();
  private readonly transparent = new WeakMap<Resource, boolean>();

  constructor(declared: Iterable<Resource>) {
    const all = [...reachableFrom(declared)].filter((resource) => resource.name === undefined);
    for (const resource of all)
      if (!this.byClass.has(resource.metadata.target)) this.byClass.set(resource.metadata.target, resource);
    this.needed = all.some((resource) => conceals(maskOf(resource)));
  }

  /** For what an application's handler returns: entities stay instances, for its own serializer. */
  conceal(value: unknown, resource?: Resource): unknown {
    return new Pass(this.byClass, false).visit(value, resource);
  }

  /** A resource's rows as the library answers them. */
  present<T>(rows: T, resource: Resource): T {
    return this.isTransparent(resource) ? rows : (new Pass(this.byClass, true).visit(rows, resource) as T);
  }

  private isTransparent(resource: Resource): boolean {
    let transparent = this.transparent.get(resource);
    if (transparent === undefined) {
      // A hook may hang any entity on a row, so what the rest of the application hides counts too.
      transparent =
        !this.needed && [...reachableFrom([resource])].every((each) => isTransparent(maskOf(each)));
      this.transparent.set(resource, transparent);
    }
    return transparent;
  }
}
