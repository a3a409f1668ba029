import { Inject, Scope, type Type } from '@nestjs/common';
import { type ContextId, ContextIdFactory, ModuleRef, type ModulesContainer } from '@nestjs/core';
import { ConfigurationError } from '../core/errors/configuration.error';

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

/**
 * The module that imported a `forFeature`. A resource's guards, hooks and service are made there,
 * so they can inject whatever that module's own controllers can.
 */
export class Host {
  private readonly made = new Map<Type, Promise<unknown>>();

  private constructor(
    private readonly module: NestModule,
    private readonly modules: ModulesContainer,
  ) {}

  /** The importer of the module that has this controller. */
  static of(modules: ModulesContainer, controller: Type): Host {
    const all = [...modules.values()];
    const feature = all.find((module) => module.controllers.has(controller)) as NestModule;
    return new Host(all.find((module) => module.imports.has(feature)) ?? feature, modules);
  }

  /** For the classes that `forRoot` names: the application's root module. */
  static root(modules: ModulesContainer): Host {
    // Nest's own core module comes first.
    return new Host([...modules.values()][1], modules);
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

  private async make(type: Type, context?: ContextId): Promise<unknown> {
    const isProvided =
      this.module.hasProvider(type) || [...this.module.imports].some((each) => each.exports.has(type));
    if (!isProvided) return this.ref.create(type, context);

    // Through injection, which waits for a provider that Nest has yet to make.
    class Holder {
      constructor(@Inject(type) readonly instance: unknown) {}
    }
    return (await this.ref.create(Holder, context)).instance;
  }
}
