import { excerpt, fault, type Fault } from '../../core/errors/fault';
import { type Codec, Invalid } from '../../query/codecs/codec';
import { timestampCodec } from '../../query/codecs/dates';
import { floatCodec } from '../../query/codecs/numbers';
import { booleanCodec, textCodec } from '../../query/codecs/text';
import type { Comparison } from '../../query/query';
import type { Meaning } from '../conditions';
import { splitList } from '../default/filter';
import { ParameterReader, type QueryString } from '../query-string';

export type FilterType = 'string' | 'number' | 'boolean' | 'date';

export const CODECS: Readonly<Record<FilterType, Codec>> = {
  string: textCodec(),
  number: floatCodec(),
  boolean: booleanCodec,
  date: timestampCodec,
};

export const OPERATORS: ReadonlyMap<string, Meaning> = new Map<string, Meaning>([
  ['eq', { operator: '$eq' }],
  ['ne', { operator: '$eq', negated: true }],
  ['gt', { operator: '$gt' }],
  ['gte', { operator: '$gte' }],
  ['lt', { operator: '$lt' }],
  ['lte', { operator: '$lte' }],
  ['in', { operator: '$in' }],
  ['nin', { operator: '$in', negated: true }],
  ['regex', { operator: '$regex' }],
]);

/** A comparison, with its operator as the client wrote it. Its values stay text, for the field's own type to read. */
export interface TypedComparison extends Comparison {
  readonly word: string;
}

const PREFIX = 'filter.';
const SYNTAX = /^(string|number|boolean|date)\.([^.]*)\.(.*)$/s;
const EXPECTED = { expected: 'filter.field=(string|number|boolean|date).operator.value' };

export function isFilter(name: string): boolean {
  return /^filter($|[.[])/.test(name);
}

function comparisonOf(name: string, text: string): TypedComparison | Fault {
  const source = excerpt(name);
  const [, type, word, value] = SYNTAX.exec(text) ?? [];
  if (type === undefined || !name.startsWith(PREFIX)) return fault(source, 'invalid_syntax', EXPECTED);
  const meaning = OPERATORS.get(word);
  if (!meaning)
    return fault(source, 'unknown_operator', {
      operator: excerpt(word),
      allowed: [...OPERATORS.keys()].join(', '),
    });
  if (word === 'regex' && type !== 'string')
    return fault(source, 'invalid_syntax', { expected: 'string.regex.pattern' });

  const values = meaning.operator === '$in' ? splitList(value) : [value];
  const invalid = values
    .map((each) => CODECS[type as FilterType].fromText(each))
    .find((each) => each instanceof Invalid);
  if (invalid) return invalid.at(source);
  return { kind: 'compare', path: name.slice(PREFIX.length), values, source, word, ...meaning };
}

export function parseFilters(parameters: QueryString): { comparisons: TypedComparison[]; faults: Fault[] } {
  const { byName, faults } = new ParameterReader(
    parameters.filter(([name, text]) => isFilter(name) && text !== ''),
  );
  const comparisons: TypedComparison[] = [];
  for (const [name, texts] of byName) {
    for (const result of texts.map((text) => comparisonOf(name, text))) {
      if ('kind' in result) comparisons.push(result);
      else faults.push(result);
    }
  }
  return { comparisons, faults };
}
