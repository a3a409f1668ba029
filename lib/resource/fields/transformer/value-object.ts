import { isDeepStrictEqual } from 'node:util';
import { type Codec, Invalid } from '../../../query/codecs/codec';
import { isPlainObject } from '../values';
import { jsonOf, type Sample } from './samples';
import { attempt, type Transform } from './transform';

type Class = new (...args: unknown[]) => object;

/** Finds the instance that an answer stands for. A class doesn't say how it is made, so the usual ways are tried. */
export class ValueObjects {
  constructor(
    private readonly stored: Codec,
    private readonly transform: Transform,
    private readonly type: Class | undefined,
    private readonly sample: Sample | undefined,
    /** Gives the value as the column would give it back, or an `Invalid`. */
    private readonly reload: (value: unknown) => unknown,
  ) {}

  /** The value that is answered exactly so, if there is one. */
  answeredAs(json: unknown): unknown {
    const wanted: unknown = JSON.parse(JSON.stringify(json));
    for (const guess of this.guesses(json)) {
      const made = attempt(guess);
      const value = made instanceof Invalid ? made : this.reload(made);
      if (
        !(value instanceof Invalid) &&
        isDeepStrictEqual(jsonOf(value, this.stored, this.transform), wanted)
      )
        return value;
    }
    return undefined;
  }

  /** An instance with these fields, for a transformer that calls its methods. */
  withFields(fields: Record<string, unknown>): object {
    const prototype = (this.type?.prototype ?? Object.prototype) as object;
    return Object.create(prototype, Object.getOwnPropertyDescriptors(fields)) as object;
  }

  private *guesses(json: unknown): Generator<() => unknown> {
    const { type, sample } = this;
    yield () => this.loaded(json);
    if (isPlainObject(json)) yield () => this.withFields(json);
    if (type) yield () => new type(json);
    if (isPlainObject(json)) {
      // As many as a value object has: each costs a run of the application's code.
      const parts = Object.values(json).slice(0, 8);
      if (type) yield () => new type(...parts);
      for (const part of parts) yield () => this.loaded(part);
    } else if (Number(sample?.json)) {
      // The same amount in another unit: euros that are stored as cents.
      yield () => this.loaded(Number((Number(json) / Number(sample?.json)).toPrecision(15)));
    }
  }

  private loaded(json: unknown): unknown {
    const { stored, transform } = this;
    const read = typeof json === 'object' ? stored.fromJson(json) : stored.fromText(String(json));
    return read instanceof Invalid ? read : transform.from(read);
  }
}
