import type { DataSource } from 'typeorm';
import type { Resource } from '../resource/model';
import type { ResourceRegistry } from '../store/resource.registry';

/** The resource of each entity whose table has a delete date column. */
export function softDeletableIn(registry: ResourceRegistry, dataSource: DataSource): Resource[] {
  return dataSource.entityMetadatas
    .filter(({ deleteDateColumn, tableType }) => deleteDateColumn && tableType !== 'view')
    .map((metadata) => registry.resourceSet(dataSource).resource(metadata));
}
