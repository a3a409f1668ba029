import { Inject, Optional, Scope, type Type } from '@nestjs/common';
import { type ContextId, ContextIdFactory, ModuleRef, type ModulesContainer } from '@nestjs/core';
import { ConfigurationError } from '../core/errors/configuration.error';
import { mountOf } from '../core/routes/mount';
import { overrideOf, type Recipe } from './overrides';

type NestModule = ModulesContainer extends Map<string, infer Module> ? Module : never;

/** The tokens that a class injects, through its constructor or into its properties. */
function dependenciesOf(type: Type): unknown[] {
  const read = <Item>(key: string): Item[] => (Reflect.getMetadata(key, type) ?? []) as Item[];
  return [
    ...read('design:paramtypes'),
    ...read<{ param: unknown }>('self:paramtypes').map(({ param }) => param),
    ...read<{ type: unknown }>('self:properties_metadata').map((each) => each.type),
  ].map((token) => (token as { forwardRef?: () => unknown } | undefined)?.forwardRef?.() ?? token);
}

/** A class whose `values` are these tokens' providers. Injection waits for one that Nest has yet to make. */
function holderOf(tokens: NonNullable<Recipe['inject']>): Type<{ values: unknown[] }> {
  class Holder {
    readonly values: unknown[];
    constructor(...values: unknown[]) {
      this.values = values;
    }
  }
  tokens.forEach((each, index) => {
    const { token, optional } =
      typeof each === 'object' && 'token' in each ? each : { token: each, optional: false };
    Inject(token)(Holder, undefined, index);
    if (optional) Optional()(Holder, undefined, index);
  });
  return Holder;
}

const importers = new WeakMap<NestModule, NestModule>();

/**
 * Makes a `forFeature`'s controllers count as its importer's. `RouterModule` and Swagger's `include` know a
 * module by its class, so the feature takes on the importer's. The controllers stay in a module of their own,
 * as only so can they be registered after every hand-written one.
 */
function adopt(all: readonly NestModule[], feature: NestModule): NestModule {
  const importer = all.find(({ imports }) => imports.has(feature)) ?? feature;
  Object.defineProperties(feature, { name: { value: feature.name }, metatype: { value: importer.metatype } });
  // Swagger's `deepScanRoutes` looks one import down. The feature exports nothing.
  if (!importer.isGlobal)
    for (const module of all)
      if (module !== feature && module.imports.has(importer)) module.addImport(feature);
  importers.set(feature, importer);
  return importer;
}

/**
 * The module that imported a `forFeature`. A resource's guards, hooks and service are made there,
 * so they can inject whatever that module's own controllers can.
 */
export class ImportingModule {
  private readonly chosen = new Map<Type, Promise<Type | object>>();
  private readonly made = new Map<Type, Promise<unknown>>();

  private constructor(
    private readonly module: NestModule,
    private readonly modules: ModulesContainer,
  ) {}

  /** The importer of the module that has this controller. */
  static of(modules: ModulesContainer, controller: Type): ImportingModule {
    const all = [...modules.values()];
    const feature = all.find((module) => module.controllers.has(controller)) as NestModule;
    return new ImportingModule(importers.get(feature) ?? adopt(all, feature), modules);
  }

  /** For the classes that `forRoot` names: the application's root module. */
  static root(modules: ModulesContainer): ImportingModule {
    // Nest's own core module comes first.
    return new ImportingModule([...modules.values()][1], modules);
  }

  /** The path that `RouterModule` gives it, or `''`. */
  get mount(): string {
    return mountOf(this.modules, this.module.metatype);
  }

  /** The class to make for an enhancer, or the instance that a testing module has put in its place. */
  enhancer(type: Type): Promise<Type | object> {
    if (!this.chosen.has(type)) this.chosen.set(type, this.choose(type));
    return this.chosen.get(type) as Promise<Type | object>;
  }

  /** The provider of this class if the module has or imports one; otherwise an instance of its own. */
  instance<T>(type: Type<T>): Promise<T> {
    if (!this.made.has(type)) this.made.set(type, this.make(type));
    return this.made.get(type) as Promise<T>;
  }

  /** Whether Nest would make the class anew for each request. To be asked once all providers exist. */
  isPerRequest(type: Type): boolean {
    const { scope } = (Reflect.getMetadata('scope:options', type) ?? {}) as { scope?: Scope };
    const tokens = [type, ...dependenciesOf(type)] as Type[];
    const providers = [...this.modules.values()].flatMap((module) =>
      tokens.flatMap((token) => module.providers.get(token) ?? []),
    );
    return scope === Scope.REQUEST || providers.some((provider) => !provider.isDependencyTreeStatic());
  }

  instanceFor<T>(type: Type<T>, request: object): Promise<T> {
    const id = ContextIdFactory.getByRequest(request);
    this.ref.registerRequestByContextId(request, id);
    return this.make(type, id) as Promise<T>;
  }

  /** One instance serves all requests, so a class that expects its own would see another's state, or none. */
  assertShared(): void {
    const type = [...this.made.keys()].find((each) => this.isPerRequest(each));
    if (!type) return;
    throw new ConfigurationError(
      `CrudModule: ${type.name}`,
      'it is request-scoped, or injects something that is. Of the classes that a resource names, only guards and interceptors may be; hooks are given the request.',
    );
  }

  private get ref(): ModuleRef {
    return this.module.getProviderByKey<ModuleRef>(ModuleRef).instance;
  }

  private async choose(type: Type): Promise<Type | object> {
    const override = overrideOf(this.modules, type);
    if (!override) return type;
    const { metatype, inject, instance } = override;
    if (!metatype) return instance as object;
    if (!inject) return metatype as Type;
    const { values } = await this.ref.create(holderOf(inject));
    return (metatype as (...values: unknown[]) => object)(...values);
  }

  private async make(type: Type, context?: ContextId): Promise<unknown> {
    const isProvided =
      this.module.hasProvider(type) || [...this.module.imports].some((each) => each.exports.has(type));
    if (!isProvided) return this.ref.create(type, context);
    return (await this.ref.create(holderOf([type]), context)).values[0];
  }
}
