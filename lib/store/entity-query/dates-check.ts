import type { Resource } from '../../resource/model';
import { followsNicot } from './follows-nicot';

const DELETE_TIME = 'deleteTime';

/** Whether the table has the column. A check that can't run is no reason not to start. */
async function tableHas({ dataSource, metadata }: Resource, column: string): Promise<boolean> {
  const runner = dataSource.createQueryRunner();
  try {
    return await runner.hasColumn(metadata.tablePath, column);
  } catch {
    return false;
  } finally {
    await runner.release();
  }
}

/** Finds the tables that nicot made, whose entities have lost its dates by extending another base class. */
export async function lostDatesWarnings(resources: Iterable<Resource>): Promise<string[]> {
  const warnings: string[] = [];
  for (const resource of resources) {
    const { label, metadata, dataSource } = resource;
    const column = dataSource.namingStrategy.columnName(DELETE_TIME, undefined, []);
    if (!followsNicot(resource) || metadata.findColumnWithDatabaseName(column)) continue;
    if (await tableHas(resource, column))
      warnings.push(
        `The table of ${label} has nicot's "${column}", but the entity doesn't. So deleted rows are shown, and DELETE is for good. Import IdBase or StringIdBase from nest-restkit/compat/nicot, not from nest-restkit/entity.`,
      );
  }
  return warnings;
}
