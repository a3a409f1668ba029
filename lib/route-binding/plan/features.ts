import type { Provider } from '@nestjs/common';
import type { DiscoveryService } from '@nestjs/core';
import type { EntityTarget, ObjectLiteral } from 'typeorm';
import { assertKnownOptions, ConfigurationError } from '../../core/errors/configuration.error';
import type { Resource } from '../../resource/model';
import { nameOfEntity } from '../../resource/options/declaration';
import type { Settings } from '../../resource/options/settings';
import { declareResource } from '../../store/store.module';
import { MODEL_OPTIONS, type RouteBindingOptions } from '../route-binding.options';
import { fold } from './path-parameters';

const FEATURE = Symbol.for('nest-restkit:route-binding-feature');

export function originOfFeature({ param, entity }: RouteBindingOptions): string {
  return `RouteBindingModule.forFeature(${param ? `'${param}'` : entity ? nameOfEntity(entity) : ''})`;
}

/** The providers of one `forFeature` entry. It is a value, so that it can be found before any provider is made. */
export function provideFeature(entry: RouteBindingOptions | undefined, index: number): Provider[] {
  if (!entry || !(entry.entity ?? entry.param) || ('entity' in entry && !entry.entity)) {
    throw new ConfigurationError(
      'RouteBindingModule.forFeature()',
      `entry ${index + 1} needs an "entity" or a "param". If it has one, look for a circular import.`,
    );
  }
  const origin = originOfFeature(entry);
  assertKnownOptions(origin, entry, [...MODEL_OPTIONS, 'param', 'scope', 'hidden']);
  const feature: Provider = { provide: Symbol('route binding'), useValue: { [FEATURE]: entry } };
  const { entity, param, dataSource, scope, hidden } = entry;
  if (!scope && !hidden) return [feature];
  if (!entity || param) {
    throw new ConfigurationError(
      origin,
      '"scope" and "hidden" hold for a whole entity. Put them in an entry with "entity" and no "param".',
    );
  }
  const settings = { scope, hidden } as Settings;
  return [
    feature,
    ...declareResource({ module: 'RouteBindingModule', entity, dataSource, settings }).providers,
  ];
}

/** The `forFeature` entries of one application. */
export class Features {
  readonly all: readonly RouteBindingOptions[];

  constructor(discovery: DiscoveryService) {
    const entries = discovery
      .getProviders()
      .flatMap(({ instance }: { instance: unknown }) =>
        typeof instance === 'object' && instance !== null && Object.hasOwn(instance, FEATURE)
          ? (instance as { [FEATURE]: RouteBindingOptions })[FEATURE]
          : [],
      );
    this.all = [...new Set(entries)];
    const subjects = this.all.map(({ param, entity }) => (param ? fold(param) : entity));
    const twin = this.all.find((_, index) => subjects.indexOf(subjects[index]) !== index);
    if (twin) throw new ConfigurationError(originOfFeature(twin), 'it is listed twice. Merge the two.');
  }

  /** The entry for the first of these names that has one. */
  named(...names: readonly string[]): RouteBindingOptions | undefined {
    return names
      .map((name) => this.all.find(({ param }) => param !== undefined && fold(param) === fold(name)))
      .find(Boolean);
  }

  /** The entry for every binding of an entity, which is known by its class or else by its name. */
  ofType(type: unknown, name: string): RouteBindingOptions | undefined {
    const general = this.all.filter(({ param }) => param === undefined);
    return general.find(({ entity }) =>
      type ? entity === type : entity && fold(nameOfEntity(entity)) === fold(name),
    );
  }

  ofResource({ dataSource, metadata }: Resource): RouteBindingOptions | undefined {
    return this.all.find(({ param, entity }) => {
      const target = entity as EntityTarget<ObjectLiteral>;
      return !param && dataSource.hasMetadata(target) && dataSource.getMetadata(target) === metadata;
    });
  }
}
