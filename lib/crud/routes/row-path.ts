import type { HttpRequest, RequestContext } from '../../core/context';
import { cached } from '../../core/memo';
import { NEST } from '../../core/routes/nest-metadata';
import { type Route, routeMetadata } from '../../core/routes/route';
import type { Endpoint } from './endpoint';

/** Node takes 16 kB of URL and headers, and common proxies a request line of 8 kB. */
const LONGEST_SEGMENT = 4000;
const FASTIFY_DEFAULT_LENGTH = 100;
const ROW_ROUTES = new Set(['read', 'update', 'replace', 'delete', 'restore', 'purge']);

/** A route that takes a row's requests if its key has these segments; any segment fits a gap. */
type Rival = readonly (string | undefined)[];

interface FastifyConfig {
  readonly maxParamLength?: number;
  readonly routerOptions?: { readonly maxParamLength?: number };
}

/** Fastify fills its default in at both places, so the one that differs was set. */
function longestParameter({ server }: HttpRequest): number {
  const config = (server as { initialConfig?: FastifyConfig } | undefined)?.initialConfig;
  if (!config) return Infinity;
  const lengths = [config.routerOptions?.maxParamLength, config.maxParamLength];
  return lengths.find((length) => length && length !== FASTIFY_DEFAULT_LENGTH) ?? FASTIFY_DEFAULT_LENGTH;
}

function sharesRequests(own: Route, other: Route): boolean {
  const versions = [own, other].map((route) => [routeMetadata(route, NEST.version) ?? []].flat());
  return (
    (other.method === own.method || other.method === 'ALL') &&
    (versions.some(({ length }) => length === 0) || versions[0].some((each) => versions[1].includes(each)))
  );
}

function rivalIn(own: string, other: string, keySegments: readonly string[]): Rival[] {
  const [ours, theirs] = [own, other.toLowerCase()].map((path) => path.split('/'));
  const isFree = (segment: string): boolean => segment.startsWith(':');
  const overlaps =
    ours.length === theirs.length &&
    ours.every(
      (segment, at) => isFree(segment) || isFree(theirs[at]) || segment.toLowerCase() === theirs[at],
    );
  if (!overlaps) return [];
  const fixed = keySegments.map((name) => theirs[ours.lastIndexOf(name)]);
  return fixed.every(isFree) ? [] : [fixed.map((segment) => (isFree(segment) ? undefined : segment))];
}

/** Which keys lead to their row when they are put into a resource's path. */
export class RowPaths {
  private static readonly known = new WeakMap<Endpoint, RowPaths>();
  private readonly areServed: boolean;
  private readonly rivals: readonly Rival[];
  private readonly longest: number;

  private constructor(endpoint: Endpoint, { target, request }: RequestContext) {
    const all = endpoint.appRoutes();
    const own = all.filter(
      ({ controller, methodName }) => controller === target?.controller && ROW_ROUTES.has(methodName),
    );
    const keySegments = endpoint.path.keySegments.split('/').filter(Boolean);
    this.areServed = own.length > 0;
    this.longest = longestParameter(request);
    this.rivals = own.flatMap((route) =>
      all
        .filter((other) => sharesRequests(route, other))
        .flatMap(({ paths }) => paths.flatMap((path) => rivalIn(route.paths[0], path, keySegments))),
    );
  }

  /** Worked out at the first request, when every route is known. */
  static of(endpoint: Endpoint, context: RequestContext): RowPaths {
    return cached(RowPaths.known, endpoint, () => new RowPaths(endpoint, context));
  }

  /** The place of the segment that keeps a key from leading to its row, or -1. */
  obstacleIn(segments: readonly string[]): number {
    if (!this.areServed) return -1;
    const unusable = segments.findIndex(
      // Clients resolve `.` and `..` before they send a URL, encoded or not.
      (text) =>
        /^\.{0,2}$/.test(text) ||
        text.length > this.longest ||
        encodeURIComponent(text).length > LONGEST_SEGMENT,
    );
    if (unusable !== -1) return unusable;
    // Express ignores case, and so may Fastify.
    const rival = this.rivals.find((fixed) =>
      fixed.every((segment, at) => segment === undefined || segment === segments[at].toLowerCase()),
    );
    return rival?.findIndex((segment) => segment !== undefined) ?? -1;
  }
}
