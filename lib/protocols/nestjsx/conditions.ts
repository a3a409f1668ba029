import { excerpt, fault, type Fault } from '../../core/errors/fault';
import type { Condition } from '../../query/query';
import { allOf, anyOf } from '../conditions';
import type { ProtocolRules } from '../protocol';
import type { ParameterReader } from '../query-string';
import { comparisonOf, type TermRules } from './operators';
import { SearchReader } from './search';

const FILTER_SYNTAX = { expected: 'field||$operator||value' };
const ON_SYNTAX = { expected: 'relation||field,field||on[0]=relation.field||$operator||value' };
const OTHER_SPELLING = /^(?:filter[.[]|(?:or|s)\[)/;
const ON = /(?:^|[,&])on(?:\[\d*\]|%5B\d*%5D)?=/i;

/** There a value is read as JSON where it can be, so `"007"` is the text 007. */
function unquoted(value: unknown): unknown {
  if (typeof value !== 'string' || !/^".*"$/s.test(value)) return value;
  try {
    return JSON.parse(value);
  } catch {
    return value;
  }
}

function parseFilters(
  texts: readonly string[],
  source: string,
  terms: TermRules,
  faults: Fault[],
): Condition[] {
  return texts.flatMap((text) => {
    if (text === '') return [];
    const [name, operator, ...rest] = text.split('||');
    const comparison =
      operator === undefined
        ? fault(source, 'invalid_syntax', FILTER_SYNTAX)
        : comparisonOf(name, operator, rest.length > 0 ? rest.join('||') : undefined, source, terms);
    if ('kind' in comparison) return { ...comparison, values: comparison.values.map(unquoted) };
    faults.push(comparison);
    return [];
  });
}

export function parseWhere(
  reader: ParameterReader,
  rules: ProtocolRules,
  terms: TermRules,
): Condition | undefined {
  const { faults } = reader;
  // Ignoring another protocol's filter would answer with every row.
  for (const name of reader.byName.keys())
    if (OTHER_SPELLING.test(name)) faults.push(fault(excerpt(name), 'invalid_syntax', FILTER_SYNTAX));

  const search = reader.one('s');
  if (search) return new SearchReader(rules.limits.maxNesting, terms, faults).read(search);
  const [filters, ors] = ['filter', 'or'].map((name) => parseFilters(reader.all(name), name, terms, faults));
  return filters.length > 0 ? anyOf([allOf(filters), allOf(ors)]) : anyOf(ors);
}

/** A join's conditions are a query string of their own, so their text is encoded once more. */
function decode(text: string): string {
  const spaced = text.replaceAll('+', ' ');
  try {
    return decodeURIComponent(spaced);
  } catch {
    return spaced;
  }
}

/** `on[0]=pets.age||$gt||2,on[1]=pets.name||$notnull`: all must hold. */
export function parseOn(text: string, terms: TermRules, faults: Fault[]): Condition | undefined {
  if (text === '') return undefined;
  const [before, ...conditions] = text.split(ON);
  if (before !== '' || conditions.includes('')) faults.push(fault('join', 'invalid_syntax', ON_SYNTAX));
  return allOf(parseFilters(conditions.map(decode), 'join', terms, faults));
}
