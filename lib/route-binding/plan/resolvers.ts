import type { ResolverFunction, RouteBindingModuleOptions } from '../route-binding.options';

/** The resolver under the first of these names that has one, as it is written or else in lower case. */
export function resolverNamed(
  { paramResolvers = {} }: RouteBindingModuleOptions,
  names: readonly string[],
): ResolverFunction | undefined {
  const spellings = [...names, ...names.map((name) => name.toLowerCase())];
  const found = spellings.find((name) => Object.hasOwn(paramResolvers, name));
  return found === undefined ? undefined : paramResolvers[found];
}
