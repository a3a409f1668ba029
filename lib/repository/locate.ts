import {
  type DataSource,
  type EntityManager,
  type EntityMetadata,
  type EntityTarget,
  getMetadataArgsStorage,
  type ObjectLiteral,
} from 'typeorm';
import { ConfigurationError } from '../core/errors/configuration.error';
import type { EntityType } from '../resource/options/paths';
import { dataSourceOf } from '../resource/typeorm';
import { currentApplication, runningApplications } from '../store/applications';
import { type Provenance, provenances } from '../store/relations';
import type { ResourceRegistry } from '../store/resource.registry';

type Target = EntityTarget<ObjectLiteral>;

export const ORIGIN = 'loadRelations()';

/** What the caller says of where the entities are from. */
export interface Hints {
  /** Whose data source and transaction to use. Default: where the entities were read, or else the one data source that has them. */
  manager?: EntityManager;
  /** The entity of plain objects, such as an `EntitySchema`'s. Default: their class. */
  entity?: EntityType;
}

/** Not by `isTypeOrm`: sql.js has a manager class of its own. */
export function isManager(value: unknown): value is EntityManager {
  return typeof value === 'object' && value !== null && 'withRepository' in value;
}

/** The request's application, or outside a request each that runs, if it has the entity. */
function applicationsWith(target: Target): ResourceRegistry[] {
  const current = currentApplication();
  const applications = (current ? [current] : [...runningApplications]) as ResourceRegistry[];
  return applications.filter(({ dataSources }) => [...dataSources].some((each) => each.hasMetadata(target)));
}

/** TypeORM tells its own `BaseEntity` classes of the last data source that was made with them. */
function activeRecordSource(target: Target): DataSource | undefined {
  return (target as { dataSource?: DataSource }).dataSource;
}

/** Tells an entity that has `items` or `data` of its own from a page. */
export function isEntity(value: object, { entity }: Hints): boolean {
  if (provenances.has(value)) return true;
  if (typeof entity === 'object') {
    const columns = Object.entries(entity.options.columns) as [string, { primary?: boolean } | undefined][];
    return columns.some(([name, column]) => column?.primary && name in value);
  }
  const type = value.constructor as Target | undefined;
  if (!type || type === Object) return false;
  return (
    getMetadataArgsStorage().tables.some(({ target }) => target === type) || applicationsWith(type).length > 0
  );
}

async function findDataSource(target: Target): Promise<DataSource> {
  const applications = applicationsWith(target);
  const [application] = applications;
  const all = applications.flatMap(({ dataSources }) =>
    [...dataSources].filter((each) => each.hasMetadata(target)),
  );
  const choice = applications.length === 1 && application.dataSourceChoiceOf(target as EntityType);
  if (choice && (typeof choice === 'function' || all.length > 1))
    return (await application.resolve(target as EntityType)).dataSource;
  const only = all.length > 1 ? undefined : (all[0] ?? activeRecordSource(target));
  if (only) return only;
  const name = typeof target === 'function' ? target.name : 'this entity';
  throw new ConfigurationError(
    ORIGIN,
    `${all.length > 1 ? 'more than one data source has' : 'no known data source has'} ${name}. Pass { manager }.`,
  );
}

/** With single-table inheritance, the nearest entity that all of them are. */
function commonMetadata(dataSource: DataSource, targets: readonly Target[]): EntityMetadata {
  const all = targets.map((target) => {
    if (dataSource.hasMetadata(target)) return dataSource.getMetadata(target);
    throw new ConfigurationError(
      ORIGIN,
      `the data source has no entity ${(target as { name: string }).name}.`,
    );
  });
  const covers = (parent: EntityMetadata): boolean =>
    all.every((each) => each === parent || parent.childEntityMetadatas.includes(each));
  const [common] = [...all, ...dataSource.entityMetadatas]
    .filter(covers)
    .sort((a, b) => b.inheritanceTree.length - a.inheritanceTree.length);
  if (common) return common;
  throw new ConfigurationError(
    ORIGIN,
    `it takes one kind of entity, but got ${all.map(({ name }) => name).join(' and ')}.`,
  );
}

function targetOf(entity: object, hints: Hints): Target {
  const type = entity.constructor === Object ? undefined : entity.constructor;
  const target = hints.entity ?? type ?? provenances.get(entity)?.metadata.target;
  if (target) return target as Target;
  throw new ConfigurationError(ORIGIN, 'it got plain objects. Say which entity they are with { entity }.');
}

/** Where the relations of these entities are to be read. */
export async function locate(entities: readonly object[], hints: Hints): Promise<Provenance> {
  const targets = [...new Set(entities.map((entity) => targetOf(entity, hints)))];
  const managers = hints.manager
    ? [hints.manager]
    : [...new Set(entities.flatMap((entity) => provenances.get(entity)?.manager ?? []))];
  if (new Set(managers.map(dataSourceOf)).size > 1)
    throw new ConfigurationError(
      ORIGIN,
      'the entities come from different data sources. Load each part by itself.',
    );

  const dataSource = managers.length > 0 ? dataSourceOf(managers[0]) : await findDataSource(targets[0]);
  // The transaction that read them may be over.
  const open = hints.manager ?? managers.find(({ queryRunner }) => queryRunner?.isTransactionActive);
  return { manager: open ?? dataSource.manager, metadata: commonMetadata(dataSource, targets) };
}
