import type { Parameter, Schema } from '../../core/openapi/schema';
import type { ResponseDescription } from '../../core/openapi/patch';
import type { QueryUse, RouteName, RouteShape } from '../../protocols/protocol';
import type { EntityRelation } from '../../resource/model';
import type { BodyMode } from '../../resource/body/body-access';
import type { CrudService } from '../crud.service';
import type { Call } from './call';
import type { Schemas } from './schemas';

export interface RouteDocs {
  readonly summary: string;
  readonly query?: readonly QueryUse[];
  readonly parameters?: readonly Parameter[];
  readonly body?: Schema;
  /** The body in each of the route's `rawTypes`. */
  readonly rawBodies?: Readonly<Record<string, Schema>>;
  /** What `handle` gives, before the protocol shapes it. */
  readonly result?: Schema;
  /** Replaces the success response, for one that is no JSON. */
  readonly response?: ResponseDescription;
  /** Besides 400 and 503, and the 404 of a path with parameters. */
  readonly errors?: readonly number[];
  /** Whether it answers with an `ETag`, takes `If-Match` and `If-None-Match`, or both. */
  readonly versioned?: 'gives' | 'checks' | 'both';
}

/** One generated route: where it is, what it does, and how it is documented. */
export interface RouteDefinition extends RouteShape {
  readonly name: RouteName;
  /** Set for a route of `linkRoutes`. Its `name` is then that of the route whose guards it has. */
  readonly link?: { readonly relation: EntityRelation; readonly methodName: string };
  /** The service's methods that it calls. */
  readonly calls: readonly (keyof CrudService)[];
  readonly needs?: 'table' | 'softDelete';
  /** How it reads its body, if it has one. */
  readonly bodyMode?: BodyMode;
  /** Content types that the platform doesn't parse, and that `handle` reads with `readRawBody`. */
  readonly rawTypes?: readonly string[];
  /** Its result is the finished answer, which no protocol shapes further. */
  readonly final?: boolean;
  handle(call: Call): Promise<unknown>;
  document(schemas: Schemas): RouteDocs;
}

/** The handler's name, which is also in the route's operation id. */
export function methodNameOf({ name, link }: RouteDefinition): string {
  return link?.methodName ?? name;
}
