import type { QueryRunner } from 'typeorm';
import { ConfigurationError } from '../../../core/errors/configuration.error';
import { fault } from '../../../core/errors/fault';
import { invalidQuery } from '../../../core/errors/refusals';
import { Budget } from '../../../query/budget';
import type { Page } from '../../../query/checked-query';
import { and } from '../../../query/predicate';
import type { Query } from '../../../query/query';
import { hashOfKey, keyOf } from '../../../resource/keys';
import type { CheckedQuery, Resource } from '../../../resource/model';
import { dataSourceOf, type Entity } from '../../../resource/typeorm';
import { resourceSetOf } from '../../../store/applications';
import { checkList } from '../../../store/list';
import { Reader } from '../../../store/read';
import { concealed } from '../concealment';
import type { EntityRules } from '../entity-rules';
import { type EntitySource, onConnectionOf } from '../entity-source';
import { unjoined } from '../unjoined';
import { type Builder, selectedRelations } from './builder';
import { loadRows } from './load';
import { announceRelated, merge, stubSelection } from './merge';
import { orderOf, sortsByHidden } from './order';
import { faultsOnOwnJoins } from './own-joins';
import { Subquery } from './subquery';

/**
 * An application's query builder. To the engine it is one more condition, so filters, cursors, counts
 * and scopes work as on a repository; the rows of the page are then loaded by the builder itself.
 */
export class BuilderSource implements EntitySource {
  readonly resource: Resource;
  readonly relations: readonly string[];

  constructor(
    private readonly builder: Builder,
    origin: string,
  ) {
    const { mainAlias } = builder.expressionMap;
    if (!mainAlias?.hasMetadata)
      throw new ConfigurationError(
        origin,
        'the query builder selects from no entity. Page the array of its getRawMany().',
      );
    this.resource = resourceSetOf(dataSourceOf(builder)).resource(mainAlias.metadata);
    this.relations = selectedRelations(builder, this.resource);
  }

  within<T>(work: () => Promise<T>): Promise<T> {
    const { queryRunner } = this.builder as unknown as { queryRunner?: QueryRunner };
    return onConnectionOf(this.resource, queryRunner?.manager, work);
  }

  async check({ rules, where }: EntityRules, query: Query): Promise<CheckedQuery> {
    const { builder, resource } = this;
    const refused = this.relations.length > 0 ? faultsOnOwnJoins(query, this.relations) : [];
    if (refused.length > 0) throw invalidQuery(...refused);
    // This only lets deleted rows through the subquery. Whether they are listed is the check's decision.
    const subquery = new Subquery(this.seeing(query.deleted ?? rules.options.withDeleted), resource);
    const leadingOrder = orderOf(builder, resource, subquery);
    const checked = await checkList(rules, unjoined(query), and(where, subquery.membership), {
      leadingOrder,
    });
    const { paging, deleted } = checked;
    if (paging.kind === 'cursor' && sortsByHidden(builder, resource))
      throw invalidQuery(fault(paging.source, 'invalid_cursor.unavailable'));
    return { ...checked, deleted: deleted ?? (builder.expressionMap.withDeleted ? 'with' : undefined) };
  }

  page(query: CheckedQuery): Promise<Page<Entity>> {
    const { resource, relations } = this;
    return this.within(async () => {
      const selection = stubSelection(resource, query.selection, relations);
      const stubs = await new Reader(resource).page({ ...query, selection }, { announce: false });
      await announceRelated(stubs.data, selection, relations);
      const keys = stubs.data.map((stub) => keyOf(resource.key, stub));
      const budget = new Budget(query);
      budget.addValue(stubs.data);
      const rows = await loadRows(this.seeing(query.deleted), resource, keys, budget);
      const data = stubs.data.flatMap((stub) => {
        // Absent if it has changed or gone between the two statements.
        const row = rows.get(hashOfKey(keyOf(resource.key, stub)));
        return row ? [merge(resource, row, stub, query.selection, relations)] : [];
      });
      return concealed({ ...stubs, data }, resource);
    });
  }

  private seeing(deleted: Query['deleted'] | boolean): Builder {
    return deleted ? this.builder.clone().withDeleted() : this.builder;
  }
}
