import { excerpt, fault, type Fault } from '../../core/errors/fault';
import { readJson } from '../json-parameter';
import type { QueryString } from '../query-string';

/** `[clause][part]`, and `[item]` for a value that is a list. The last two may be left empty. */
const BRACKETS = /^\[(\d{1,4})\]\[([0-2]?)\](\[\d{0,4}\])?$/;

/** False if the place is taken, which would lose one of the two values. */
function put(clause: unknown[], part: number, isItem: boolean, value: string): boolean {
  const present = clause[part];
  if (isItem && Array.isArray(present)) present.push(value);
  else if (present === undefined) clause[part] = isItem ? [value] : value;
  else return false;
  return true;
}

/** The clauses of `where` or `orderBy`, written as JSON or in brackets. What is in them is not checked yet. */
export function readClauses(parameters: QueryString, name: string, faults: Fault[]): unknown[] {
  const inJson: unknown[] = [];
  const inBrackets = new Map<number, unknown[]>();
  for (const [given, value] of parameters) {
    if (given === name && value !== '') {
      const clauses = readJson(name, value, faults);
      if (clauses !== undefined)
        inJson.push(...(Array.isArray(clauses) ? (clauses as unknown[]) : [clauses]));
    } else if (given.startsWith(`${name}[`)) {
      const [, index, part, item] = BRACKETS.exec(given.slice(name.length)) ?? [];
      const clause = inBrackets.get(Number(index)) ?? [];
      if (index !== undefined && put(clause, part ? Number(part) : clause.length, item !== undefined, value))
        inBrackets.set(Number(index), clause);
      else faults.push(fault(excerpt(given), 'invalid_syntax', { expected: `${name}[0][0]=field` }));
    }
  }
  return [...inJson, ...[...inBrackets].sort(([a], [b]) => a - b).map(([, clause]) => clause)];
}
