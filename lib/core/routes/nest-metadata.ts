/** The keys of Nest's own metadata, which it doesn't export from its root. */
export const NEST = {
  arguments: '__routeArguments__',
  catches: '__filterCatchExceptions__',
  filters: '__exceptionFilters__',
  guards: '__guards__',
  httpCode: '__httpCode__',
  interceptors: '__interceptors__',
  modulePath: '__module_path__',
  pipes: '__pipes__',
  redirect: '__redirect__',
  render: '__renderTemplate__',
  sse: '__sse__',
  version: '__version__',
} as const;

function listOf(key: string, target: object): object[] {
  return (Reflect.getMetadata(key, target) ?? []) as object[];
}

/** The classes and instances that `@UseGuards()` put on a controller or a handler. */
export function guardsOf(target: object): object[] {
  return listOf(NEST.guards, target);
}

export function interceptorsOf(target: object): object[] {
  return listOf(NEST.interceptors, target);
}

export function filtersOf(target: object): object[] {
  return listOf(NEST.filters, target);
}
