import { type Codec, Invalid } from '../../query/codecs/codec';
import { floatCodec, integerCodec } from '../../query/codecs/numbers';
import { booleanCodec } from '../../query/codecs/text';
import { allValid } from '../../resource/filters/filter-values';
import { setting } from '../property';

/** What OpenAPI says of the parameter's text. */
export interface MutatorOptions {
  /** Default: none. */
  example?: string;
  /** Default: any text. */
  enum?: string[];
}

const INTEGER = integerCodec(Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER);
const FLOAT = floatCodec();

/**
 * Converts the client's text before the property's `@Query…` decorator uses it. An error or NaN is
 * a 400, and `undefined` or `null` filters nothing.
 */
export function GetMutator(
  mutator: (text: string) => unknown,
  options: MutatorOptions = {},
): PropertyDecorator {
  return setting((name) => ({ queryFields: { [name]: { mutator, schema: options } } }));
}

function reading(codec: Codec): (options?: MutatorOptions) => PropertyDecorator {
  return (options) => GetMutator((text) => codec.fromText(text), options);
}

function splitting(
  read: (item: string) => unknown,
): (separator?: string, options?: MutatorOptions) => PropertyDecorator {
  return (separator = ',', options = {}) =>
    GetMutator((text) => allValid(text.split(separator).map(read)), options);
}

/** Reads the property's query parameter as a boolean. */
export const GetMutatorBool = reading(booleanCodec);
/** Reads the property's query parameter as an integer. */
export const GetMutatorInt = reading(INTEGER);
/** Reads the property's query parameter as a number. */
export const GetMutatorFloat = reading(FLOAT);
/** Reads the property's query parameter as a list of texts. */
export const GetMutatorStringSeparated = splitting((item) => item);
/** Reads the property's query parameter as a list of integers. */
export const GetMutatorIntSeparated = splitting((item) => INTEGER.fromText(item.trim()));
/** Reads the property's query parameter as a list of numbers. */
export const GetMutatorFloatSeparated = splitting((item) => FLOAT.fromText(item.trim()));

/** Reads the property's query parameter as JSON. */
export function GetMutatorJson(options?: MutatorOptions): PropertyDecorator {
  return GetMutator((text) => {
    try {
      return JSON.parse(text) as unknown;
    } catch {
      return new Invalid('invalid_syntax.json');
    }
  }, options);
}
