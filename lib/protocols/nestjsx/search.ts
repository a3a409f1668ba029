import { fault, type Fault } from '../../core/errors/fault';
import { invalidQuery } from '../../core/errors/refusals';
import type { Condition } from '../../query/query';
import { allOf, anyOf } from '../conditions';
import { readJson } from '../json-parameter';
import { comparisonOf, type TermRules } from './operators';

const SOURCE = 's';

/** Kept in the query, so that a bulk delete can refuse it. */
const BLANK: Condition = { kind: 'and', conditions: [] };

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Reads `s`. An empty object or group asks nothing: data providers send those for blank inputs. */
export class SearchReader {
  constructor(
    private readonly maxNesting: number,
    private readonly terms: TermRules,
    private readonly faults: Fault[],
  ) {}

  read(text: string): Condition | undefined {
    const value = readJson(SOURCE, text, this.faults);
    return value === undefined ? undefined : this.condition(value, 0);
  }

  private condition(value: unknown, depth: number): Condition | undefined {
    if (!isObject(value)) return this.expected('{"field": {"$operator": value}}');
    return allOf(Object.entries(value).map(([key, inner]) => this.entry(key, inner, depth))) ?? BLANK;
  }

  private entry(key: string, value: unknown, depth: number): Condition | undefined {
    if (key !== '$and' && key !== '$or' && key !== '$not')
      return allOf(this.operators(key, isObject(value) ? value : { $eq: value }, depth)) ?? BLANK;
    if (!Array.isArray(value)) return this.expected(`{"${key}": […]}`);
    const below = this.deeper(depth);
    const conditions = value.map((each) => this.condition(each, below));
    const condition = (key === '$or' ? anyOf(conditions) : allOf(conditions)) ?? BLANK;
    return key === '$not' ? { kind: 'not', condition } : condition;
  }

  private operators(path: string, given: object, depth: number): (Condition | undefined)[] {
    return Object.entries(given).map(([name, value]: [string, unknown]) => {
      if (name === '$or') {
        return isObject(value)
          ? (anyOf(this.operators(path, value, this.deeper(depth))) ?? BLANK)
          : this.expected('{"field": {"$or": {"$operator": value}}}');
      }
      const comparison = comparisonOf(path, name, value, SOURCE, this.terms);
      if ('kind' in comparison) return comparison;
      this.faults.push(comparison);
      return undefined;
    });
  }

  private deeper(depth: number): number {
    const max = this.maxNesting;
    if (depth >= max) throw invalidQuery(fault(SOURCE, 'limit_exceeded.nesting', { max }));
    return depth + 1;
  }

  private expected(expected: string): undefined {
    this.faults.push(fault(SOURCE, 'invalid_syntax', { expected }));
    return undefined;
  }
}
