import type { HttpRequest } from '../core/context';
import type { Components } from '../core/openapi/named-schema';
import type { Parameter, Schema } from '../core/openapi/schema';
import type { QueryRules } from '../query/check/query-rules';
import type { Page } from '../query/checked-query';
import type { Query } from '../query/query';
import type { QueryString } from './query-string';

/** The name of a generated route. */
export type RouteName =
  | 'list'
  | 'read'
  | 'create'
  | 'update'
  | 'replace'
  | 'delete'
  | 'createMany'
  | 'updateMany'
  | 'deleteMany'
  | 'upsert'
  | 'import'
  | 'restore'
  | 'purge'
  | 'aggregate'
  | 'export';

/** A route's method, path and status. */
export interface RouteShape {
  readonly method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  /** Below the resource's path. `:id` stands for the key's segments. */
  readonly path: string;
  readonly status: number;
}

/** How a page's links are written. */
export interface LinkOptions {
  readonly relativePath?: boolean;
  readonly origin?: string;
}

/**
 * What a list allows. A protocol is meant to read `options`, `limits`, `model.fields`, `selector.selectableNames()`, and
 * `sortableNames()`, `filterableNames()` and `relations` of `allowList`. The other members are the engine's.
 */
export type ProtocolRules = QueryRules & { readonly options: LinkOptions };

/** One request, as a protocol has read it. */
export interface Exchange {
  readonly request: HttpRequest;
  readonly parameters: QueryString;
  readonly query: Query;
  readonly rules: ProtocolRules;
}

/** Which of a query's parameters a route takes. */
export type QueryUse =
  /** Everything. */
  | 'list'
  /** Conditions, search and the choice of deleted rows. */
  | 'filter'
  /** The order. */
  | 'sort'
  /** The choice of fields and relations. */
  | 'selection'
  /** The choice of deleted rows. */
  | 'deleted';

/** Where a protocol's clients expect a route to do something else than usual. */
export interface RouteConventions {
  /** Its queries set `filtersOne`, so routes with a key are documented with the filter's parameters. Default: false. */
  readonly filtersOne?: boolean;
  /** PUT keeps what its body leaves out. Default: false. */
  readonly putKeeps?: boolean;
  /** PUT creates a row that doesn't exist. With `false`, its 404 says that it doesn't. Default: a plain 404. */
  readonly putCreates?: boolean;
  /** A create without a value, or a bulk create without a row, is a 400. Default: false. */
  readonly refusesEmpty?: boolean;
  /** The routes on which a nested path only finds the row, and a body may give it another parent. Default: none. */
  readonly leavesParent?: readonly RouteName[];
}

/**
 * A wire format: how URLs are read and answers are shaped. It decides nothing about access, as the
 * `Query` that it makes is checked like any other.
 */
export interface Protocol {
  /** Reads the query string. What it can't read goes into `faults`; it throws only for a limit. `route` names a generated one. */
  parse(parameters: QueryString, rules: ProtocolRules, route?: RouteName): Query;
  /** Shapes the answer of a list. */
  presentPage(page: Page, exchange: Exchange): unknown;
  /** Shapes the answer of any other route; a delete's result is the row. Default: the result as it is. */
  present?(route: RouteName, result: unknown, exchange: Exchange): unknown;
  /** Replaces an exception on this protocol's routes. Default: the exception as it is. */
  presentError?(exception: unknown): unknown;

  /** Routes that its clients expect elsewhere, or with another status. */
  readonly routes?: Readonly<Partial<Record<RouteName, Partial<RouteShape>>>>;
  /** Served unless `routes` is set, as far as the entity supports them. Default: the usual six. */
  readonly defaultRoutes?: readonly RouteName[];
  /** The property of a bulk body that may hold the rows. Default: `bulk`. */
  readonly bulkProperty?: string;
  /** The entity's `beforeGet()` and `applyQuery()` narrow lists, and an upsert resets nothing. Default: false. */
  readonly followsNicot?: boolean;
  /** The class-validator groups of POST and upsert, and of PATCH and PUT. Default: groups are ignored. */
  readonly validationGroups?: { readonly create: string; readonly update: string };
  readonly conventions?: RouteConventions;
  /**
   * What to warn of when a resource starts with these rules.
   * @param isShared The protocol is `forRoot`'s, and not the resource's own.
   */
  review?(rules: ProtocolRules, isShared: boolean): string[];

  /** The query parameters that a route takes, for OpenAPI. */
  parameters(use: QueryUse, rules: ProtocolRules): Parameter[];
  /** The schema of what `presentPage` makes. */
  pageSchema(row: Schema, rules: ProtocolRules, components: Components): Schema;
  /** The schema of what `present` makes of a result. Nothing for an empty body. */
  schema?(route: RouteName, result: Schema, row: Schema): Schema | undefined;
  /** The schema of what `presentError` makes of an error. */
  errorSchema?(error: Schema, components: Components): Schema;
}
