import type { Parameter, Schema } from '../core/openapi/schema';
import { operatorsFor } from '../query/check/operators';
import { DEFAULT_LIMIT, DEFAULT_MAX_LIMIT } from '../query/check/paging';
import type { Path } from '../query/path';
import type { Meaning } from './conditions';
import type { Protocol, ProtocolRules, QueryUse } from './protocol';

export function queryParameter(name: string, description: string, schema: Schema): Parameter {
  // Swagger UI would fill a column's example in, and send it as a filter that nobody asked for.
  const { example: _, ...blank } = schema;
  return { name, in: 'query', required: false, description, schema: blank };
}

/** Words as a list of Markdown code spans. */
export function code(words: Iterable<string>): string {
  return [...words].map((word) => `\`${word}\``).join(', ');
}

/** "20 by default, at most 100". */
export function describeLimit({ options }: ProtocolRules, usual = DEFAULT_LIMIT): string {
  const { defaultLimit = usual, maxLimit = DEFAULT_MAX_LIMIT } = options;
  const byDefault = `${defaultLimit === -1 ? 'all' : defaultLimit} by default`;
  return maxLimit === -1 ? byDefault : `${byDefault}, at most ${maxLimit}`;
}

export interface FilterableField {
  readonly name: string;
  readonly path: Path;
  /** Whether its type and the allow-list permit one of a protocol's operators. */
  readonly allows: (meaning: Meaning) => boolean;
}

export function filterableFields({ allowList }: ProtocolRules): FilterableField[] {
  return allowList.filterableNames().flatMap((name) => {
    const allowed = allowList.filterable(name);
    if (!allowed) return [];
    const operators = operatorsFor(allowed.path, allowed.operators);
    const allows = ({ operator, negated }: Meaning): boolean =>
      operators.includes(operator) && (!negated || operators.includes('$not'));
    return { name, path: allowed.path, allows };
  });
}

/** For a parameter that takes any of these fields. Nothing if there are none; an array's only show at run time. */
function describeFields(
  names: Iterable<string>,
  { allowList, options }: ProtocolRules,
  list: 'filterableColumns' | 'sortableColumns',
): string | undefined {
  if (allowList.model.key.length === 0 && !options[list] && options.expose !== 'listed')
    return 'Fields: any.';
  const listed = code(new Set(names));
  return listed ? `Fields: ${listed}.` : undefined;
}

export function describeFilterNames(rules: ProtocolRules): string | undefined {
  const named = rules.options.namedFilters?.keys() ?? [];
  return describeFields([...rules.allowList.filterableNames(), ...named], rules, 'filterableColumns');
}

export function describeSortNames(rules: ProtocolRules): string | undefined {
  return describeFields(rules.allowList.sortableNames(), rules, 'sortableColumns');
}

export function offersDeleted({ options }: ProtocolRules): boolean {
  return Boolean((options as { allowWithDeletedInQuery?: unknown }).allowWithDeletedInQuery);
}

type Part = Exclude<QueryUse, 'list'> | 'paging';

const PARTS: Readonly<Record<QueryUse, readonly Part[]>> = {
  list: ['paging', 'sort', 'selection', 'filter', 'deleted'],
  filter: ['filter', 'deleted'],
  sort: ['sort'],
  selection: ['selection'],
  deleted: ['deleted'],
};

/** A protocol's `parameters`, from those of each part of a query that it has. */
export function parametersByUse(parts: {
  readonly [P in Part]?: (rules: ProtocolRules) => Parameter[];
}): Protocol['parameters'] {
  return (use, rules) => PARTS[use].flatMap((part) => parts[part]?.(rules) ?? []);
}
