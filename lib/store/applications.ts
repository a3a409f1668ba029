import type { DataSource, EntityManager, ObjectLiteral, Repository } from 'typeorm';
import { serviceKey } from '../core/app-services';
import type { Awaitable } from '../core/awaitable';
import { currentContext } from '../core/context';
import { memo } from '../core/memo';
import { processWide } from '../core/process-wide';
import { DescribedResources } from '../resource/resource-set';
import type { ResourceSet, Resource } from '../resource/model';
import { dataSourceOf } from '../resource/typeorm';
import { dialectOf } from '../sql/dialects/dialect-of';

/** One application's descriptions of its entities. */
export interface RunningApplication {
  readonly dataSources: ReadonlySet<DataSource>;
  readonly defaultDataSource: DataSource | undefined;
  resourceSet(dataSource: DataSource): ResourceSet;
  /** A value without what `fieldAccess` closes to the running request, in any entity inside it. */
  redact(value: unknown): Awaitable<unknown>;
}

export const RUNNING_APPLICATION = serviceKey<RunningApplication>('running-application');

// Plain functions have no injector, and in a job no request either. They must still find the scopes
// of the application that their data source belongs to.
export const runningApplications = processWide('applications', new Set<RunningApplication>());

const undeclaredIn = memo(
  (dataSource: DataSource) => new DescribedResources(dataSource, dialectOf(dataSource).traits),
);

export function currentApplication(): RunningApplication | undefined {
  return currentContext()?.services.get(RUNNING_APPLICATION);
}

export function resourceSetOf(dataSource: DataSource): ResourceSet {
  const application =
    currentApplication() ?? [...runningApplications].findLast((each) => each.dataSources.has(dataSource));
  return application?.resourceSet(dataSource) ?? undeclaredIn(dataSource);
}

export function resourceOf(
  repository: Pick<Repository<ObjectLiteral>, 'metadata'> & { manager: EntityManager },
): Resource {
  return resourceSetOf(dataSourceOf(repository.manager)).resource(repository.metadata);
}

/** The request's application's; outside a request, that of the only application running. */
export function defaultDataSource(): DataSource | undefined {
  const [only] = runningApplications.size === 1 ? runningApplications : [];
  return (currentApplication() ?? only)?.defaultDataSource;
}
