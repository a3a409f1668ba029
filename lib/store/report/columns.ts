import { excerpt, fault, type Fault } from '../../core/errors/fault';
import { unknownName } from '../../core/errors/nearest';
import { invalidQuery } from '../../core/errors/refusals';
import { isSortable } from '../../query/check/operators';
import { isNumeric } from '../../query/codecs/codec';
import { resolveRelations } from '../../query/path';
import { fixedZone, type TimeZone, timeZoneNamed } from '../../query/time-zone';
import { serializationOf } from '../../resource/fields/serialization';
import type { EntityRelation, FieldPath, ListRules, Resource } from '../../resource/model';
import { type Unit, UNITS } from '../../sql/compile/period';
import type { AggregateFunction, ReportColumn } from '../../sql/read/aggregate';
import { periodOf } from './periods';

/** A report's column under the name that the client gave it. */
export interface NamedColumn extends ReportColumn {
  /** `country`, `count` or `sum.population`: what `sortBy` calls it. */
  readonly name: string;
  /** The field's part of the name. */
  readonly field?: string;
}

const FUNCTIONS: readonly AggregateFunction[] = ['count', 'sum', 'avg', 'min', 'max'];
/** Each one carries a zone's rules into the statement. */
const MAX_PERIODS = 3;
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

function unitsFor({ field: { codec } }: FieldPath): readonly Unit[] {
  if (codec.kind === 'date') return UNITS.filter((unit) => unit !== 'hour');
  return codec.kind === 'timestamp' ? UNITS : [];
}

function groupNames(rules: ListRules): string[] {
  const { allowList } = rules;
  const names = new Set([
    ...allowList.filterableNames(),
    ...allowList.relations.keys(),
    ...rules.model.relations.keys(),
  ]);
  return [...names].filter((name) => groupPath(rules, name));
}

/** What `groupBy` may hold: each name, and each with its periods. */
export function groupTerms(rules: ListRules): string[] {
  return groupNames(rules).flatMap((name) => [
    name,
    ...unitsFor(groupPath(rules, name) as FieldPath).map((unit) => `${name}:${unit}`),
  ]);
}

/** What `aggregate` may name. */
export function aggregateNames(rules: ListRules): string[] {
  const perField = rules.allowList.filterableNames().flatMap((name) => {
    const path = reportable(rules, name);
    return path ? functionsFor(path).map((each) => `${each}:${name}`) : [];
  });
  return ['count', ...perField];
}

function groupColumn(rules: ListRules, text: string, zone: TimeZone): NamedColumn | Fault {
  const [, name = text, word] = /^([^:]+):(.*)$/s.exec(text) ?? [];
  const path = groupPath(rules, name);
  if (!path) return unknownName('field', 'groupBy', name, groupNames(rules));
  if (word === undefined) return { name, field: name, path };

  const allowed = unitsFor(path);
  if (allowed.length === 0) return fault('groupBy', 'operator_not_allowed.period', { field: name });
  const unit = allowed.find((each) => each === word);
  if (!unit)
    return fault('groupBy', 'operator_not_allowed', {
      field: name,
      operator: excerpt(word),
      allowed: allowed.join(', '),
    });
  return { name, field: name, path, period: periodOf(rules.model as Resource, path.field, unit, zone) };
}

/** A group has room for one value under each column's name. */
function conflictsAmong(terms: readonly string[]): Fault[] {
  return terms.flatMap((term) => {
    const first = terms.find((each) => each.split(':')[0] === term.split(':')[0]) ?? term;
    return first === term
      ? []
      : fault('groupBy', 'conflicting_parameters', { field: excerpt(term), other: excerpt(first) });
  });
}

function zoneOf(name: string | undefined, groupBy: readonly string[]): TimeZone {
  if (!name) return fixedZone(0);
  const zone = timeZoneNamed(name);
  if (!zone) throw invalidQuery(fault('timeZone', 'invalid_value.time_zone'));
  if (!groupBy.some((term) => term.includes(':')))
    throw invalidQuery(fault('timeZone', 'not_permitted.time_zone'));
  return zone;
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
  timeZone?: string,
): NamedColumn[] {
  const max = rules.limits.maxConditions;
  if (groupBy.length + aggregates.length > max)
    throw invalidQuery(fault('aggregate', 'limit_exceeded.conditions', { max }));
  const terms = [...new Set(groupBy)];
  const zone = zoneOf(timeZone, terms);
  const groups = terms.map((term) => groupColumn(rules, term, zone));
  const all = [...groups, ...[...new Set(aggregates)].map((text) => aggregateColumn(rules, text))];
  const faults = [...all.filter((each) => 'code' in each), ...conflictsAmong(terms)];
  if (faults.length > 0) throw invalidQuery(...faults);
  if (groups.filter((each) => 'period' in each).length > MAX_PERIODS)
    throw invalidQuery(fault('groupBy', 'limit_exceeded.periods', { max: MAX_PERIODS }));
  return all as NamedColumn[];
}
