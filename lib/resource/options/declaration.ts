import type { Provider } from '@nestjs/common';
import type { DataSource } from 'typeorm';
import type { HttpRequest } from '../../core/context';
import type { Schema } from '../../core/openapi/schema';
import type { EmbeddedMetadata } from '../typeorm';
import type { EntityType } from './paths';
import { CLOSING_OPTIONS, type Settings } from './settings';

/** Where two modules set one option, the later one here wins. */
export const MODULES = ['RouteBindingModule', 'SoftDeleteModule', 'PaginateModule', 'CrudModule'] as const;

export type ModuleName = (typeof MODULES)[number];

/**
 * The name of a data source, or a function that picks one for each request. With a function, the
 * default data source must have the entity too: it describes it at start-up.
 */
export type DataSourceChoice =
  string | ((request: HttpRequest) => string | DataSource | Promise<string | DataSource>);

/** What one `forFeature` entry says of an entity. */
export interface Declaration {
  readonly module: ModuleName;
  readonly entity: EntityType;
  readonly dataSource?: DataSourceChoice;
  /** Tells a second resource of one entity apart. */
  readonly name?: string;
  readonly settings: Settings;
}

/** One source of options, with its place for error messages. */
export interface Layer {
  readonly origin: string;
  readonly settings: Settings;
}

const DECLARATION = Symbol.for('nest-restkit:declaration');
const DECORATED = Symbol.for('nest-restkit:entity-settings');
const SCHEMA = Symbol.for('nest-restkit:property-schema');
const RESPELLING = Symbol.for('nest-restkit:property-respelling');

/** The token of a module's `forRoot` options. A global module that exports it sets app-wide defaults. */
export function defaultsToken(module: ModuleName): symbol {
  return Symbol.for(`nest-restkit:defaults:${module}`);
}

/** A value provider, so that all declarations can be found before any provider is made. */
export function provideDeclaration(declaration: Declaration): Provider {
  return { provide: Symbol('declaration'), useValue: { [DECLARATION]: declaration } };
}

export function declarationIn(instance: unknown): Declaration | undefined {
  const isHolder = typeof instance === 'object' && instance !== null && Object.hasOwn(instance, DECLARATION);
  return isHolder ? (instance as { [DECLARATION]: Declaration })[DECLARATION] : undefined;
}

/** TypeORM's metadata knows an `EntitySchema` by its name alone. */
export function nameOfEntity(entity: EntityType | string): string {
  if (typeof entity === 'string') return entity;
  return typeof entity === 'function' ? entity.name : entity.options.name;
}

export function originOf({ module, entity }: Pick<Declaration, 'module' | 'entity'>): string {
  return `${module}.forFeature(${nameOfEntity(entity)})`;
}

/** For decorators: adds settings to an entity class and its subclasses. Module options win over them. */
export function decorateEntity(entity: object, settings: Settings): void {
  const own = (Reflect.getOwnMetadata(DECORATED, entity) ?? []) as Settings[];
  Reflect.defineMetadata(DECORATED, [...own, settings], entity);
}

function inside({ parentPropertyNames }: EmbeddedMetadata, settings: Settings): Settings {
  const pathOf = (name: string): string => [...parentPropertyNames, name].join('.');
  const lists = CLOSING_OPTIONS.map((option) => [option, settings[option]?.map(pathOf)]);
  const fields = Object.entries(settings.queryFields ?? {}).map(([name, field]) => [pathOf(name), field]);
  return Object.fromEntries([...lists, ['queryFields', Object.fromEntries(fields)]]) as Settings;
}

/** What decorators said, base classes first, and then those of the embedded classes. */
export function decoratedSettings(entity: unknown, embeddeds: readonly EmbeddedMetadata[] = []): Settings[] {
  if (typeof entity !== 'function') return [];
  const own = (Reflect.getOwnMetadata(DECORATED, entity) ?? []) as Settings[];
  const embedded = embeddeds.flatMap((each) =>
    decoratedSettings(each.type).map((settings) => inside(each, settings)),
  );
  return [...decoratedSettings(Object.getPrototypeOf(entity)), ...own, ...embedded];
}

/** For decorators: what OpenAPI says of a property, beyond what its column shows. */
export function describeProperty(prototype: object, property: string, schema: () => Schema): void {
  Reflect.defineMetadata(SCHEMA, schema, prototype, property);
}

export function describedSchema(owner: unknown, property: string): Schema | undefined {
  if (typeof owner !== 'function') return undefined;
  return (Reflect.getMetadata(SCHEMA, owner.prototype as object, property) as (() => Schema) | undefined)?.();
}

/** Turns another spelling of a client's value into the one that its column reads, and passes the rest on. */
export type Respelling = (given: unknown) => unknown;

/** For decorators: lets a column take more spellings of its values. */
export function respellProperty(prototype: object, property: string, respell: Respelling): void {
  Reflect.defineMetadata(RESPELLING, respell, prototype, property);
}

export function respellingOf(owner: unknown, property: string): Respelling | undefined {
  if (typeof owner !== 'function') return undefined;
  return Reflect.getMetadata(RESPELLING, owner.prototype as object, property) as Respelling | undefined;
}
