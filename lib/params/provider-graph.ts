import type { ForwardReference, InjectionToken, OptionalFactoryDependency } from '@nestjs/common';
import type { ModulesContainer } from '@nestjs/core';

export type NestModuleNode = NonNullable<ReturnType<ModulesContainer['get']>>;
type ProviderNode = NonNullable<ReturnType<NestModuleNode['providers']['get']>>;

/** The ways in which Nest lets a dependency be named. */
export type Dependency = InjectionToken | ForwardReference | OptionalFactoryDependency;

function tokenOf(dependency: Dependency | undefined): InjectionToken | undefined {
  if (typeof dependency !== 'object' || dependency === null) return dependency;
  return 'forwardRef' in dependency ? (dependency.forwardRef as () => InjectionToken)() : dependency.token;
}

// Read from the declarations: Nest's own record of the edges is incomplete while it instantiates.
function dependenciesOf({ inject, metatype }: ProviderNode): Dependency[] {
  if (inject) return inject;
  if (!metatype) return [];
  const read = <T>(key: string): T[] => (Reflect.getMetadata(key, metatype) ?? []) as T[];
  const parameters = [...read<Dependency>('design:paramtypes')];
  for (const { index, param } of read<{ index: number; param: Dependency }>('self:paramtypes')) {
    parameters[index] = param;
  }
  return [...parameters, ...read<{ type: Dependency }>('self:properties_metadata').map(({ type }) => type)];
}

/** The module whose provider `consumer` gets for a token: itself, an import, or an import's re-export. */
function ownerOf(token: InjectionToken, consumer: NestModuleNode): NestModuleNode | undefined {
  if (consumer.providers.has(token)) return consumer;
  const visible = new Set(consumer.imports);
  for (const module of visible) {
    if (module.exports.has(token) && module.providers.has(token)) return module;
    for (const inner of module.imports) if (module.exports.has(inner.metatype)) visible.add(inner);
  }
  return undefined;
}

/** The classes and factories behind these dependencies of a module, and behind theirs, at any depth. */
export function providersBehind(dependencies: readonly Dependency[], consumer: NestModuleNode): object[] {
  const found = new Set<ProviderNode>();
  function visit(dependency: Dependency | undefined, from: NestModuleNode): void {
    const token = tokenOf(dependency);
    if (token === undefined) return;
    const owner = ownerOf(token, from);
    const provider = owner?.providers.get(token);
    if (!owner || !provider || found.has(provider)) return;
    found.add(provider);
    for (const next of dependenciesOf(provider)) visit(next, owner);
  }
  for (const dependency of dependencies) visit(dependency, consumer);
  return [...found].flatMap(({ metatype }) => metatype ?? []);
}
