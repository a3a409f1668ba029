import { isDeepStrictEqual } from 'node:util';
import { currentContext } from '../../core/context';
import { ConfigurationError } from '../../core/errors/configuration.error';
import { invalidQuery } from '../../core/errors/refusals';
import { memo } from '../../core/memo';
import { isClosedPath } from '../../query/check/closure';
import { configuredOrder } from '../../query/check/order';
import type { Permissions } from '../../query/check/query-rules';
import type { SortTerm } from '../../query/checked-query';
import { Invalid } from '../../query/codecs/codec';
import { and, type Predicate } from '../../query/predicate';
import type { Comparison, Query } from '../../query/query';
import { blankEntity, instantiate } from '../../resource/fields/instance';
import { detachValue } from '../../resource/fields/values';
import { EntityBuilder } from '../../resource/filters/entity-builder';
import { evaluatorOf } from '../../resource/filters/field-condition';
import { hasCallback } from '../../resource/filters/query-field';
import type { ListRules, Resource, RowCondition } from '../../resource/model';
import { decoratedSettings } from '../../resource/options/declaration';
import type { Entity } from '../../resource/typeorm';
import { Database } from '../../sql/run/database';
import { HookRunner } from '../hooks';
import { followsNicot } from './follows-nicot';
import { assertRulesHold, type Given, givenBy, sourceOf, without } from './given';

// nicot makes an instance of the entity out of a list's parameters, and asks that for the list's conditions.

/** A list's query, once its entity has had its say. */
export interface EntityQuery {
  /** What is left of the client's. */
  readonly query: Query;
  readonly where?: RowCondition;
  readonly defaultOrder?: readonly SortTerm[];
}

export function hasMethod({ metadata: { target } }: Resource, name: string): boolean {
  return typeof target === 'function' && typeof (target.prototype as Entity)[name] === 'function';
}

export const asksEntity = memo(
  (resource: Resource): boolean =>
    ['beforeGet', 'applyQuery'].some((name) => hasMethod(resource, name)) && followsNicot(resource),
);

/** For the application's own values, which no allow-list holds. */
const conditionsOf = memo((resource: Resource) =>
  Object.entries(resource.settings.queryFields ?? {}).flatMap(([name, { condition }]) => {
    const place = { resource, name, origin: `${resource.label}.${name}`, operators: true as const };
    return condition
      ? { ...place, evaluate: evaluatorOf(place, condition), isCallback: hasCallback(condition) }
      : [];
  }),
);

export function applyQueryOf(resource: Resource, entity: Entity): EntityBuilder | Invalid {
  return EntityBuilder.of(
    resource,
    { origin: `${resource.label}.applyQuery()`, named: true },
    (builder, alias) => {
      const result = (entity.applyQuery as ((...given: unknown[]) => unknown) | undefined)?.(builder, alias);
      // A parameter that the client left out finds nothing, as it does in a builder that is run.
      for (const [name, value] of Object.entries(builder.getParameters()))
        if (value === undefined) builder.setParameter(name, null);
      return result;
    },
  );
}

class Asking {
  private readonly resource: Resource;
  private readonly instanceIsQuery: boolean;
  private readonly entity: Entity;
  private readonly given: ReadonlyMap<string, Given>;
  /** The client's comparisons that the entity stands in for. */
  private readonly dropped: Comparison[] = [];
  private readonly relevance: SortTerm[] = [];

  /** @param rules The caller's. */
  constructor(
    private readonly rules: ListRules,
    private readonly query: Query,
  ) {
    const resource = (this.resource = rules.model as Resource);
    this.instanceIsQuery = resource.settings.conventions?.instanceIsQuery === true;
    this.entity = (this.instanceIsQuery ? blankEntity : instantiate)(resource.metadata);
    this.given = givenBy(rules, query);
  }

  async run({ strict }: Permissions): Promise<EntityQuery> {
    const { resource, entity, given, query, instanceIsQuery } = this;
    for (const [name, { value }] of given) entity[name] = detachValue(value);
    if (instanceIsQuery) await assertRulesHold(resource, entity, given);
    if (instanceIsQuery)
      Object.assign(entity, {
        pageCount: query.page,
        recordsPerPage: query.limit ?? this.rules.options.defaultLimit,
      });
    // With nicot's base classes an initialiser is a default too.
    const initial = instanceIsQuery ? {} : { ...entity };
    const context = {
      request: currentContext()?.request,
      manager: Database.of(resource.dataSource).manager,
      query,
    };
    await (await HookRunner.of(resource)).call(entity, 'beforeGet', context);

    const built = applyQueryOf(resource, entity);
    if (built instanceof Invalid) throw invalidQuery(built.at(query.names?.where ?? 'filter'));
    if (built.leak) throw new ConfigurationError(`${resource.label}.applyQuery()`, built.leak);
    const filters = this.declaredFilters(initial);
    // Such a column is there for the two methods to read. A delete takes it as "equals", so as not to delete more.
    for (const [name, { comparison }] of instanceIsQuery && !strict ? given : [])
      if (!resource.settings.queryFields?.[name]?.condition) this.dropped.push(comparison);
    return {
      query: { ...query, ...(instanceIsQuery && this.paging()), where: without(query.where, this.dropped) },
      defaultOrder: this.order(built.order()),
      where: and(built.condition(), ...filters) as RowCondition,
    };
  }

  /** The conditions of the properties whose values are the application's, and of those that speak without one. */
  private declaredFilters(initial: Entity): Predicate[] {
    const { resource, entity, given, relevance: order } = this;
    return conditionsOf(resource).flatMap(({ name, origin, evaluate, isCallback }) => {
      const [value, client] = [entity[name] ?? undefined, given.get(name)];
      const isAsBefore = isDeepStrictEqual(value, client ? client.value : (initial[name] ?? undefined));
      if (isAsBefore && !(isCallback && this.instanceIsQuery)) return [];
      if (client) this.dropped.push(client.comparison);
      const result = evaluate({ value, typed: value, order, dto: () => entity });
      if (!(result instanceof Invalid)) return result ?? [];
      if (client) throw invalidQuery(result.at(sourceOf(client.comparison)));
      throw new ConfigurationError(origin, `its default, ${String(value)}, doesn't suit its filter.`);
    });
  }

  /** A number that is out of range stays, for the check to refuse. */
  private paging(): Query {
    const { page = 1, limit = this.rules.options.defaultLimit ?? 1, cursor } = this.query;
    const entity = this.entity as { getPageCount(): number; getRecordsPerPage(): number };
    return {
      ...(limit > 0 && { limit: entity.getRecordsPerPage() }),
      ...(page > 0 && cursor === undefined && { page: entity.getPageCount() }),
    };
  }

  /** A `defaultSortBy` option wins over `applyQuery()`, which wins over the base class's order by id. */
  private order(own: readonly SortTerm[]): SortTerm[] {
    const { model, options, allowList } = this.rules;
    const { defaultSortBy = [], nullSort } = options;
    const decorated = decoratedSettings(this.resource.metadata.target).flatMap(
      (each) => each.defaultSortBy ?? [],
    );
    const isOwn = own.length > 0 && defaultSortBy.every((term) => decorated.includes(term));
    const terms = [...this.relevance, ...(isOwn ? own : configuredOrder(model, defaultSortBy, nullSort))];
    return terms.filter(
      ({ name, paths, sql }, at) =>
        !paths.some((path) => isClosedPath(allowList.closure, path)) &&
        (sql !== undefined || terms.findIndex((each) => each.name === name) === at),
    );
  }
}

/** Lets `beforeGet()` change and add to the client's filters, and `applyQuery()` narrow and order the list. */
export function askEntity(rules: ListRules, query: Query, permissions: Permissions): Promise<EntityQuery> {
  return new Asking(rules.closing(permissions.closure), query).run(permissions);
}
