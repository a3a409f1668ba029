import { Inject, type Type } from '@nestjs/common';
import { ModuleRef, type ModulesContainer } from '@nestjs/core';

type NestModule = ModulesContainer extends Map<string, infer Module> ? Module : never;

/**
 * The module that imported a `forFeature`. A resource's guards, hooks and service are made there,
 * so they can inject whatever that module's own controllers can.
 */
export class Host {
  private readonly made = new Map<Type, Promise<unknown>>();

  private constructor(private readonly module: NestModule) {}

  /** The importer of the module that has this controller. */
  static of(modules: ModulesContainer, controller: Type): Host {
    const all = [...modules.values()];
    const feature = all.find((module) => module.controllers.has(controller)) as NestModule;
    return new Host(all.find((module) => module.imports.has(feature)) ?? feature);
  }

  /** For the classes that `forRoot` names: the application's root module. */
  static root(modules: ModulesContainer): Host {
    // Nest's own core module comes first.
    return new Host([...modules.values()][1]);
  }

  /** The provider of this class if the module has or imports one; otherwise an instance of its own. */
  instance<T>(type: Type<T>): Promise<T> {
    if (!this.made.has(type)) this.made.set(type, this.make(type));
    return this.made.get(type) as Promise<T>;
  }

  private async make(type: Type): Promise<unknown> {
    const ref = this.module.getProviderByKey<ModuleRef>(ModuleRef).instance;
    const isProvided =
      this.module.hasProvider(type) || [...this.module.imports].some((each) => each.exports.has(type));
    if (!isProvided) return ref.create(type);

    // Through injection, which waits for a provider that Nest has yet to make.
    class Holder {
      constructor(@Inject(type) readonly instance: unknown) {}
    }
    return (await ref.create(Holder)).instance;
  }
}
