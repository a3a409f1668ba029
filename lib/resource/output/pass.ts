import { Stream } from 'node:stream';
import { StreamableFile, type Type } from '@nestjs/common';
import { instanceToPlain } from 'class-transformer';
import { isVerbatim, markSourceClass, sourceClassOf, verbatim } from '../../core/verbatim';
import { annotatedJson } from '../../query/annotations';
import { isRow } from '../fields/accessor';
import { isUnloaded, readProperty } from '../fields/backing';
import { copyProof } from '../fields/values';
import type { Resource } from '../model';
import { passKey } from '../row-keys';
import type { Entity } from '../typeorm';
import { restoreAnnotations } from './annotations';
import { type Mask, maskOf } from './mask';

/**
 * `conceal` keeps instances as they are, less what is closed, for the application's own serializer.
 * `present` gives the library's wire form. `encode` is that short of class-transformer, for its input.
 */
type Mode = 'conceal' | 'present' | 'encode';

/** Tells which resource an object is a row of. */
export type Recognizer = (value: object) => Resource | undefined;

/** Knows a row by its class, or by the nearest one that it extends. The first resource of a class counts. */
export function recognizerOf(resources: readonly Resource[]): Recognizer {
  const byClass = new Map<unknown, Resource>(
    resources.toReversed().map((each) => [each.metadata.target, each]),
  );
  return (value) => {
    let type: unknown = value.constructor;
    for (; typeof type === 'function' && type !== Object; type = Object.getPrototypeOf(type)) {
      const resource = byClass.get(type);
      if (resource) return resource;
    }
    return undefined;
  };
}

const LEFT_OUT = Symbol('left out');

export function isOpaque(value: object): boolean {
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

function define(object: Entity, key: string, value: unknown, enumerable: boolean): void {
  Object.defineProperty(object, key, { value, enumerable, writable: true, configurable: true });
}

/** A listener's getter may need a relation that this answer doesn't load. Then it has no value to show. */
function ownValue(object: Entity, key: string): unknown {
  try {
    return object[key];
  } catch {
    return LEFT_OUT;
  }
}

/** Such a getter is no key of the instance, but class-transformer or a `toJSON` would still reach it. */
function hasClosedGetter(object: Entity, { concealed }: Mask): boolean {
  for (const key of concealed.keys()) if (key in object && !Object.hasOwn(object, key)) return true;
  return false;
}

/** One pass over one result. It copies only what it must change, and never changes the original. */
export class Pass {
  private readonly seen = new Map<object, { mask?: Mask; result: unknown }>();

  constructor(
    private readonly recognize: Recognizer,
    private readonly mode: Mode,
  ) {}

  visit(value: unknown, known?: Resource, inner?: Mask): unknown {
    if (typeof value !== 'object' || value === null) return value;
    if (isOpaque(value)) return this.mode === 'encode' && value instanceof Date ? copyProof(value) : value;
    const resource = known ?? this.recognize(value);
    const mask = inner ?? (resource && maskOf(resource));
    const earlier = this.seen.get(value);
    if (earlier && earlier.mask === mask) return earlier.result;

    const entry = { mask, result: value as unknown };
    this.seen.set(value, entry);
    if (Array.isArray(value)) {
      const items = value.map((item: unknown) => this.visit(item, known));
      if (items.some((item, index) => item !== value[index])) entry.result = items;
    } else if (this.mode === 'present' && resource && !inner && mask?.serialized) {
      entry.result = instanceToPlain(new Pass(this.recognize, 'encode').visit(value, resource));
      markSourceClasses(entry.result, resource);
      restoreAnnotations(resource, value, entry.result);
    } else {
      entry.result = this.visitObject(value as Entity, mask);
      if (entry.result !== value && !inner) passKey(resource, value as Entity, entry.result as Entity);
    }
    if (entry.result !== value && isVerbatim(value)) verbatim(entry.result);
    return entry.result;
  }

  private shownValue(value: unknown, key: string, mask: Mask | undefined): unknown {
    if (!mask || value === null || value === undefined || value === LEFT_OUT) return this.visit(value);
    const target = mask.relations.get(key);
    const encoder = this.mode === 'conceal' ? undefined : mask.encoders.get(key);
    if (encoder && !(target && isRow(value))) return encoder(value);
    return this.visit(value, target?.(), mask.embedded.get(key));
  }

  private visitObject(object: Entity, mask: Mask | undefined): Entity {
    const isOurs = mask !== undefined && this.mode !== 'conceal';
    const keys = Object.keys(object);
    let isChanged = isOurs && mask.getters.length > 0;
    const values = keys.map((key) => {
      const isClosed = mask?.concealed.has(key) || (isOurs && mask.internal.has(key));
      const own = isClosed ? LEFT_OUT : ownValue(object, key);
      const shown = this.shownValue(own, key, mask);
      isChanged ||= shown === LEFT_OUT || !Object.is(shown, own);
      return shown;
    });
    if (!isChanged && !(mask && hasClosedGetter(object, mask))) return object;

    const copy = Object.create(Object.getPrototypeOf(object) as object | null) as Entity;
    keys.forEach((key, index) => {
      if (values[index] === LEFT_OUT) return;
      if (key in copy) define(copy, key, values[index], true);
      else copy[key] = values[index];
    });
    if (mask) this.complete(copy, object, mask);
    const source = sourceClassOf(object);
    if (source !== object.constructor) markSourceClass(copy, source as Type);
    return copy;
  }

  /** Gives a copy what the class's own code needs of the original, out of the answer's sight. */
  private complete(copy: Entity, object: Entity, mask: Mask): void {
    // Not enumerable rather than absent: a getter such as `hasPassword` may still read it.
    for (const [key, isGone] of mask.concealed) if (key in object) this.keepUnseen(copy, object, key, isGone);
    const isOurs = this.mode !== 'conceal';
    if (isOurs) for (const key of mask.internal) if (key in object) this.keepUnseen(copy, object, key, false);
    for (const key of mask.getters) {
      if (Object.hasOwn(copy, key)) continue;
      const value = isUnloaded(object, key) ? undefined : readProperty(object, key);
      define(copy, key, this.shownValue(value, key, mask), isOurs && value !== undefined);
    }
    for (const key of mask.exposed)
      if (key in copy && !Object.hasOwn(copy, key)) this.forward(copy, object, key);
    if (typeof copy.toJSON === 'function' && !Object.hasOwn(copy, 'toJSON'))
      this.guardJson(copy, object, mask);
  }

  private keepUnseen(copy: Entity, object: Entity, key: string, isGone: boolean): void {
    const own = Object.getOwnPropertyDescriptor(object, key);
    if (isGone) define(copy, key, undefined, false);
    else if (own) Object.defineProperty(copy, key, { ...own, enumerable: false });
    else Object.defineProperty(copy, key, { get: () => object[key], configurable: true });
  }

  /** Runs the class's code on the copy or, where it needs `#private` fields that only that has, on the original. */
  private onEither(copy: Entity, object: Entity, run: (self: Entity) => unknown): unknown {
    try {
      return run(copy);
    } catch (error) {
      if (!/private/.test(String(error))) throw error;
      return this.visit(run(object));
    }
  }

  private forward(copy: Entity, object: Entity, key: string): void {
    const prototype = Object.getPrototypeOf(object) as Entity;
    const get = (): unknown => this.onEither(copy, object, (self) => Reflect.get(prototype, key, self));
    Object.defineProperty(copy, key, { get, configurable: true });
  }

  /** A class's own `toJSON` shapes its answer, but can't bring a closed property back. */
  private guardJson(copy: Entity, object: Entity, { concealed }: Mask): void {
    const original = object.toJSON as (this: Entity) => unknown;
    const toJSON = (): unknown => {
      const json = this.onEither(copy, object, (self) => original.call(self));
      if (!isRow(json) || Array.isArray(json)) return json;
      const open = Object.entries(json).filter(([key]) => !concealed.has(key));
      return annotatedJson(copy, Object.fromEntries(open));
    };
    define(copy, 'toJSON', toJSON, false);
  }
}
