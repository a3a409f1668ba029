import type { Type } from '@nestjs/common';
import { processWide } from './process-wide';

// Tells `I18nModule` which text is users' own, without it knowing anything of entities or pages.

interface Marks {
  readonly verbatim: WeakSet<object>;
  readonly sourceClasses: WeakMap<object, Type>;
}

const marks = processWide<Marks>('marks', {
  verbatim: new WeakSet(),
  sourceClasses: new WeakMap(),
});

/** Marks a value as made of stored or echoed text, at any depth: it holds no placeholders. */
export function verbatim<T>(value: T): T {
  if (typeof value === 'object' && value !== null) marks.verbatim.add(value);
  return value;
}

export function isVerbatim(value: object): boolean {
  return marks.verbatim.has(value);
}

/** Records which entity a plain object was serialised from. */
export function markSourceClass(plain: object, entity: Type): void {
  marks.sourceClasses.set(plain, entity);
}

/** The class of an object, or of the entity that it was serialised from. */
export function sourceClassOf(value: object): unknown {
  return marks.sourceClasses.get(value) ?? value.constructor;
}
