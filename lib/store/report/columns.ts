import { excerpt, fault, type Fault } from '../../core/errors/fault';
import { unknownName } from '../../core/errors/nearest';
import { invalidQuery } from '../../core/errors/refusals';
import { isSortable } from '../../query/check/operators';
import { isNumeric } from '../../query/codecs/codec';
import { resolveRelations } from '../../query/path';
import { serializationOf } from '../../resource/fields/serialization';
import type { EntityRelation, FieldPath, ListRules } from '../../resource/model';
import type { AggregateFunction, ReportColumn } from '../../sql/read/aggregate';

/** A report's column under the name that the client gave it. */
export interface NamedColumn extends ReportColumn {
  /** `country`, `count` or `sum.population`: what `sortBy` calls it. */
  readonly name: string;
  /** The field's part of the name. */
  readonly field?: string;
}

const FUNCTIONS: readonly AggregateFunction[] = ['count', 'sum', 'avg', 'min', 'max'];
const ORDERED = ['text', 'date', 'time', 'timestamp'];

/** A report shows stored values, so it takes only single values that a list shows as they are stored. */
function reportable(rules: ListRules, name: string): FieldPath | undefined {
  const path = rules.allowList.filterable(name)?.path as FieldPath | undefined;
  if (!path || path.json || !isSortable(path) || path.hops.some((hop) => hop.many)) return undefined;
  const { embeddedMetadata, entityMetadata, propertyName } = path.field.column;
  return serializationOf(embeddedMetadata?.type ?? entityMetadata.target, propertyName).transformed
    ? undefined
    : path;
}

/** A to-one relation's name stands for its key. */
function groupPath(rules: ListRules, name: string): FieldPath | undefined {
  const relation = resolveRelations(rules.model, name)?.at(-1) as EntityRelation | undefined;
  if (!relation) return reportable(rules, name);
  if (!relation.readable || relation.target.key.length !== 1) return undefined;
  const own = relation.owning && relation.source === rules.model && !relation.ownFields[0].implicit;
  return (
    (own ? reportable(rules, relation.ownFields[0].name) : undefined) ??
    reportable(rules, `${name}.${relation.target.key[0].name}`)
  );
}

function functionsFor({ field: { codec } }: FieldPath): readonly AggregateFunction[] {
  if (isNumeric(codec.kind)) return FUNCTIONS;
  return ORDERED.includes(codec.kind) ? ['count', 'min', 'max'] : ['count'];
}

/** What `groupBy` may name. */
export function groupNames(rules: ListRules): string[] {
  const { allowList } = rules;
  const names = new Set([
    ...allowList.filterableNames(),
    ...allowList.relations.keys(),
    ...rules.model.relations.keys(),
  ]);
  return [...names].filter((name) => groupPath(rules, name));
}

/** What `aggregate` may name. */
export function aggregateNames(rules: ListRules): string[] {
  const perField = rules.allowList.filterableNames().flatMap((name) => {
    const path = reportable(rules, name);
    return path ? functionsFor(path).map((each) => `${each}:${name}`) : [];
  });
  return ['count', ...perField];
}

function aggregateColumn(rules: ListRules, text: string): NamedColumn | Fault {
  if (text === 'count') return { name: text, function: text };
  const [, word, field] = /^(\w+):(.+)$/.exec(text) ?? [];
  const name = FUNCTIONS.find((each) => each === word);
  if (field === undefined) return fault('aggregate', 'invalid_syntax', { expected: 'count, sum:column' });
  if (!name)
    return fault('aggregate', 'unknown_operator', { operator: excerpt(word), allowed: FUNCTIONS.join(', ') });

  const path = reportable(rules, field);
  if (!path)
    return unknownName(
      'field',
      'aggregate',
      field,
      rules.allowList.filterableNames().filter((each) => reportable(rules, each)),
    );
  const allowed = functionsFor(path);
  if (!allowed.includes(name))
    return fault('aggregate', 'operator_not_allowed', { field, operator: name, allowed: allowed.join(', ') });
  return { name: `${name}.${field}`, field, function: name, path };
}

/** The columns of a report, held to the list's allow-list of filters. */
export function reportColumns(
  rules: ListRules,
  groupBy: readonly string[],
  aggregates: readonly string[],
): NamedColumn[] {
  const max = rules.limits.maxConditions;
  if (groupBy.length + aggregates.length > max)
    throw invalidQuery(fault('aggregate', 'limit_exceeded.conditions', { max }));
  const groups = [...new Set(groupBy)].map((name): NamedColumn | Fault => {
    const path = groupPath(rules, name);
    return path ? { name, field: name, path } : unknownName('field', 'groupBy', name, groupNames(rules));
  });
  const all = [...groups, ...[...new Set(aggregates)].map((text) => aggregateColumn(rules, text))];
  const faults = all.filter((each) => 'code' in each);
  if (faults.length > 0) throw invalidQuery(...faults);
  return all as NamedColumn[];
}
