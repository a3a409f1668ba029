import type { ValueTransformer } from 'typeorm';
import { Invalid } from '../../../query/codecs/codec';

export interface Transform {
  to(value: unknown): unknown;
  from(stored: unknown): unknown;
}

export function transformOf(transformer: ValueTransformer | ValueTransformer[]): Transform {
  const chain = [transformer].flat();
  return {
    to: (value) => chain.reduce<unknown>((current, each) => each.to(current), value),
    from: (stored) => chain.reduceRight<unknown>((current, each) => each.from(current), stored),
  };
}

/** A transformer is the application's code running on a client's value, and may throw on a bad one. */
export function attempt(work: () => unknown): unknown {
  try {
    const value = work();
    return value === undefined || Number.isNaN(value) ? new Invalid('invalid_value') : value;
  } catch {
    return new Invalid('invalid_value');
  }
}
