import type { DataSource, EntityManager, ObjectLiteral, Repository } from 'typeorm';
import { currentContext } from '../core/context';
import { ResourceCatalog } from '../resource/catalog';
import type { Catalog, Resource } from '../resource/model';
import { dataSourceOf } from '../resource/typeorm';
import { dialectOf } from '../sql/dialects/dialect-of';

/** One application's descriptions of its entities. */
export interface CatalogSource {
  readonly dataSources: ReadonlySet<DataSource>;
  readonly defaultDataSource: DataSource | undefined;
  catalog(dataSource: DataSource): Catalog;
}

export const CATALOG_SOURCE = Symbol.for('nest-restkit:catalog-source');

// Plain functions have no injector, and in a job no request either. They must still find the scopes
// of the application that their data source belongs to.
const RUNNING = Symbol.for('nest-restkit:applications');
export const runningApplications = ((globalThis as { [RUNNING]?: Set<CatalogSource> })[RUNNING] ??=
  new Set());

const undeclared = new WeakMap<DataSource, Catalog>();

function currentApplication(): CatalogSource | undefined {
  return currentContext()?.services.get(CATALOG_SOURCE) as CatalogSource | undefined;
}

export function catalogOf(dataSource: DataSource): Catalog {
  const application =
    currentApplication() ?? [...runningApplications].findLast((each) => each.dataSources.has(dataSource));
  if (application) return application.catalog(dataSource);
  let catalog = undeclared.get(dataSource);
  if (!catalog)
    undeclared.set(dataSource, (catalog = new ResourceCatalog(dataSource, dialectOf(dataSource).traits)));
  return catalog;
}

export function resourceOf(
  repository: Pick<Repository<ObjectLiteral>, 'metadata'> & { manager: EntityManager },
): Resource {
  return catalogOf(dataSourceOf(repository.manager)).resource(repository.metadata);
}

/** The request's application's; outside a request, that of the only application running. */
export function defaultDataSource(): DataSource | undefined {
  const [only] = runningApplications.size === 1 ? runningApplications : [];
  return (currentApplication() ?? only)?.defaultDataSource;
}
