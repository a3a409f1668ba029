import { invalidQuery } from '../../core/errors/refusals';
import { Invalid } from '../../query/codecs/codec';
import type { Comparison, Condition, Query } from '../../query/query';
import { rulesBeyondColumn } from '../../resource/body/rules/rule-storage';
import { checkProperty } from '../../resource/body/rules/run-rules';
import { readFilter } from '../../resource/filters/declared-filter';
import { hasCallback } from '../../resource/filters/query-field';
import type { ListRules, Resource } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';

/** A parameter of the client's that is a property of the entity. */
export interface Given {
  readonly comparison: Comparison;
  readonly value: unknown;
}

function requiredBy(where: Condition | undefined): Comparison[] {
  if (where?.kind === 'and') return where.conditions.flatMap(requiredBy);
  return where?.kind === 'compare' && !where.negated ? [where] : [];
}

export function without(where: Condition | undefined, dropped: readonly Condition[]): Condition | undefined {
  if (where?.kind !== 'and') return where && dropped.includes(where) ? undefined : where;
  return { ...where, conditions: where.conditions.flatMap((each) => without(each, dropped) ?? []) };
}

export function sourceOf({ path, source = `filter.${path}` }: Comparison): string {
  return source;
}

/** Nothing for what the check will refuse or ignore: such a parameter must not lift a default. */
function valueOf({ model, options, allowList }: ListRules, comparison: Comparison, query: Query): unknown {
  const resource = model as Resource;
  const { path: name, declared } = comparison;
  const { queryFields = {} } = resource.settings;
  const field = Object.hasOwn(queryFields, name) ? queryFields[name] : undefined;
  const filter = (declared && options.declaredFilters?.get(name)) || options.namedFilters?.get(name);
  const isOpen = field ? filter : declared && resource.fields.has(name) && allowList.filterable(name);
  if (!isOpen || options.filters?.[name]) return undefined;

  const { value, typed } = readFilter(resource, name, field ?? {}, comparison);
  const isTested = filter && field?.condition && !hasCallback(field.condition);
  if (typed instanceof Invalid) return undefined;
  if (isTested && filter.toPredicate(comparison, { query, order: [] }) instanceof Invalid) return undefined;
  const { prototype } = resource.metadata.target as { prototype: object };
  const isJoined =
    !field?.mutator && Array.isArray(value) && Reflect.getMetadata('design:type', prototype, name) === String;
  return isJoined ? value.join(',') : typed;
}

/** By property. @param rules The caller's. */
export function givenBy(rules: ListRules, query: Query): Map<string, Given> {
  const given = requiredBy(query.where).map((comparison) => ({
    comparison,
    value: valueOf(rules, comparison, query),
  }));
  return new Map(
    given.filter(({ value }) => value !== undefined).map((each) => [each.comparison.path, each]),
  );
}

/** The class-validator rules of a filter that is no column may be all that keeps a value from clients. */
export async function assertRulesHold(
  resource: Resource,
  entity: Entity,
  given: ReadonlyMap<string, Given>,
): Promise<void> {
  for (const [property, { comparison, value }] of given) {
    const rules = resource.fields.has(property) ? [] : rulesBeyondColumn(entity.constructor, property);
    const faults = await checkProperty(rules, {
      object: entity,
      property,
      value,
      path: sourceOf(comparison),
    });
    if (faults.length > 0) throw invalidQuery(...faults);
  }
}
