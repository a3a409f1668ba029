import type { DataSource, EntityManager, ObjectLiteral, Repository } from 'typeorm';
import { currentContext } from '../core/context';
import { DescribedResources } from '../resource/resource-set';
import type { ResourceSet, Resource } from '../resource/model';
import { dataSourceOf } from '../resource/typeorm';
import { dialectOf } from '../sql/dialects/dialect-of';

/** One application's descriptions of its entities. */
export interface RunningApplication {
  readonly dataSources: ReadonlySet<DataSource>;
  readonly defaultDataSource: DataSource | undefined;
  resourceSet(dataSource: DataSource): ResourceSet;
}

export const RUNNING_APPLICATION = Symbol.for('nest-restkit:running-application');

// Plain functions have no injector, and in a job no request either. They must still find the scopes
// of the application that their data source belongs to.
const RUNNING = Symbol.for('nest-restkit:applications');
export const runningApplications = ((globalThis as { [RUNNING]?: Set<RunningApplication> })[RUNNING] ??=
  new Set());

const undeclared = new WeakMap<DataSource, ResourceSet>();

function currentApplication(): RunningApplication | undefined {
  return currentContext()?.services.get(RUNNING_APPLICATION) as RunningApplication | undefined;
}

export function resourceSetOf(dataSource: DataSource): ResourceSet {
  const application =
    currentApplication() ?? [...runningApplications].findLast((each) => each.dataSources.has(dataSource));
  if (application) return application.resourceSet(dataSource);
  let resourceSet = undeclared.get(dataSource);
  if (!resourceSet)
    undeclared.set(
      dataSource,
      (resourceSet = new DescribedResources(dataSource, dialectOf(dataSource).traits)),
    );
  return resourceSet;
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
