import { type DynamicModule, type InjectionToken, Module, type Type, UseGuards } from '@nestjs/common';
import { InitializeOnPreviewAllowlist, ModulesContainer } from '@nestjs/core';

// `overrideGuard()` and its kin replace only what Nest has seen on a class while scanning, and the generated
// routes come later. So a module of its own shows Nest their enhancers, and takes them back before Nest makes
// them there, where their dependencies are unknown. What a test has put in their place is then read off.

/** What Nest records of how to make an enhancer. */
export interface Recipe {
  /** A class or a factory; null for a value. */
  readonly metatype: unknown;
  /** A factory's dependencies. */
  readonly inject?: readonly (InjectionToken | { token: InjectionToken; optional?: boolean })[] | null;
  readonly instance: unknown;
}

@Module({})
class CrudEnhancersModule {}

// A preview makes no providers, so the enhancers would stay, and their dependencies be missed.
InitializeOnPreviewAllowlist.add(CrudEnhancersModule);

const takenBack = new WeakMap<ModulesContainer, Map<unknown, Recipe>>();

function takeBack(modules: ModulesContainer, carrier: Type): void {
  const recipes = takenBack.get(modules) ?? new Map<unknown, Recipe>();
  takenBack.set(modules, recipes);
  for (const module of modules.values()) {
    if (!module.hasProvider(carrier)) continue;
    for (const [type, recipe] of module.injectables) recipes.set(type, recipe);
    module.injectables.clear();
  }
}

/** The imports that let a testing module override these guards, interceptors, pipes and filters. */
export function overridable(enhancers: Iterable<unknown>): DynamicModule[] {
  const classes = [...enhancers].filter((each) => typeof each === 'function');
  if (classes.length === 0) return [];
  @UseGuards(...classes)
  class Carrier {}
  // The factory replaces the class once that has been scanned. Nest runs it before it makes any enhancer.
  const factory = {
    provide: Carrier,
    inject: [ModulesContainer],
    useFactory: (modules: ModulesContainer) => takeBack(modules, Carrier),
  };
  return [{ module: CrudEnhancersModule, providers: [Carrier, factory] }];
}

/** What a testing module has put in place of an enhancer. To be asked once all providers exist. */
export function overrideOf(modules: ModulesContainer, type: Type): Recipe | undefined {
  // One that only `forRootAsync` names is known to Nest if a hand-written controller has it too.
  const recipes = [
    takenBack.get(modules)?.get(type),
    ...[...modules.values()].map(({ injectables }) => injectables.get(type)),
  ];
  return recipes.find((recipe) => recipe && recipe.metatype !== type);
}
