import { assertKnownOptions, ConfigurationError, didYouMean } from '../../core/errors/configuration.error';
import type { Resource } from '../../resource/model';
import { nameOfEntity } from '../../resource/options/declaration';
import type { EntityType } from '../../resource/options/paths';
import type { ResourceRegistry } from '../../store/resource.registry';
import { MODEL_OPTIONS, QUERY_OPTIONS, type RouteModelOptions } from '../route-binding.options';
import type { BindingRequest } from '../route-model.decorator';
import { entitiesOf, findResource } from './entities';
import type { Features } from './features';

/** What a binding loads, with the options of `forFeature` and the decorator merged. */
export interface Subject {
  readonly label: string;
  readonly options: RouteModelOptions;
  /** Absent where no data source has the entity. */
  readonly resource?: Resource;
}

/** What the compiler leaves of a type that is no class of the application's. */
const ERASED: readonly unknown[] = [undefined, Object, String, Number, Function, Array, Promise];

function merged(...layers: (RouteModelOptions | undefined)[]): RouteModelOptions {
  const entries = layers.flatMap((layer) => Object.entries(layer ?? {}));
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}

export function checkModelOptions(options: RouteModelOptions, origin: string): void {
  const idle = options.load && QUERY_OPTIONS.find((option) => options[option] !== undefined);
  if (idle)
    throw new ConfigurationError(origin, `"${idle}" has no effect beside "load". Remove one of them.`);
}

/** Works out what bindings load, in one application. */
export class Subjects {
  constructor(
    private readonly registry: ResourceRegistry,
    private readonly features: Features,
  ) {}

  /**
   * @param alias What the path calls it.
   * @param fallback Options that hold unless the application has said otherwise.
   */
  of(requested: BindingRequest, alias: string, origin: string, fallback: RouteModelOptions = {}): Subject {
    assertKnownOptions(origin, requested.options, MODEL_OPTIONS);
    const type = ERASED.includes(requested.type) ? undefined : (requested.type as EntityType);
    const byName = this.features.named(requested.name, alias);
    // Two parts of an application may use one name for different entities.
    const fits = (other: EntityType | undefined): boolean =>
      !other || !byName?.entity || other === byName.entity;
    const isEntity = type && [...this.registry.dataSources].some((each) => each.hasMetadata(type as never));
    const own = merged(
      fits(requested.options.entity ?? (isEntity ? type : undefined)) ? byName : {},
      requested.options,
    );

    const known = own.entity ?? type ?? fallback.entity;
    const early = merged(fallback, this.features.ofType(known, alias), own);
    const clues = own.entity ? [own.entity] : [type, early.entity, requested.name, alias];
    let resource: Resource | undefined;
    for (const clue of clues)
      resource ??= clue ? findResource(this.registry, clue, early.dataSource, origin) : undefined;

    const general = resource && this.features.ofResource(resource);
    const name = known ? nameOfEntity(known) : alias[0].toUpperCase() + alias.slice(1);
    const options = general ? merged(fallback, general, own) : early;
    checkModelOptions({ ...requested.options, load: options.load }, origin);
    return { resource, label: resource?.label ?? name, options };
  }

  /** The error for a binding that has neither an entity nor `load`. */
  unknown({ label }: Subject, origin: string): ConfigurationError {
    const names = [...this.registry.dataSources].flatMap(entitiesOf).map(({ name }) => name);
    return new ConfigurationError(
      origin,
      `its data source has no entity ${label}.${didYouMean(
        label,
        names.filter((name) => name !== label),
      )} Add it to "entities" in TypeOrmModule.forRoot(), or give the "entity" or the "load" option.`,
    );
  }
}
