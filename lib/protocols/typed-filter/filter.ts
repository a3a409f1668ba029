import { excerpt, fault, type Fault } from '../../core/errors/fault';
import { type Codec, Invalid, isNumeric } from '../../query/codecs/codec';
import { timestampCodec } from '../../query/codecs/dates';
import { floatCodec } from '../../query/codecs/numbers';
import { arrayCodec } from '../../query/codecs/structures';
import { booleanCodec, textCodec } from '../../query/codecs/text';
import { resolvePath } from '../../query/path';
import type { Comparison } from '../../query/query';
import type { Meaning } from '../conditions';
import type { ProtocolRules } from '../protocol';
import { ParameterReader, type QueryString } from '../query-string';
import type { IsExact } from './exact';
import { itemsOf, wholeDate, zoned } from './values';

/** The type that a typed filter gives its value. */
export type FilterType = 'string' | 'number' | 'boolean' | 'date' | 'array';

export const CODECS: Readonly<Record<FilterType, Codec>> = {
  string: textCodec(),
  number: floatCodec(),
  boolean: booleanCodec,
  date: timestampCodec,
  array: arrayCodec(textCodec()),
};

const OPERATORS: ReadonlyMap<string, Meaning> = new Map<string, Meaning>([
  ['eq', { operator: '$eq' }],
  ['ne', { operator: '$eq', negated: true }],
  ['gt', { operator: '$gt' }],
  ['gte', { operator: '$gte' }],
  ['lt', { operator: '$lt' }],
  ['lte', { operator: '$lte' }],
  ['in', { operator: '$in' }],
  ['nin', { operator: '$in', negated: true }],
  ['regex', { operator: '$regex', ignoreCase: true }],
]);

/** `array.eq.red` asks for a list that holds `red`. */
const ARRAY_OPERATORS: ReadonlyMap<string, Meaning> = new Map([['eq', { operator: '$contains' }]]);

export function operatorsOf(type: FilterType): ReadonlyMap<string, Meaning> {
  return type === 'array' ? ARRAY_OPERATORS : OPERATORS;
}

/** A comparison, with its operator as the client wrote it. Its values stay text, for the field's own type to read. */
export interface TypedComparison extends Comparison {
  readonly word: string;
}

/** One checked filter. Its path is one of the application's, and its operator one of the protocol's. */
export interface Term {
  readonly path: string;
  readonly operator: string;
  /** Whether the field is a list, which is to hold the value. */
  readonly inList: boolean;
  /** A list for `in` and `nin`. */
  readonly value: unknown;
}

const PREFIX = 'filter.';
const SYNTAX = /^(string|number|boolean|date|array)\.([^.]*)\.(.*)$/s;
const EXPECTED = { expected: 'filter.field=(string|number|boolean|date|array).operator.value' };

export function isFilter(name: string): boolean {
  return /^filter($|[.[])/.test(name);
}

/** Whether a field or a named filter can hold the year as it is written, so that `date.gte.2012` means 2012. */
function holdsYears(name: string, { model, options }: ProtocolRules): boolean {
  const named = options.namedFilters?.get(name);
  if (named) return !named.schema.format?.startsWith('date');
  const kind = resolvePath(model, name)?.field.codec.kind;
  return kind !== undefined && (isNumeric(kind) || kind === 'text' || kind === 'json');
}

function comparisonOf(
  name: string,
  text: string,
  rules: ProtocolRules,
  isExact: IsExact,
): TypedComparison | Fault {
  const source = excerpt(name);
  const [, written, word, value] = SYNTAX.exec(text) ?? [];
  if (written === undefined || !name.startsWith(PREFIX)) return fault(source, 'invalid_syntax', EXPECTED);
  const type = written as FilterType;
  const meaning = operatorsOf(type).get(word);
  if (!meaning)
    return fault(source, 'unknown_operator', {
      operator: excerpt(word),
      allowed: [...operatorsOf(type).keys()].join(', '),
    });
  if (word === 'regex' && type !== 'string')
    return fault(source, 'invalid_syntax', { expected: 'string.regex.pattern' });

  const items = meaning.operator === '$in' ? itemsOf(value, isExact) : [value];
  const given = type === 'number' ? items.map((item) => item.trim()) : items;
  const whole = type === 'date' ? given.map(wholeDate) : given;
  const codec = CODECS[type].element ?? CODECS[type];
  const invalid = whole.map((each) => codec.fromText(each)).find((each) => each instanceof Invalid);
  if (invalid) return invalid.at(source);
  const path = name.slice(PREFIX.length);
  const values =
    type !== 'date' || holdsYears(path, rules) ? given : whole.map((each) => zoned(each, isExact));
  return { kind: 'compare', path, values, source, word, ...meaning };
}

export function parseFilters(
  parameters: QueryString,
  rules: ProtocolRules,
  isExact: IsExact,
): { comparisons: TypedComparison[]; faults: Fault[] } {
  const { byName, faults } = new ParameterReader(
    parameters.filter(([name, text]) => isFilter(name) && text !== ''),
  );
  const comparisons: TypedComparison[] = [];
  for (const [name, texts] of byName) {
    for (const result of texts.map((text) => comparisonOf(name, text, rules, isExact))) {
      if ('kind' in result) comparisons.push(result);
      else faults.push(result);
    }
  }
  return { comparisons, faults };
}
