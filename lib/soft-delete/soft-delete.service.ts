import { Inject, Injectable, Optional } from '@nestjs/common';
import type { DataSource } from 'typeorm';
import { assertKnownOptions, ConfigurationError } from '../core/errors/configuration.error';
import type { Resource } from '../resource/model';
import { nameOfEntity } from '../resource/options/declaration';
import type { EntityType } from '../resource/options/paths';
import { unscoped } from '../resource/scope';
import { resourcesRelatedTo, retentionOf, sharesTable } from '../store/removal/policy';
import { ResourceRegistry } from '../store/resource.registry';
import { assertCount } from './functions/reads';
import { Pruner, type PruneResult } from './prune/pruner';
import { softDeletableIn } from './soft-deletable-resources';
import { MODULE_OPTIONS, type SoftDeleteModuleOptions } from './soft-delete.options';

/** The options of `SoftDeleteService.prune()`. */
export interface PruneOptions {
  /** Counts what would go, and changes nothing. Default: false. */
  dryRun?: boolean;
  /** Default: every entity that has a `retention`. */
  entities?: readonly EntityType[];
  /** How many expired rows one transaction starts from. Default: the module's `pruneBatchSize`. */
  batchSize?: number;
  /** Such as a tenant's own. Default: each of the application's. */
  dataSource?: DataSource;
  /** Ends the run after the batch under way. Default: none. */
  signal?: AbortSignal;
}

/** Entities that refer to another come before it, so that their expired rows no longer hold its rows back. */
function referrersFirst(resources: readonly Resource[]): Resource[] {
  const visited = new Set<Resource>();
  const visit = (resource: Resource): Resource[] => {
    if (visited.has(resource) || !resources.includes(resource)) return [];
    visited.add(resource);
    const referrers = resourcesRelatedTo(resource).filter(({ relations }) =>
      [...relations.values()].some(({ owning, target }) => owning && sharesTable(target, resource)),
    );
    return [...referrers.flatMap(visit), resource];
  };
  return resources.flatMap(visit);
}

/** Looks after an application's deleted rows. */
@Injectable()
export class SoftDeleteService {
  private readonly batchSize: number;

  /** @internal */
  constructor(
    private readonly registry: ResourceRegistry,
    @Optional() @Inject(MODULE_OPTIONS) { pruneBatchSize = 500 }: SoftDeleteModuleOptions = {},
  ) {
    assertCount('SoftDeleteModule.forRoot()', 'pruneBatchSize', pruneBatchSize, 1);
    this.batchSize = pruneBatchSize;
  }

  /** Removes the rows that were deleted longer ago than their `retention`, with their cascades, in every scope. */
  async prune(options: PruneOptions = {}): Promise<PruneResult> {
    const origin = 'SoftDeleteService.prune()';
    assertKnownOptions(origin, options, ['dryRun', 'entities', 'batchSize', 'dataSource', 'signal']);
    const { dryRun = false, entities, batchSize = this.batchSize, dataSource, signal } = options;
    assertCount(origin, 'batchSize', batchSize, 1);

    const groups = dataSource
      ? [this.prunable(dataSource)]
      : [...this.registry.dataSources].map((each) =>
          this.prunable(each).filter((resource) => this.isHome(resource)),
        );
    const stray = entities?.find((entity) => !groups.flat().some((each) => each.entity === entity));
    if (stray)
      throw new ConfigurationError(
        origin,
        `${nameOfEntity(stray)} has no "retention", or forbids hard deletes.`,
      );

    const result: PruneResult = { affected: 0, removed: {}, kept: {} };
    for (const resources of groups) {
      const pruner = new Pruner({ dryRun, batchSize, signal }, result);
      for (const resource of referrersFirst(
        resources.filter(({ entity }) => entities?.includes(entity) ?? true),
      ))
        await unscoped(() => pruner.prune(resource));
    }
    return result;
  }

  private prunable(dataSource: DataSource): Resource[] {
    return softDeletableIn(this.registry, dataSource).filter((resource) =>
      Number.isFinite(retentionOf(resource)),
    );
  }

  /** A `retention` that was given for one data source says nothing of the same entity in another, such as an archive. */
  private isHome({ entity, dataSource }: Resource): boolean {
    const { registry } = this;
    const own = registry.declarations.find(
      (each) => each.module === 'SoftDeleteModule' && each.entity === entity,
    );
    return !own || registry.dataSourceNamed(own.dataSource as string | undefined) === dataSource;
  }
}
