import { excerpt, fault, type Fault } from '../../core/errors/fault';
import { takesList } from '../../query/check/operators';
import type { Comparison, Condition, Operator, Quantifier } from '../../query/query';

const OPERATORS: readonly string[] = [
  '$eq',
  '$gt',
  '$gte',
  '$lt',
  '$lte',
  '$in',
  '$btw',
  '$null',
  '$ilike',
  '$sw',
  '$ew',
  '$contains',
  '$overlaps',
  '$hasKey',
  '$regex',
];
const PREFIX = /^(\$[a-zA-Z]+)(:|$)/;
const ITEM = /"((?:[^"\\]|\\.)*)"(?=,|$)|([^,]*)/sy;

/** Only a quote and a backslash are escaped, so that paths and patterns need no doubling. */
export function unescape(quoted: string): string {
  return quoted.replace(/\\(["'\\])/g, '$1');
}

/** Splits at commas. An item in double quotes may hold commas. */
export function splitList(text: string): string[] {
  const items: string[] = [];
  for (let at = 0; at <= text.length; at = ITEM.lastIndex + 1) {
    ITEM.lastIndex = at;
    const [, quoted, plain] = ITEM.exec(text) as RegExpExecArray;
    items.push(plain ?? unescape(quoted));
  }
  return items;
}

/** The values in what follows an operator. */
export function valuesOf(
  operator: Operator,
  text: string,
  readList = splitList,
  readValue = (value: string) => value,
): string[] {
  if (operator === '$null') return [];
  return operator === '$btw' || takesList(operator) ? readList(text) : [readValue(text)];
}

export interface Filter {
  readonly comparison: Comparison;
  /** The word that it starts with, if any. */
  readonly joiner?: '$and' | '$or';
}

/** Reads `[$and:|$or:][$any:|$all:|$none:][$not:][$operator:]value`. What follows the operator is all value. */
export function parseFilter(
  path: string,
  text: string,
  source: string,
  readList?: (text: string) => string[],
  readValue?: (text: string) => string,
): Filter | Fault {
  let [rest, negated] = [text, false];
  let joiner: Filter['joiner'];
  let operator: Operator = '$eq';
  let quantifier: Quantifier | undefined;

  for (let match = PREFIX.exec(rest); match; match = PREFIX.exec(rest)) {
    const [prefix, word, colon] = match;
    if (word === '$null' && rest.length > prefix.length)
      return fault(source, 'invalid_syntax', { expected: '$null' });
    if (!colon && word !== '$null') {
      if (OPERATORS.includes(word)) return fault(source, 'invalid_syntax', { expected: `${word}:value` });
      break;
    }
    rest = rest.slice(prefix.length);
    if (word === '$and' || word === '$or') joiner = word;
    else if (word === '$any' || word === '$all' || word === '$none') quantifier = word;
    else if (word === '$not') negated = !negated;
    else if (!OPERATORS.includes(word))
      return fault(source, 'unknown_operator', { operator: excerpt(word), allowed: OPERATORS.join(', ') });
    else {
      operator = word as Operator;
      break;
    }
  }
  const values = valuesOf(operator, rest, readList, readValue);
  return { joiner, comparison: { kind: 'compare', path, operator, values, negated, quantifier, source } };
}

/** The repeated filters of one column. As in SQL, AND binds more tightly than OR. */
export function combineFilters(filters: readonly Filter[]): Condition {
  if (filters.length === 1) return filters[0].comparison;
  const runs: Comparison[][] = [];
  for (const { comparison, joiner } of filters) {
    if (joiner === '$or' || runs.length === 0) runs.push([comparison]);
    else runs[runs.length - 1].push(comparison);
  }
  return { kind: 'or', conditions: runs.map((conditions) => ({ kind: 'and', conditions, sameRow: true })) };
}
