import type { Type } from '@nestjs/common';
import { freeName } from '../../core/openapi/schema-names';
import { routesUnder } from '../../core/routes/mount';
import type { Pipeline } from '../../core/routes/pipeline';
import type { Route } from '../../core/routes/route';
import type { CrudModuleOptions } from '../crud.options';
import { addRoute, clearRoutes, nameController, removeRoute } from './controller';
import { methodNameOf, type RouteDefinition } from './definition';
import { documentRoute } from './document';
import type { Endpoint } from './endpoint';
import { holdEnhancers } from './enhancers';
import { signaturesOf } from './precedence';
import { Schemas, schemaTitleOf } from './schemas';

/** A resource that is ready for its routes. */
export interface Served {
  readonly endpoint: Endpoint;
  readonly controller: Type;
  /** The path that `RouterModule` gives the importing module. */
  readonly mount: string;
  readonly definitions: readonly RouteDefinition[];
}

/** A route of a resource, and the handler that takes its requests. */
export interface PlacedRoute {
  readonly definition: RouteDefinition;
  /** The generated one, or the application's own that replaces it. */
  readonly route: Route;
  readonly isReplaced: boolean;
}

function describe({ endpoint: { described } }: Served): string {
  const { label, name, metadata } = described;
  return name === undefined ? `${label} (table ${metadata.tableName})` : `${label} "${name}"`;
}

function lookUp<Value>(bySignature: ReadonlyMap<string, Value>, route: Route): Value | undefined {
  return signaturesOf(route)
    .map((each) => bySignature.get(each))
    .find(Boolean);
}

function withLastAsParameter(route: Route): Route {
  return { ...route, paths: route.paths.map((path) => path.replace(/[^/]+$/, ':id')) };
}

/** Gives the controllers of one application their routes and names, so that no two share either. */
export class Layout {
  private readonly ownRoutes: ReadonlyMap<string, Route>;
  private readonly ownOperations: ReadonlySet<string>;
  private readonly owners = new Map<string, Served>();
  private readonly titles = new Set<string>();

  constructor(
    private readonly pipeline: Pipeline,
    private readonly defaults: CrudModuleOptions,
    own: readonly Route[],
  ) {
    this.ownRoutes = new Map(own.flatMap((route) => signaturesOf(route).map((each) => [each, route])));
    this.ownOperations = new Set(own.map(({ controller, methodName }) => `${controller.name}_${methodName}`));
  }

  /** @param resources In the order in which their routes are tried: the earlier one keeps a route or a name. */
  add(resources: readonly Served[]): Map<Served, PlacedRoute[]> {
    const placed = new Map(resources.map((served) => [served, this.place(served)]));
    this.pipeline.schemaNames.refresh();
    for (const [served, routes] of placed) {
      const generated = routes.filter(({ isReplaced }) => !isReplaced);
      if (generated.length > 0) this.document(served, generated);
      this.pipeline.announce(served.controller);
    }
    for (const { controller } of resources) holdEnhancers(controller);
    return placed;
  }

  private place(served: Served): PlacedRoute[] {
    const { endpoint, controller, mount, definitions } = served;
    clearRoutes(controller);
    for (const definition of definitions) addRoute(controller, definition, endpoint, this.defaults);

    const routes = routesUnder(mount, controller);
    const rivals = new Set(routes.map((route) => lookUp(this.owners, route)));
    const placed: PlacedRoute[] = [];
    const lost = new Map<Served, Route[]>();
    routes.forEach((route, index) => {
      const own = lookUp(this.ownRoutes, route);
      // On Express a rival's `/posts/:id` takes `/posts/export` too.
      const swallower = lookUp(this.owners, withLastAsParameter(route));
      const rival = own
        ? undefined
        : (lookUp(this.owners, route) ?? (rivals.has(swallower) ? swallower : undefined));
      if (own ?? rival) removeRoute(route);
      else for (const signature of signaturesOf(route)) this.owners.set(signature, served);
      if (rival) lost.set(rival, [...(lost.get(rival) ?? []), route]);
      else
        placed.push({ definition: definitions[index], route: own ?? route, isReplaced: own !== undefined });
    });

    for (const [rival, taken] of lost) {
      const requests = taken.map(({ method, paths }) => `${method} ${paths[0]}`).join(', ');
      endpoint.registry.warn(
        `${describe(rival)} and ${describe(served)} both want ${requests}. The first is served and documented there, and the second isn't. Give one of them another "path".`,
      );
    }
    return placed;
  }

  private document({ endpoint, controller }: Served, routes: readonly PlacedRoute[]): void {
    const repeatsOperation = (title: string): boolean =>
      routes.some(({ definition }) =>
        this.ownOperations.has(`${title}CrudController_${methodNameOf(definition)}`),
      );
    const title = freeName(
      schemaTitleOf(endpoint.described),
      (each) => !this.titles.has(each) && !repeatsOperation(each),
    );
    this.titles.add(title);
    nameController(controller, title);
    this.pipeline.schemaNames.adopt(controller);
    const schemas = new Schemas(endpoint, controller, title);
    for (const { route, definition } of routes) documentRoute(route, definition, schemas);
  }
}
