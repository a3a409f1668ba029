import type { RouteName } from '../../protocols/protocol';
import { fieldRulesOf } from '../../resource/field-rules';
import type { Resource } from '../../resource/model';
import { groupedAs, guardsFor, ownEntry, SIBLINGS } from '../routes/route-groups';
import { type Check, isAmong, listChecks, shortfall } from './checks';
import { isScoped } from './scope-source';
import {
  type Finding,
  idOf,
  requestOf,
  type Survey,
  type SurveyedResource,
  type SurveyedRoute,
} from './survey';
import { isReading, type Way } from './ways';

/** These can do what their siblings can't, so they may well ask for more. */
const STRONGER: readonly RouteName[] = ['restore', 'purge', 'upsert'];

/** A handler of the application's own follows no convention of the protocol. */
function memberOf({ endpoint }: SurveyedResource, { name, isGenerated }: SurveyedRoute): RouteName {
  return isGenerated ? groupedAs(endpoint.protocol, name) : name;
}

/** What `route` asks for, and its sibling does the same work without. */
function skipped(surveyed: SurveyedResource, route: SurveyedRoute, sibling: SurveyedRoute): Check[] {
  const { endpoint } = surveyed;
  const { guards, decorators } = endpoint.options;
  const optsOut = (given: typeof guards | typeof decorators): boolean =>
    ownEntry<unknown>(given, sibling.name)?.length === 0;
  if (optsOut(decorators) && !sibling.relation) return [];

  // An upsert is in two groups. Where both set one key, the later value replaces the other.
  const isOverwritten = (check: Check): boolean =>
    memberOf(surveyed, sibling) === 'upsert' &&
    !ownEntry(decorators, sibling.name) &&
    !isAmong(sibling.checks, check);
  const roles = route.checks.filter(
    (check) =>
      check.kind === 'metadata' &&
      (!sibling.checks.some(({ key }) => key === check.key) || isOverwritten(check)),
  );
  // A guard that `guards` gives only to the export or a bulk route is meant for that one.
  const listed: unknown[] =
    route.isGenerated && route.name !== 'replace' ? guardsFor(guards, route.name, endpoint.protocol) : [];
  const guardsOf = ({ checks }: SurveyedRoute): Check[] => checks.filter(({ kind }) => kind === 'guard');
  const lacked = shortfall(guardsOf(sibling), guardsOf(route)).filter(
    ({ key, isAppWide }) => !isAppWide && !listed.includes(key),
  );
  const isOpened = sibling.guards.length > guardsOf(sibling).length;
  return isOpened ? [] : [...(optsOut(guards) ? [] : lacked), ...roles];
}

/** Decorators don't spread, so a role on `update` leaves PUT open. */
export function openSiblings(surveyed: SurveyedResource): Finding[] {
  return Object.entries<readonly RouteName[]>(SIBLINGS).flatMap(([group, names]) => {
    const routes = surveyed.routes.filter((route) => names.includes(memberOf(surveyed, route)));
    for (const route of routes.filter((each) => !STRONGER.includes(memberOf(surveyed, each)))) {
      const open = routes.filter((sibling) => skipped(surveyed, route, sibling).length > 0);
      if (open.length === 0) continue;
      const missing = skipped(surveyed, route, open[0]);
      const isGuard = missing.every(({ kind }) => kind === 'guard');
      const hasOwnValue = open.length === 1 && open[0].checks.some(({ key }) => key === missing[0].key);
      const [option, entry] = [isGuard ? 'guards' : 'decorators', hasOwnValue ? open[0].name : group];
      return {
        id: `siblings:${idOf(surveyed.resource)}.${group}`,
        text: `${requestOf(route)} has ${listChecks(missing)}, but ${open.map(requestOf).join(', ')} can do the same without. List it in "${option}" under "${entry}".`,
      };
    }
    return [];
  });
}

/** Nest's own, or a subclass that keeps its key, which is the URL alone. */
function cachesByUrl(interceptor: object): boolean {
  let owner = (typeof interceptor === 'function' ? interceptor.prototype : interceptor) as object | null;
  while (owner && !Object.hasOwn(owner, 'trackBy')) owner = Object.getPrototypeOf(owner) as object | null;
  return !!owner && Object.hasOwn(owner, 'constructor') && owner.constructor.name === 'CacheInterceptor';
}

function dependsOnCaller(resource: Resource): boolean {
  return isScoped(resource) || fieldRulesOf(resource).read.length > 0;
}

export function sharedCache(
  { defaults }: Survey,
  surveyed: SurveyedResource,
  ways: readonly Way[],
): Finding[] {
  const { resource, routes, endpoint } = surveyed;
  const cached = routes.filter(
    ({ method, isGenerated, interceptors }) =>
      method === 'GET' && isGenerated && interceptors.some(cachesByUrl),
  );
  const read = ways.filter(({ source, kind }) => source === resource && isReading(kind));
  const varies =
    [resource, ...read.map(({ target }) => target)].some(dependsOnCaller) ||
    typeof (endpoint.options.dataSource ?? defaults.dataSource) === 'function' ||
    defaults.databaseSession !== undefined;
  if (cached.length === 0 || !varies) return [];
  return [
    {
      id: `cache:${idOf(resource)}`,
      text: `CacheInterceptor keeps the answers of ${cached.map(requestOf).join(', ')} by URL, but they depend on the caller: one gets another's ${resource.label} rows. Extend it with a trackBy() that adds the caller to the key.`,
    },
  ];
}
