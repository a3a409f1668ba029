import { ConfigurationError } from '../../core/errors/configuration.error';
import { fault } from '../../core/errors/fault';
import { invalidQuery } from '../../core/errors/refusals';
import { QueryRules } from '../../query/check/query-rules';
import type { Field } from '../../query/model';
import { normalizePath } from '../../query/path';
import type { Predicate } from '../../query/predicate';
import { allOf } from '../conditions';
import type { QueryString } from '../query-string';
import { CODECS, type FilterType, parseFilters } from './filter';

/** The fields that clients may filter on, by dotted path. `'regex'` is a string that also takes `regex`. */
export type FilterFields = Readonly<Record<string, FilterType | 'regex'>>;

/** One checked filter. Its path is one of the application's, and its operator one of the protocol's. */
export interface Term {
  readonly path: string;
  readonly operator: string;
  /** A list for `in` and `nin`. */
  readonly value: unknown;
}

const OPERATORS = ['$eq', '$gt', '$gte', '$lt', '$lte', '$in', '$not'];
// These become object keys, where `$` starts an operator.
const UNUSABLE_KEY = /^(|\$.*|.*[()~].*|__proto__|constructor|prototype)$/;

function fieldOf(name: string, type: FilterFields[string], all: FilterFields, origin: string): Field {
  const fail = (problem: string): never => {
    throw new ConfigurationError(origin, `"${name}" ${problem}.`);
  };
  if (type !== 'regex' && !Object.hasOwn(CODECS, type))
    fail('must be string, regex, number, boolean or date');
  if (name.split('.').some((key) => UNUSABLE_KEY.test(key))) fail("is no field's path");
  if (Object.keys(all).some((other) => other.startsWith(`${name}.`))) fail('is listed with a path inside it');
  return { name, codec: CODECS[type === 'regex' ? 'string' : type], nullable: true, readable: true };
}

/** Checks a request's filters for a handler that has no resource, as a resource would. */
export class FieldList {
  readonly rules: QueryRules;

  constructor(given: FilterFields | undefined, origin: string) {
    if (!given) throw new ConfigurationError(origin, "list the fields to filter on: { age: 'number' }.");
    const entries = Object.entries(given);
    const fields = new Map(entries.map(([name, type]) => [name, fieldOf(name, type, given, origin)]));
    const filterableColumns = Object.fromEntries(
      entries.map(([name, type]) => [name, type === 'regex' ? [...OPERATORS, '$regex'] : OPERATORS]),
    );
    const model = { label: origin, key: [], fields, relations: new Map(), supportsRegex: true };
    this.rules = new QueryRules(model, { filterableColumns });
  }

  read(parameters: QueryString): { where: Predicate; terms: Term[] } {
    const { comparisons, faults } = parseFilters(parameters);
    const { where } = this.rules.check({ where: allOf(comparisons), faults });
    const terms = comparisons.map(({ path, word, operator, values, source = path }): Term => {
      const field = this.rules.model.fields.get(normalizePath(path));
      // `a~b` passes the check, but is no path of an object.
      if (!field) throw invalidQuery(fault(source, 'unknown_field', { name: source }));
      const read = values.map((text) => field.codec.fromText(text as string));
      return { path: field.name, operator: word, value: operator === '$in' ? read : read[0] };
    });
    return { where, terms };
  }
}
