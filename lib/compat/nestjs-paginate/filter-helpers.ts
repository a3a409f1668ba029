import { type FindOperator, Not, type ObjectLiteral, type SelectQueryBuilder } from 'typeorm';
import { ambient } from '../../core/context';
import { ConfigurationError } from '../../core/errors/configuration.error';
import { FilterQuantifier } from '../../paginate/filter.enums';
import type { Builder } from '../../paginate/sources/builder/builder';
import { entitySourceOf } from '../../paginate/sources/list';
import type { Filter } from '../../protocols/default/filter';
import type { JoinMethod } from '../../query/check/list-options';
import { type Codec, Invalid } from '../../query/codecs/codec';
import { resolvePath, resolveRelations } from '../../query/path';
import { isAlways } from '../../query/predicate';
import type { Comparison } from '../../query/query';
import { fieldRulesOf } from '../../resource/field-rules';
import type { ListRules, Resource, RowCondition } from '../../resource/model';
import { ALL_LIVE_ROWS } from '../../sql/compile/shape';
import { addWhere } from './add-where';
import { allowedFilters, whereOfColumns } from './column-filters';
import { whereOfExpression } from './expression';
import { filterRulesOf } from './rules';
import { FilterComparator, type FilterOperator, OperatorSymbolToFunction } from './tokens';
import type { FilterConfig, PaginateQuery } from './types';

/** The operators that each column takes. */
export type FilterableColumns = FilterConfig['filterableColumns'];

/** One filter of a column, as `parseFilter()` gives it. */
export interface ParsedFilter {
  quantifier: FilterQuantifier;
  comparator: FilterComparator;
  findOperator: FindOperator<string>;
}

/** Has no effect: nestjs-paginate passes it to itself. */
export interface AddFilterOptions {
  subFilter?: boolean;
  scope?: string | number;
}

function hasReadRule(root: Resource, name: string): boolean {
  return name.split('~').some((part) => {
    const related = resolveRelations(root, part);
    const { hops = [], field } = resolvePath(root, part) ?? {
      hops: related,
      field: related?.at(-1)?.target.key[0],
    };
    const owners = [root, ...hops.map(({ target }) => target as Resource)];
    return [...hops, ...(field ? [field] : [])].some((step, at) =>
      fieldRulesOf(owners[at]).read.some(({ members }) => members.some(({ path }) => path === step.name)),
    );
  });
}

function rulesFor(builder: Builder, config: FilterConfig, origin: string): ListRules {
  const { resource } = entitySourceOf(builder, origin);
  const ruled = Object.keys(config.filterableColumns ?? {}).find((name) => hasReadRule(resource, name));
  if (ruled === undefined || ambient()?.unscoped) return filterRulesOf(resource, config);
  throw new ConfigurationError(
    origin,
    `"fieldAccess" keeps "${ruled}" from some callers, and this function can't wait for its rule. Filter with paginate(), or check the caller yourself and wrap the call in unscoped().`,
  );
}

function add(builder: Builder, { model }: ListRules, where: RowCondition | undefined): void {
  if (where && !isAlways(where)) addWhere(builder, model as Resource, where, ALL_LIVE_ROWS);
}

function operandsOf({ operator, values }: Comparison, codec: Codec | undefined): unknown[] {
  const texts = values as readonly string[];
  if (operator === '$ilike') return [`%${texts[0]}%`];
  if (operator === '$sw') return [`${texts[0]}%`];
  const isList = operator === '$in' || operator === '$contains';
  const typed = texts.map((given) => {
    const text = isList ? given.trim() : given;
    const value = (codec?.element ?? codec)?.fromText(text) ?? text;
    return value instanceof Invalid ? text : value;
  });
  return isList ? [typed] : typed;
}

function parsed({ comparison, joiner }: Filter, rules?: ListRules): ParsedFilter {
  const { path, operator, negated, quantifier = FilterQuantifier.ANY } = comparison;
  const operands = operandsOf(comparison, rules?.allowList.filterable(path)?.path.field.codec);
  const found = OperatorSymbolToFunction.get(operator as FilterOperator)?.(
    ...operands,
  ) as FindOperator<string>;
  return {
    quantifier: quantifier as FilterQuantifier,
    comparator: joiner === '$or' ? FilterComparator.OR : FilterComparator.AND,
    findOperator: negated ? Not(found) : found,
  };
}

/**
 * The allowed `filter.<column>` parameters as TypeORM's find operators, by column.
 * @param builder Tells the columns' types. Without it, every value is text.
 */
export function parseFilter<T extends ObjectLiteral>(
  query: PaginateQuery,
  filterableColumns?: FilterableColumns,
  builder?: SelectQueryBuilder<T>,
  throwOnInvalidFilter?: boolean,
): Record<string, ParsedFilter[]> {
  const config = { filterableColumns, throwOnInvalidFilter };
  const rules = builder && rulesFor(builder, config, 'parseFilter()');
  return Object.fromEntries(
    allowedFilters(query, config, rules).map((filters) => [
      filters[0].comparison.path,
      filters.map((filter) => parsed(filter, rules)),
    ]),
  );
}

/**
 * Narrows a builder by the allowed `filter.<column>` parameters, for a query that isn't a page.
 * @returns The joins that the filters need, which are none.
 */
export function addFilter<T extends ObjectLiteral>(
  builder: SelectQueryBuilder<T>,
  query: PaginateQuery,
  filterableColumns?: FilterableColumns,
  _options?: AddFilterOptions,
  throwOnInvalidFilter?: boolean,
): Record<string, JoinMethod> {
  const config = { filterableColumns, throwOnInvalidFilter };
  const rules = rulesFor(builder, config, 'addFilter()');
  add(builder, rules, whereOfColumns(query, config, rules));
  return {};
}

/** Narrows a builder by a `filter=` expression. An invalid one is a 400. */
export function addFilterExpression<T extends ObjectLiteral>(
  builder: SelectQueryBuilder<T>,
  expression: string,
  filterableColumns?: FilterableColumns,
  maxComplexity?: number,
): void {
  const config = { filterableColumns, filterExpressionMaxComplexity: maxComplexity };
  const rules = rulesFor(builder, config, 'addFilterExpression()');
  add(builder, rules, whereOfExpression(expression, config, rules));
}
