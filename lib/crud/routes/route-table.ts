import { assertKnownOptions, ConfigurationError, didYouMean } from '../../core/errors/configuration.error';
import type { RouteName } from '../../protocols/protocol';
import { fieldRulesOf } from '../../resource/field-rules';
import type { Resource } from '../../resource/model';
import type { CrudModuleOptions } from '../crud.options';
import { createMany, deleteMany, updateMany, upsert } from './bulk.routes';
import type { RouteDefinition } from './definition';
import type { Endpoint } from './endpoint';
import { importRows } from './import/import.route';
import { replace } from './put.route';
import { aggregate } from './report/aggregate.route';
import { exportRows } from './report/export.route';
import { GROUPS } from './route-groups';
import { create, list, purge, read, remove, restore, update } from './row.routes';

/** Fixed paths come first: on Express an earlier `:id` would take them. */
const ROUTES: readonly RouteDefinition[] = [
  list,
  create,
  upsert,
  createMany,
  updateMany,
  deleteMany,
  importRows,
  aggregate,
  exportRows,
  read,
  update,
  replace,
  remove,
  restore,
  purge,
];

const NAMES: readonly string[] = ROUTES.map(({ name }) => name);
const DEFAULT_ROUTES: readonly RouteName[] = ['list', 'read', 'create', 'update', 'replace', 'delete'];

/** Why the entity can't have a route, if it can't. */
function obstacleTo(
  { needs, name }: RouteDefinition,
  { label, metadata, deletedAt, settings }: Resource,
): string | undefined {
  if (needs && metadata.tableType === 'view') return `${label} is a view`;
  if (needs === 'softDelete' && !deletedAt) return `${label} has no @DeleteDateColumn()`;
  return name === 'purge' && settings.allowHardDelete === false ? '"allowHardDelete" is false' : undefined;
}

export function assertRouteNames(
  origin: string,
  options: Pick<CrudModuleOptions, 'routes' | 'guards' | 'decorators'>,
): void {
  const { routes = [], guards = [], decorators = [] } = options;
  for (const name of routes === 'all' ? [] : [routes].flat()) {
    if (!NAMES.includes(name))
      throw new ConfigurationError(
        origin,
        `"routes" names "${name}", which is no route.${didYouMean(name, NAMES)}`,
      );
  }
  // A guard under a misspelt route name would guard nothing.
  for (const perRoute of [guards, decorators])
    if (!Array.isArray(perRoute))
      assertKnownOptions(origin, perRoute, [...NAMES, ...Object.keys(GROUPS), 'all']);
}

/** A service that does its own writing would never ask the rules. */
export function assertWriteRulesHold(
  { described, hasOwnStore, origin }: Endpoint,
  routes: readonly RouteDefinition[],
): void {
  const taking: readonly RouteName[] = [...GROUPS.anyCreate, ...GROUPS.anyUpdate];
  if (!hasOwnStore || fieldRulesOf(described).write.length === 0) return;
  if (!routes.some(({ name }) => taking.includes(name))) return;
  throw new ConfigurationError(
    origin,
    '"fieldAccess" has write rules, which only a CrudService can hold to. Extend CrudService, or check them in your service.',
  );
}

/** These options work under a row's lock, which a service that does its own writing doesn't take. */
export function assertCanLock({ options, hasOwnStore, origin }: Endpoint): void {
  const option = (['linkRoutes', 'incrementable'] as const).find((name) => options[name]?.length);
  if (hasOwnStore && option)
    throw new ConfigurationError(origin, `"${option}" needs a CrudService. Have your service extend it.`);
}

/**
 * The routes that a resource serves, where its protocol wants them.
 * @param isMocked A test has replaced the service, perhaps with only the methods that it needs.
 */
export function routesOfEndpoint(
  { options, described, protocol, origin, service, hasOwnStore }: Endpoint,
  defaults: CrudModuleOptions,
  isMocked: boolean,
): RouteDefinition[] {
  const wanted = options.routes ?? defaults.routes ?? protocol.defaultRoutes ?? DEFAULT_ROUTES;
  const isExplicit = Array.isArray(options.routes);
  return ROUTES.filter((route) => {
    if (wanted !== 'all' && !wanted.includes(route.name)) return false;
    const lacking = route.calls.find((method) => !isMocked && typeof service[method] !== 'function');
    const obstacle = obstacleTo(route, described) ?? (lacking && `its service has no ${lacking}()`);
    if (obstacle && (isExplicit || (lacking && wanted !== 'all'))) {
      throw new ConfigurationError(
        origin,
        `it can't serve the route "${route.name}", as ${obstacle}. Leave it out of "routes".`,
      );
    }
    return !obstacle;
  }).map((route) => ({
    ...route,
    ...protocol.routes?.[route.name],
    // A merge needs the row's lock too.
    ...(hasOwnStore && route === update && { rawTypes: undefined }),
  }));
}
