import { Inject, Injectable, type OnModuleInit, type Type } from '@nestjs/common';
import { DiscoveryService } from '@nestjs/core';
import { ConfigurationError, didYouMean } from '../../core/errors/configuration.error';
import { isVerbatim, sourceClassOf } from '../../core/verbatim';
import type { I18nOptions } from '../i18n.options';
import { ROOT, SETTINGS, type Settings } from '../settings';
import type { Scan, ScanRule } from './scan';

// The little that is needed of TypeORM, which this module must load without.
interface EntityMetadata {
  readonly target: unknown;
  readonly columns: readonly { readonly propertyPath: string }[];
  readonly allEmbeddeds: readonly { readonly type: unknown }[];
}

interface DataSource {
  readonly entityMetadatas: readonly EntityMetadata[];
}

interface Listing {
  readonly origin: string;
  readonly entity: Type;
  readonly column: string;
}

/** An entity's translatable columns, or what else a class is. */
type Kind = Scan | 'embedded' | 'other';

function isDataSource(instance: unknown): instance is DataSource {
  return typeof instance === 'object' && instance !== null && Object.hasOwn(instance, 'entityMetadatas');
}

function scanFor(paths: readonly string[][]): Scan {
  if (paths.length === 0) return 'none';
  if (paths.some((path) => path.length === 0)) return 'listed';
  const under = (name: string): string[][] =>
    paths.filter(([head]) => head === name).map((path) => path.slice(1));
  return new Map(paths.map(([name]) => [name, scanFor(under(name))]));
}

function extendsClass(type: Type, base: unknown): boolean {
  return type === base || (typeof base === 'function' && base !== Object && type.prototype instanceof base);
}

/** Knows which parts of a response come from the database, and which of those are translatable. */
@Injectable()
export class StoredText implements OnModuleInit {
  private readonly listings: Listing[] = [];
  private dataSources: readonly DataSource[] = [];
  private kinds = new WeakMap<Type, Kind>();

  constructor(
    @Inject(SETTINGS) settings: Settings,
    private readonly discovery: DiscoveryService,
  ) {
    this.list(ROOT, settings.translatable);
  }

  list(origin: string, translatable: I18nOptions['translatable'] = []): void {
    for (const { entity, columns } of translatable) {
      if (typeof entity !== 'function' || !Array.isArray(columns)) {
        throw new ConfigurationError(
          origin,
          '"translatable" takes [{ entity: EntityClass, columns: [names] }].',
        );
      }
      this.listings.push(...columns.map((column: string) => ({ origin, entity, column })));
    }
    this.kinds = new WeakMap();
  }

  onModuleInit(): void {
    for (const { origin, entity, column } of this.listings) {
      const metadata = this.entities().find(({ target }) => target === entity);
      const paths = metadata?.columns.map(({ propertyPath }) => propertyPath);
      if (paths?.every((path) => !`${column}.`.startsWith(`${path}.`) && !path.startsWith(`${column}.`))) {
        throw new ConfigurationError(
          origin,
          `"translatable" names "${column}", which is not a column of ${entity.name}.${didYouMean(column, paths)}`,
        );
      }
    }
  }

  /** The rule for a response that starts with `scan`. None is needed when no string can be scanned. */
  ruleFor(scan: Scan): ScanRule | undefined {
    return scan === 'none' && this.listings.length === 0 ? undefined : this.rule;
  }

  private readonly rule: ScanRule = (value, inherited) => {
    const kind = this.kindOf(sourceClassOf(value));
    if (kind !== 'embedded' && kind !== 'other') return kind;
    return inherited === 'own' && (kind === 'embedded' || isVerbatim(value)) ? 'none' : inherited;
  };

  private kindOf(origin: unknown): Kind {
    if (origin === Object || origin === Array || typeof origin !== 'function') return 'other';
    const type = origin as Type;
    let kind = this.kinds.get(type);
    if (kind === undefined) {
      kind = this.classify(type);
      // A data source that is initialised by hand has no metadata until then.
      if (this.dataSources.every((each) => each.entityMetadatas.length > 0)) this.kinds.set(type, kind);
    }
    return kind;
  }

  private classify(type: Type): Kind {
    const entities = this.entities();
    const listed = this.listings.filter(({ entity }) => extendsClass(type, entity));
    if (listed.length > 0 || entities.some(({ target }) => extendsClass(type, target))) {
      return scanFor(listed.map(({ column }) => column.split('.')));
    }
    return entities.some(({ allEmbeddeds }) => allEmbeddeds.some((each) => each.type === type))
      ? 'embedded'
      : 'other';
  }

  private entities(): EntityMetadata[] {
    if (this.dataSources.length === 0) {
      this.dataSources = this.discovery
        .getProviders()
        .map(({ instance }): unknown => instance)
        .filter(isDataSource);
    }
    return this.dataSources.flatMap(({ entityMetadatas }) => entityMetadatas);
  }
}
