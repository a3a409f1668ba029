import type { DataSource, EntityMetadata, EntityTarget, ObjectLiteral } from 'typeorm';
import { ConfigurationError } from '../../core/errors/configuration.error';
import type { Resource } from '../../resource/model';
import type { DataSourceChoice } from '../../resource/options/declaration';
import type { EntityType } from '../../resource/options/paths';
import type { ResourceRegistry } from '../../store/resource.registry';
import { fold } from './path-parameters';

/** An entity's class or schema, or a name for one. */
type Clue = EntityType | string;

export function entitiesOf(dataSource: DataSource): EntityMetadata[] {
  return dataSource.entityMetadatas.filter((each) => !each.isJunction && !each.isClosureJunction);
}

function matches(dataSource: DataSource, clue: Clue): EntityMetadata[] {
  if (typeof clue === 'string') return entitiesOf(dataSource).filter(({ name }) => fold(name) === fold(clue));
  const target = clue as EntityTarget<ObjectLiteral>;
  return dataSource.hasMetadata(target) ? [dataSource.getMetadata(target)] : [];
}

function named(registry: ResourceRegistry, name: string, origin: string): DataSource {
  const dataSource = registry.dataSourceNamed(name);
  if (dataSource) return dataSource;
  throw new ConfigurationError(origin, `there is no data source named "${name}".`);
}

/** The entity that a clue means: in the data source that is named for it, the default one, or the only one that has it. */
export function findResource(
  registry: ResourceRegistry,
  clue: Clue,
  choice: DataSourceChoice | undefined,
  origin: string,
): Resource | undefined {
  const within = (dataSources: Iterable<DataSource>): Resource[] =>
    [...dataSources].flatMap((each) =>
      matches(each, clue).map((metadata) => registry.resourceSet(each).resource(metadata)),
    );
  const first = typeof choice === 'string' ? named(registry, choice, origin) : registry.defaultDataSource;
  const preferred = within(first ? [first] : []);
  const found = preferred.length > 0 || typeof choice === 'string' ? preferred : within(registry.dataSources);
  if (found.length === 0) return undefined;

  const declared = choice ?? registry.dataSourceChoiceOf(found[0].entity);
  if (declared !== choice && typeof declared === 'string')
    return findResource(registry, clue, declared, origin) ?? found[0];
  if (found.length === 1) return found[0];
  throw new ConfigurationError(
    origin,
    `more than one entity is called ${found[0].label}. Say which with the "entity" or "dataSource" option.`,
  );
}
