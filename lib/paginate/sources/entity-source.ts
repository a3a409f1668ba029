import type { EntityManager, ObjectLiteral, Repository } from 'typeorm';
import type { Awaitable } from '../../core/awaitable';
import type { Page } from '../../query/checked-query';
import type { Query } from '../../query/query';
import type { CheckedQuery, Resource } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import { Database } from '../../sql/run/database';
import { resourceOf } from '../../store/applications';
import { checkList } from '../../store/list';
import { Reader } from '../../store/read';
import { concealed } from './concealment';
import type { EntityRules } from './entity-rules';

/** Rows of an entity, in a database. */
export interface EntitySource {
  readonly resource: Resource;
  /** The relation paths that its rows come with. */
  readonly relations: readonly string[];
  check(rules: EntityRules, query: Query): Awaitable<CheckedQuery>;
  page(query: CheckedQuery): Promise<Page<Entity>>;
  /** Runs `work` on the source's connection, so inside its transaction. */
  within<T>(work: () => Promise<T>): Promise<T>;
}

/** A handler's transaction has ended by the time that its route pages what it returned. */
export function onConnectionOf<T>(
  { dataSource }: Resource,
  manager: EntityManager | undefined,
  work: () => Promise<T>,
): Promise<T> {
  const isOpen = manager?.queryRunner && !manager.queryRunner.isReleased;
  return isOpen ? Database.of(dataSource).using(manager, work) : work();
}

export function repositorySource(repository: Repository<ObjectLiteral>): EntitySource {
  const resource = resourceOf(repository);
  const within: EntitySource['within'] = (work) => onConnectionOf(resource, repository.manager, work);
  return {
    resource,
    relations: [],
    within,
    check: ({ rules, where }, query) => checkList(rules, query, where),
    page: (query) => within(async () => concealed(await new Reader(resource).page(query), resource)),
  };
}
