import { fault, type Fault, joinPath } from '../../core/errors/fault';
import type { MessageArguments, MessageKey } from '../../core/errors/messages';
import type { Schema } from '../../core/openapi/schema';

/** The family of a field's values. */
export type Kind =
  | 'text'
  | 'integer'
  | 'bigint'
  | 'decimal'
  | 'float'
  | 'boolean'
  | 'date'
  | 'time'
  | 'timestamp'
  | 'uuid'
  | 'enum'
  | 'binary'
  | 'array'
  | 'json'
  /** Text that the database parses and compares: `inet`, `interval`. */
  | 'literal'
  /** Passed through, and never compared: geometry, vectors. */
  | 'opaque';

/** Why a value was refused. Returned, not thrown: a bulk body may hold thousands. */
export class Invalid {
  constructor(
    readonly key: MessageKey,
    readonly args?: MessageArguments,
    /** Where inside the value, such as `[2]`. */
    readonly inside = '',
  ) {}

  at(path: string): Fault {
    return fault(joinPath(path, this.inside), this.key, this.args);
  }
}

/** All that is known of one type of value. Each method gives the entity's value, or an `Invalid`. */
export interface Codec {
  /** How the source stores and compares it. */
  readonly kind: Kind;
  readonly schema: Schema;
  /** Of an array. */
  readonly element?: Codec;
  /** Reads a filter value or an id. Lengths and scales don't apply: such a value just matches nothing. */
  fromText(text: string): unknown;
  /** Reads a value to store. Never given null. */
  fromJson(value: unknown): unknown;
  /** Only where `JSON.stringify` wouldn't write what `fromJson` reads. */
  readonly toJson?: (value: unknown) => unknown;
  /** Only where the database would round or pad a key: gives what it then holds. */
  fit?(value: unknown): unknown;
}

const NUMERIC: readonly Kind[] = ['integer', 'bigint', 'decimal', 'float'];

export function isNumeric(kind: Kind): boolean {
  return NUMERIC.includes(kind);
}
