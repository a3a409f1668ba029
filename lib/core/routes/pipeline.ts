import { type ExecutionContext, type HttpServer, Injectable, Logger, type Type } from '@nestjs/common';
import { ApplicationConfig, DiscoveryService, HttpAdapterHost, ModulesContainer } from '@nestjs/core';
import { AppServices } from '../app-services';
import { contextOf, createContext, enterContext, type HttpRequest, type RequestContext } from '../context';
import { SchemaNames } from '../openapi/schema-names';
import { runDocumenters } from './documenter';
import { filtersOf, guardsOf } from './nest-metadata';
import { instancesOf, putStepsBefore } from './app-filters';
import { mountedRoutes } from './mount';
import { attachPromiseChain, PROMISE_CHAINS, type PromiseChains } from './promise-chain';
import { discoverRoutes, type Route, routesOf } from './route';
import { SHARED_FILTER, SharedFilter } from './shared.filter';
import { attachSteps, CHAINS, type Chains } from './shared.interceptor';
import { type ErrorStep, type Stage, STAGES, type StepFactory } from './step';
import { UNSEEN_RESULTS, UnseenResults } from './unseen-results';

type Middleware = (request: HttpRequest, response: unknown, next: () => void) => void;

/**
 * What happens around the handlers of one application. Modules add to it from their constructors;
 * it is installed once, just before Nest registers the routes.
 */
@Injectable()
export class Pipeline {
  /** Reachable from a request's context, for functions and decorators that can't inject. */
  readonly services = new AppServices();
  readonly schemaNames = new SchemaNames(() => this.routes);
  private readonly openers: ((context: RequestContext) => void)[] = [];
  private readonly factories: { stage: Stage; create: StepFactory }[] = [];
  private readonly errorSteps: { stage: Stage; step: ErrorStep }[] = [];
  private readonly visitors: ((route: Route) => void)[] = [];
  private tracksRoutes = false;

  constructor(
    private readonly discovery: DiscoveryService,
    private readonly config: ApplicationConfig,
    private readonly adapterHost: HttpAdapterHost,
    private readonly modules: ModulesContainer,
  ) {
    for (const { metatype } of discovery.getControllers())
      if (metatype) this.schemaNames.adopt(metatype as Type);
  }

  /** Every HTTP route of the application. Generated ones are among them once their data source is there. */
  get routes(): readonly Route[] {
    return discoverRoutes(this.discovery);
  }

  /** Calls `visitor` for each route, generated ones included, in time for OpenAPI. */
  eachRoute(visitor: (route: Route) => void): void {
    this.visitors.push(visitor);
    for (const route of this.routes) visitor(route);
  }

  /** Tells the visitors of a controller that has only now been given its routes. */
  announce(controller: Type): void {
    const appGuards = this.discovery
      .getProviders()
      .flatMap(({ subtype, metatype }) => (subtype === 'guard' && metatype ? [metatype] : []));
    for (const route of routesOf(controller)) {
      runDocumenters(route, [...appGuards, ...guardsOf(route.handler)]);
      for (const visitor of this.visitors) visitor(route);
    }
  }

  /** Makes `context.target` known before the application's guards run, for error steps that go by route. */
  trackRoutes(): void {
    this.tracksRoutes = true;
  }

  /** Calls `opener` at the start of every request, before the guards. */
  onRequest(opener: (context: RequestContext) => void): void {
    this.openers.push(opener);
  }

  /** `create` is asked once for each route, when all providers exist. */
  addStep(stage: Stage, create: StepFactory): void {
    this.factories.push({ stage, create });
  }

  /** Error steps run from the inside out, like `after`. */
  addErrorStep(stage: Stage, step: ErrorStep): void {
    this.errorSteps.push({ stage, step });
  }

  /** Has the error steps run before these routes' own filters. A generated route's are made after `install`. */
  coverFilters(routes: readonly Route[]): void {
    if (!this.preparesErrors) return;
    const named = routes.flatMap(({ controller, handler }) => [controller, handler].flatMap(filtersOf));
    for (const given of new Set(named)) instancesOf(this.modules, given).forEach(putStepsBefore);
  }

  install(): void {
    const adapter = this.adapterHost.httpAdapter as HttpServer;
    this.installContext(adapter);
    this.services.set(UNSEEN_RESULTS, new UnseenResults(this.config, adapter));
    this.installSteps();
    this.installErrorSteps(adapter);
    if (this.tracksRoutes) this.installTracker();
  }

  /** A filter of the application's presents an error itself, so only the other stages concern it. */
  private get preparesErrors(): boolean {
    return this.errorSteps.some(({ stage }) => stage !== 'present');
  }

  /** It must run before the application's own global guards, and Nest only appends to their list. */
  private installTracker(): void {
    const tracker = { canActivate: noteTarget };
    this.config.getGlobalGuards().unshift(tracker);
    if (this.config.getGlobalGuards()[0] === tracker) return;
    this.config.addGlobalGuard(tracker);
    new Logger('nest-restkit').warn(
      "This version of Nest keeps its global guards to itself, so their refusals won't have a protocol's form.",
    );
  }

  /** On the adapter itself: Nest's middleware misses routes outside the prefix, and Fastify's request. */
  private installContext(adapter: HttpServer): void {
    const open: Middleware = (request, response, next) => {
      const context = createContext(request, response, this.services);
      for (const opener of this.openers) opener(context);
      enterContext(context, next);
    };
    if (adapter.getType() === 'fastify') {
      (adapter.getInstance() as { addHook(name: string, hook: Middleware): void }).addHook('onRequest', open);
    } else {
      adapter.use(open as never);
    }
  }

  private installSteps(): void {
    const chains: Chains = new Map();
    const promiseChains: PromiseChains = new Map();
    this.services.set(CHAINS, chains).set(PROMISE_CHAINS, promiseChains);
    const factories = byStage(this.factories);
    for (const route of this.routes) {
      const steps = factories.flatMap(({ create }) => create(route) ?? []);
      if (steps.length > 0 && !attachPromiseChain(promiseChains, route, steps))
        attachSteps(chains, route, steps);
    }
  }

  private installErrorSteps(adapter: HttpServer): void {
    const steps = byStage(this.errorSteps).reverse();
    const others = [...this.config.getGlobalFilters()];
    const shared = new SharedFilter(steps, others, this.services, mountedRoutes(this.modules), adapter);
    this.services.set(SHARED_FILTER, shared);
    this.config.addGlobalFilter(shared);

    this.coverFilters(this.routes);
    if (!this.preparesErrors) return;
    const scoped = this.config
      .getGlobalRequestFilters()
      .flatMap(({ metatype, inject }) => (inject ? [] : (metatype ?? [])));
    for (const filter of scoped) putStepsBefore(filter);
  }
}

/** A global guard that refuses nothing: only a guard learns the route before the application's guards run. */
export function noteTarget(execution: ExecutionContext): boolean {
  const context = execution.getType() === 'http' ? contextOf(execution.getArgByIndex(0)) : undefined;
  if (context) context.target = { controller: execution.getClass(), handler: execution.getHandler() };
  return true;
}

function byStage<T extends { stage: Stage }>(items: readonly T[]): T[] {
  return items.toSorted((a, b) => STAGES.indexOf(a.stage) - STAGES.indexOf(b.stage));
}
