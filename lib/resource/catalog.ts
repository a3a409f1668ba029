import type { DataSource, EntityMetadata, EntityTarget, ObjectLiteral } from 'typeorm';
import type { AppServices } from '../core/context';
import { ConfigurationError } from '../core/errors/configuration.error';
import type { Catalog, DatabaseTraits, Resource } from './model';
import {
  type Declaration,
  decoratedSettings,
  type Layer,
  MODULES,
  nameOfEntity,
  originOf,
} from './options/declaration';
import { fitDefaults } from './options/merge';
import type { EntityType } from './options/paths';
import { ACCESS_OPTIONS, type Settings } from './options/settings';
import { EntityResource } from './resource';
import { isTypeOrm } from './typeorm';

function pick(layer: Layer, options: readonly (keyof Settings)[]): Layer {
  return {
    ...layer,
    settings: Object.fromEntries(options.map((option) => [option, layer.settings[option]])),
  };
}

function decoratedLayers({ name, target, allEmbeddeds }: EntityMetadata): Layer[] {
  return decoratedSettings(target, allEmbeddeds).map((settings) => ({
    origin: `The decorators of ${name}`,
    settings,
  }));
}

/** Makes each resource on first use, from the app's defaults, the entity's decorators and its declarations. */
export class ResourceCatalog implements Catalog {
  readonly scoped: boolean;
  private readonly declarations = new Map<EntityMetadata, Declaration[]>();
  private readonly resources = new Map<EntityMetadata, Map<string | undefined, Resource>>();

  constructor(
    readonly dataSource: DataSource,
    readonly traits: DatabaseTraits,
    private readonly defaults: readonly Layer[] = [],
    declarations: readonly Declaration[] = [],
    readonly services: AppServices = new Map(),
  ) {
    for (const each of declarations.toSorted(
      (a, b) => MODULES.indexOf(a.module) - MODULES.indexOf(b.module),
    )) {
      if (!dataSource.hasMetadata(each.entity as EntityTarget<ObjectLiteral>)) continue;
      const metadata = this.metadataOf(each.entity);
      this.declarations.set(metadata, [...(this.declarations.get(metadata) ?? []), each]);
    }
    this.scoped = [...defaults, ...declarations].some(({ settings }) => settings.scope !== undefined);
  }

  resource(entity: EntityType | EntityMetadata, name?: string): Resource {
    const metadata = this.metadataOf(entity);
    const known = this.resources.get(metadata)?.get(name);
    if (known) return known;

    const type = this.declarations.get(metadata)?.[0].entity ?? (metadata.target as EntityType);
    const resource = new EntityResource(this, metadata, type, this.layersOf(metadata, name), name);
    this.resources.set(
      metadata,
      (this.resources.get(metadata) ?? new Map<string | undefined, Resource>()).set(name, resource),
    );
    return resource;
  }

  /** The resources that some `forFeature` names. */
  declared(): Resource[] {
    const all = [...this.declarations].flatMap(([metadata, list]) =>
      list.map(({ name }) => this.resource(metadata, name)),
    );
    return [...new Set(all)];
  }

  private metadataOf(entity: EntityType | EntityMetadata): EntityMetadata {
    if (isTypeOrm(entity, 'EntityMetadata')) return entity as EntityMetadata;
    const target = entity as EntityTarget<ObjectLiteral>;
    if (this.dataSource.hasMetadata(target)) return this.dataSource.getMetadata(target);
    throw new ConfigurationError(
      nameOfEntity(entity as EntityType),
      'the data source has no such entity. Add it to "entities" in TypeOrmModule.forRoot().',
    );
  }

  private layersOf(metadata: EntityMetadata, name: string | undefined): Layer[] {
    const parents = metadata.inheritanceTree
      .slice(1)
      .flatMap((type) =>
        this.dataSource.entityMetadatas.filter(
          (each) => each.target === type && each.tablePath === metadata.tablePath,
        ),
      )
      .reverse();
    return [
      ...this.defaults.map((layer) => ({ ...layer, settings: fitDefaults(layer.settings, metadata) })),
      ...decoratedLayers(metadata),
      // One table holds a parent and its children, so what guards the rows of one guards the others'.
      ...parents.flatMap((parent) =>
        this.declaredLayers(parent, name).map((layer) => pick(layer, [...ACCESS_OPTIONS, 'scope'])),
      ),
      ...metadata.childEntityMetadatas.flatMap((child) =>
        [...decoratedLayers(child), ...this.declaredLayers(child, name)].map((layer) =>
          pick(layer, [...ACCESS_OPTIONS, 'unqueryable']),
        ),
      ),
      ...this.declaredLayers(metadata, name),
    ];
  }

  /** A named resource stands alone, except that an entity is deleted in one way only. */
  private declaredLayers(metadata: EntityMetadata, name: string | undefined): Layer[] {
    return (this.declarations.get(metadata) ?? [])
      .filter((each) => each.name === name || each.module === 'SoftDeleteModule')
      .map((each) => ({ origin: originOf(each), settings: each.settings }));
  }
}
