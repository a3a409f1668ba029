import { Inject, Injectable, Optional, type Type } from '@nestjs/common';
import { ApplicationConfig, DiscoveryService, ModulesContainer } from '@nestjs/core';
import type { HttpRequest } from '../core/context';
import { assertKnownOptions, ConfigurationError } from '../core/errors/configuration.error';
import { Pipeline } from '../core/routes/pipeline';
import { type Route, routesOf } from '../core/routes/route';
import type { Step } from '../core/routes/step';
import { defaultsToken } from '../resource/options/declaration';
import { ResourceRegistry } from '../store/resource.registry';
import { bindInOrder } from './bind';
import { Features } from './plan/features';
import { PathPlan, type Planning } from './plan/path-plan';
import { Subjects } from './plan/subject';
import { ROOT_OPTIONS, type RouteBindingModuleOptions } from './route-binding.options';
import { bindingRequestsOf } from './route-model.decorator';

/** Of a route's paths, the one whose parameters are most like the request's. */
export function planFor(plans: readonly PathPlan[], { params }: HttpRequest): PathPlan {
  const fit = ({ parameters }: PathPlan): number => {
    const given = parameters.filter(({ name }) => params[name] !== undefined).length;
    return given === parameters.length ? given + 0.5 : given;
  };
  return plans.reduce((best, plan) => (fit(plan) > fit(best) ? plan : best));
}

function checkRoot(root: RouteBindingModuleOptions): void {
  const origin = 'RouteBindingModule.forRoot()';
  assertKnownOptions(origin, root, ROOT_OPTIONS);
  for (const [name, resolver] of Object.entries(root.paramResolvers ?? {})) {
    if (typeof resolver !== 'function')
      throw new ConfigurationError(origin, `"paramResolvers.${name}" must be a function.`);
  }
}

/** Works out what each route of one application binds, and gives those that bind something their step. */
@Injectable()
export class RoutePlans {
  readonly features: Features;
  readonly planning: Planning;
  private readonly plans = new Map<Type, Map<unknown, readonly PathPlan[]>>();

  constructor(
    pipeline: Pipeline,
    registry: ResourceRegistry,
    discovery: DiscoveryService,
    private readonly modules: ModulesContainer,
    private readonly config: ApplicationConfig,
    @Optional() @Inject(defaultsToken('RouteBindingModule')) root: RouteBindingModuleOptions = {},
  ) {
    checkRoot(root);
    this.features = new Features(discovery);
    this.planning = { registry, root, subjects: new Subjects(registry, this.features) };
    pipeline.addStep('bind', (route) => this.stepOf(route));
  }

  /** A plan for each of the route's paths, as far as they are known yet. */
  draw(route: Route): PathPlan[] {
    const handler = `${route.controller.name}.${route.methodName}`;
    const prefix = this.prefixOf(route.controller);
    return route.paths.map(
      (path) => new PathPlan(this.planning, handler, prefix + path, bindingRequestsOf(route)),
    );
  }

  /** The plans of a handler in the running application. */
  of(controller: Type, handler: unknown): readonly PathPlan[] {
    const known = this.plans.get(controller) ?? new Map<unknown, readonly PathPlan[]>();
    if (!known.has(handler)) {
      const route = routesOf(controller).find((each) => each.handler === handler);
      this.plans.set(controller, known.set(handler, route ? this.draw(route) : []));
    }
    return known.get(handler) as readonly PathPlan[];
  }

  private stepOf(route: Route): Step | undefined {
    if (bindingRequestsOf(route).length === 0) return undefined;
    const plans = this.of(route.controller, route.handler);
    return {
      before({ request }) {
        const plan = planFor(plans, request);
        return bindInOrder(plan, plan.bindings, request);
      },
    };
  }

  /** The global prefix and `RouterModule`'s path can hold a parent too. */
  private prefixOf(controller: Type): string {
    const { modules } = this;
    const host = [...modules.values()].find(({ controllers }) => controllers.has(controller));
    const modulePath: unknown =
      host && Reflect.getMetadata(`__module_path__${modules.applicationId}`, host.metatype);
    const segments = `${this.config.getGlobalPrefix()}/${String(modulePath ?? '')}`
      .split('/')
      .filter(Boolean);
    return segments.map((segment) => `/${segment}`).join('');
  }
}
