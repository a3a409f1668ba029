import { assertKnownOptions, ConfigurationError } from '../../core/errors/configuration.error';
import { fault } from '../../core/errors/fault';
import { invalidQuery } from '../../core/errors/refusals';
import { QueryRules } from '../../query/check/query-rules';
import { matcher } from '../../query/memory/matcher';
import type { Field } from '../../query/model';
import { normalizePath } from '../../query/path';
import { allOf } from '../conditions';
import type { QueryString } from '../query-string';
import { exactness, type IsExact, type TypedFilterReading } from './exact';
import { CODECS, type FilterType, parseFilters, type Term, type TypedComparison } from './filter';
import { withNullAsZero } from './nulls';

/** The fields that clients may filter on, by dotted path. `'regex'` is a string that also takes `regex`. */
export type FilterFields = Readonly<Record<string, FilterType | 'regex'>>;

const OPERATORS = ['$eq', '$gt', '$gte', '$lt', '$lte', '$in', '$not', '$contains'];
// These become object keys, where `$` starts an operator.
const UNUSABLE_KEY = /^(|\$.*|.*[()~].*|__proto__|constructor|prototype)$/;

function fieldOf(name: string, type: FilterFields[string], all: FilterFields, origin: string): Field {
  const fail = (problem: string): never => {
    throw new ConfigurationError(origin, `"${name}" ${problem}.`);
  };
  if (type !== 'regex' && !Object.hasOwn(CODECS, type))
    fail('must be string, regex, number, boolean or date, or array for a list of strings');
  if (name.split('.').some((key) => UNUSABLE_KEY.test(key))) fail("is no field's path");
  if (Object.keys(all).some((other) => other.startsWith(`${name}.`))) fail('is listed with a path inside it');
  return { name, codec: CODECS[type === 'regex' ? 'string' : type], nullable: true, readable: true };
}

/** Checks a request's filters for a handler that has no resource, as a resource would. */
export class FieldList {
  readonly rules: QueryRules;
  readonly isExact: IsExact;

  constructor(given: FilterFields | undefined, origin: string, options: TypedFilterReading) {
    assertKnownOptions(origin, options, ['exact']);
    this.isExact = exactness(options, origin, this);
    if (!given) throw new ConfigurationError(origin, "list the fields to filter on: { age: 'number' }.");
    const entries = Object.entries(given);
    const fields = new Map(entries.map(([name, type]) => [name, fieldOf(name, type, given, origin)]));
    const filterableColumns = Object.fromEntries(
      entries.map(([name, type]) => [name, type === 'regex' ? [...OPERATORS, '$regex'] : OPERATORS]),
    );
    const model = { label: origin, key: [], fields, relations: new Map(), supportsRegex: true };
    this.rules = new QueryRules(model, { filterableColumns });
  }

  terms(parameters: QueryString): Term[] {
    return this.read(parameters).map((comparison) => this.termOf(comparison));
  }

  /** As in JavaScript, a null or missing value meets `ne` and `nin`, and `regex` respects case. */
  predicate(parameters: QueryString): (item: unknown) => boolean {
    const tests = this.read(parameters).map((given) => {
      const { negated, ...comparison } = given;
      const { where } = this.rules.check({ where: { ...comparison, ignoreCase: false } });
      const test = matcher(negated ? { kind: 'unless', item: where } : where);
      return withNullAsZero(test, this.termOf(given), this.isExact);
    });
    return (item) => tests.every((test) => test(item));
  }

  private termOf({ path, word, operator, values }: TypedComparison): Term {
    const { name, codec } = this.rules.model.fields.get(normalizePath(path)) as Field;
    const read = values.map((text) => (codec.element ?? codec).fromText(text as string));
    const value = operator === '$in' ? read : read[0];
    return { path: name, operator: word, inList: operator === '$contains', value };
  }

  private read(parameters: QueryString): TypedComparison[] {
    const { comparisons, faults } = parseFilters(parameters, this.rules, this.isExact);
    this.rules.check({ where: allOf(comparisons), faults });
    for (const { path, source = path } of comparisons) {
      // `a~b` passes the check, but is no path of an object.
      if (!this.rules.model.fields.has(normalizePath(path)))
        throw invalidQuery(fault(source, 'unknown_field', { name: source }));
    }
    return comparisons;
  }
}
