import type { DataSource, EntityMetadata, EntityTarget, ObjectLiteral } from 'typeorm';
import { AppServices } from '../core/app-services';
import { ConfigurationError } from '../core/errors/configuration.error';
import { transformedProperties } from './fields/access';
import type { ResourceSet, DatabaseTraits, Resource } from './model';
import {
  type Declaration,
  decoratedSettings,
  type Layer,
  MODULES,
  nameOfEntity,
  originOf,
} from './options/declaration';
import { fitDefaults, mergeSettings } from './options/merge';
import type { EntityType } from './options/paths';
import { CLOSING_OPTIONS, type Settings } from './options/settings';
import { EntityResource } from './resource';
import { childrenOf, isTypeOrm } from './typeorm';

function pick(layer: Layer, options: readonly (keyof Settings)[]): Layer {
  return {
    ...layer,
    settings: Object.fromEntries(options.map((option) => [option, layer.settings[option]])),
  };
}

/** TypeORM knows an `EntitySchema` that has a class by that class, whatever its `name`. */
function targetOf(entity: EntityType): EntityTarget<ObjectLiteral> {
  return (typeof entity === 'object' && entity.options.target) || (entity as EntityTarget<ObjectLiteral>);
}

function decoratedLayers(metadata: EntityMetadata): Layer[] {
  const decorated = decoratedSettings(metadata.target, metadata.allEmbeddeds);
  // `@Transform()` may mask a value, which a filter or a cursor would spell out. A `@Query…` decorator opens it again.
  const unqueryable = transformedProperties(metadata).filter(
    (name) => !decorated.some(({ queryFields }) => queryFields?.[name]),
  );
  const derived = decorated.flatMap(
    ({ derive }) =>
      derive?.(metadata, mergeSettings(decorated.map((settings) => ({ origin: '', settings })))) ?? [],
  );
  return [...decorated, ...derived, ...(unqueryable.length > 0 ? [{ unqueryable }] : [])].map((settings) => ({
    origin: `The decorators of ${metadata.name}`,
    settings,
  }));
}

/** Makes each resource on first use, from the app's defaults, the entity's decorators and its declarations. */
export class DescribedResources implements ResourceSet {
  readonly scoped: boolean;
  readonly hasFieldRules: boolean;
  private readonly declarations = new Map<EntityMetadata, Declaration[]>();
  private readonly resources = new Map<EntityMetadata, Map<string | undefined, Resource>>();

  constructor(
    readonly dataSource: DataSource,
    readonly traits: DatabaseTraits,
    private readonly defaults: readonly Layer[] = [],
    declarations: readonly Declaration[] = [],
    readonly services = new AppServices(),
  ) {
    for (const each of declarations.toSorted(
      (a, b) => MODULES.indexOf(a.module) - MODULES.indexOf(b.module),
    )) {
      if (!dataSource.hasMetadata(targetOf(each.entity))) continue;
      const metadata = this.metadataOf(each.entity);
      this.declarations.set(metadata, [...(this.declarations.get(metadata) ?? []), each]);
    }
    const all = [...defaults, ...declarations];
    this.scoped = all.some(({ settings }) => settings.scope !== undefined);
    this.hasFieldRules = all.some(({ settings }) => settings.fieldAccess !== undefined);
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

  private metadataOf(entity: EntityType | EntityMetadata): EntityMetadata {
    if (isTypeOrm(entity, 'EntityMetadata')) return entity as EntityMetadata;
    const target = targetOf(entity as EntityType);
    if (this.dataSource.hasMetadata(target)) return this.dataSource.getMetadata(target);
    throw new ConfigurationError(
      nameOfEntity(entity as EntityType),
      'the data source has no such entity. Add it to "entities" in TypeOrmModule.forRoot().',
    );
  }

  /** One table holds a parent and its children, so what guards the rows of one guards them through the other. */
  private layersOf(metadata: EntityMetadata, name: string | undefined): Layer[] {
    const children = childrenOf(metadata);
    const parents = metadata.inheritanceTree
      .toReversed()
      .flatMap((type) => this.dataSource.entityMetadatas.filter((each) => each.target === type))
      .filter((each) => childrenOf(each).includes(metadata));
    return [
      ...this.childScopeLayers(children, name),
      ...this.defaults.map((layer) => ({ ...layer, settings: fitDefaults(layer.settings, metadata) })),
      ...decoratedLayers(metadata),
      ...parents.flatMap((parent) =>
        this.declaredLayers(parent, name).map((layer) =>
          pick(layer, [...CLOSING_OPTIONS, 'fieldAccess', 'scope']),
        ),
      ),
      ...children.flatMap((child) =>
        [...decoratedLayers(child), ...this.declaredLayers(child, name)].map((layer) =>
          pick(layer, [...CLOSING_OPTIONS, 'fieldAccess']),
        ),
      ),
      ...this.declaredLayers(metadata, name),
    ];
  }

  /** A parent of scoped children is scoped itself, if only by them. */
  private childScopeLayers(children: readonly EntityMetadata[], name: string | undefined): Layer[] {
    const childScopes = children.flatMap((child) => {
      const { scope } = mergeSettings(this.declaredLayers(child, name));
      return scope ? { child, scope } : [];
    });
    return childScopes.length > 0
      ? [{ origin: childScopes[0].child.name, settings: { childScopes, scope: () => ({}) } }]
      : [];
  }

  /** A named resource stands alone, except that an entity is deleted in one way only. */
  private declaredLayers(metadata: EntityMetadata, name: string | undefined): Layer[] {
    return (this.declarations.get(metadata) ?? [])
      .filter((each) => each.name === name || each.module === 'SoftDeleteModule')
      .map((each) => ({ origin: originOf(each), settings: each.settings }));
  }
}
