import type { ApplicationConfig } from '@nestjs/core';
import { NEST } from '../../core/routes/nest-metadata';
import { noteTarget } from '../../core/routes/pipeline';
import type { RouteName } from '../../protocols/protocol';
import type { EntityRelation, Resource } from '../../resource/model';
import type { CrudModuleOptions } from '../crud.options';
import { BodyGuard } from '../routes/body.guard';
import type { Endpoint } from '../routes/endpoint';
import { namedEnhancers } from '../routes/enhancers';
import type { PlacedRoute } from '../routes/layout';
import { ownEntry } from '../routes/route-groups';
import { type Check, checksOf, guardCheck, isAmong, metadataOf } from './checks';

/** A route of a resource, and what stands before it. */
export interface SurveyedRoute {
  readonly name: RouteName;
  /** Set for a route of `linkRoutes`, which is named `read` or `update`. */
  readonly relation?: EntityRelation;
  readonly method: string;
  readonly path: string;
  /** False for a route of the application's own, which replaces the generated one. */
  readonly isGenerated: boolean;
  readonly guards: readonly Check[];
  readonly metadata: readonly Check[];
  /** Of those two, what keeps callers out. */
  readonly checks: readonly Check[];
  readonly interceptors: readonly object[];
}

export interface SurveyedResource {
  readonly endpoint: Endpoint;
  readonly resource: Resource;
  readonly routes: readonly SurveyedRoute[];
}

/** What the review knows of an application. */
export interface Survey {
  readonly resources: readonly SurveyedResource[];
  readonly defaults: CrudModuleOptions;
}

export interface Finding {
  /** What `accept` names it by. */
  readonly id: string;
  /** The door, and then the remedy. */
  readonly text: string;
}

/** `Post`, or `Post(admin)` for the resource named `admin`. */
export function idOf({ label, name }: Resource): string {
  return name === undefined ? label : `${label}(${name})`;
}

export function requestOf({ method, path }: SurveyedRoute): string {
  return `${method} ${path}`;
}

/** @param link The relation whose link routes are wanted. Default: the routes of the resource's own rows. */
export function named(
  routes: readonly SurveyedRoute[],
  names: readonly RouteName[],
  link?: EntityRelation,
): SurveyedRoute[] {
  return routes.filter(({ name, relation }) => names.includes(name) && relation === link);
}

/** The routes of every resource of an entity. */
export function routesOfEntity({ resources }: Survey, { metadata }: Resource): SurveyedRoute[] {
  return resources.filter(({ resource }) => resource.metadata === metadata).flatMap(({ routes }) => routes);
}

/** Whether a route asks for something that one of `others` doesn't, as an administrator's route would. */
export function asksMore(route: SurveyedRoute, others: readonly SurveyedRoute[] = []): boolean {
  const isSpecial = (check: Check): boolean =>
    others.length === 0 || others.some(({ checks }) => !isAmong(checks, check));
  return route.checks.some((check) => !check.isAppWide && isSpecial(check));
}

function classesOf(scoped: readonly { metatype: unknown }[]): object[] {
  return scoped.flatMap(({ metatype }) => (metatype as object | null) ?? []);
}

export function surveyOf(
  placed: ReadonlyMap<Endpoint, readonly PlacedRoute[]>,
  defaults: CrudModuleOptions,
  config: ApplicationConfig,
): Survey {
  const globalGuards = [
    ...config
      .getGlobalGuards()
      .filter((guard) => guard.canActivate !== noteTarget && !(guard instanceof BodyGuard)),
    ...classesOf(config.getGlobalRequestGuards()),
  ];
  const globalInterceptors = [
    ...config.getGlobalInterceptors(),
    ...classesOf(config.getGlobalRequestInterceptors()),
  ];
  const everywhere = new Set<object>(ownEntry(defaults.guards, 'all'));

  function surveyRoute({ definition, route, isReplaced }: PlacedRoute): SurveyedRoute {
    const bound = (key: string): object[] =>
      [route.controller, route.handler].flatMap((target) => namedEnhancers(key, target));
    const guards = [
      ...globalGuards.map((guard) => guardCheck(guard, true)),
      ...bound(NEST.guards).map((guard) => guardCheck(guard, everywhere.has(guard))),
    ];
    const metadata = metadataOf(route);
    return {
      name: definition.name,
      relation: definition.link?.relation,
      method: route.method,
      path: route.paths[0],
      isGenerated: !isReplaced,
      guards,
      metadata,
      checks: checksOf(guards, metadata),
      interceptors: [...globalInterceptors, ...bound(NEST.interceptors)],
    };
  }

  const resources = [...placed].map(([endpoint, routes]) => ({
    endpoint,
    resource: endpoint.described,
    routes: routes.map(surveyRoute),
  }));
  return { resources, defaults };
}
