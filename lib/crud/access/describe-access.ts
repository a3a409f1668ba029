import type { INestApplicationContext } from '@nestjs/common';
import type { RouteName } from '../../protocols/protocol';
import { writeAccess } from '../../resource/body/body-access';
import { fieldRulesOf } from '../../resource/field-rules';
import type { Access, Resource } from '../../resource/model';
import { ACCESS_REVIEW, type AccessReview } from './access-review';
import { isScoped } from './scope-source';
import { idOf, type SurveyedRoute } from './survey';

/** What stands before one route, as `describeAccess()` reports it. */
export interface RouteAccess {
  readonly name: RouteName;
  readonly method: string;
  /** With `RouterModule`'s path, and without the global prefix or a version. */
  readonly path: string;
  /** Their class names, in the order in which they run, global ones first. */
  readonly guards: string[];
  /** What the application's decorators set, such as `roles = [ 'admin' ]`. */
  readonly metadata: string[];
  /** Present if a handler of the application's own replaces the generated one. */
  readonly handWritten?: true;
}

/** How a property is closed: to everyone, or by a `fieldAccess` rule. */
export type Closure =
  'hidden' | 'writeOnly' | 'readOnly' | 'createOnly' | 'updateOnly' | 'read rule' | 'write rule';

/** Who may reach one resource, as `describeAccess()` reports it. */
export interface ResourceAccess {
  readonly entity: string;
  readonly name?: string;
  readonly scope: 'own' | 'app-wide' | 'none';
  readonly routes: RouteAccess[];
  /** The columns and relations that not every caller can both read and write. */
  readonly closedFields: Record<string, Closure[]>;
}

function closuresOf({ hidden, readable, creatable, updatable }: Access): Closure[] {
  if (hidden) return ['hidden'];
  const reading: Closure[] = readable ? [] : ['writeOnly'];
  if (creatable && updatable) return reading;
  return [...reading, creatable ? 'createOnly' : updatable ? 'updateOnly' : 'readOnly'];
}

function closedFieldsOf(resource: Resource): Record<string, Closure[]> {
  const closed = new Map<string, Closure[]>();
  for (const relation of resource.relations.values()) closed.set(relation.name, closuresOf(relation));
  for (const field of resource.fields.values()) {
    const { creatable, updatable } = writeAccess(resource, field);
    closed.set(
      field.name,
      closuresOf({ hidden: field.hidden, readable: field.readable, creatable, updatable }),
    );
  }
  for (const side of ['read', 'write'] as const) {
    const ruled = fieldRulesOf(resource)[side].flatMap(({ members }) => members.map(({ path }) => path));
    for (const path of new Set(ruled)) closed.set(path, [...(closed.get(path) ?? []), `${side} rule`]);
  }
  return Object.fromEntries([...closed].filter(([, closures]) => closures.length > 0));
}

function describeRoute({ name, method, path, guards, metadata, isGenerated }: SurveyedRoute): RouteAccess {
  return {
    name,
    method,
    path,
    guards: guards.map(({ label }) => label),
    metadata: metadata.map(({ label }) => label),
    ...(!isGenerated && { handWritten: true }),
  };
}

/**
 * The routes, guards, scopes and closed fields of every `CrudModule` resource, sorted by entity. It is plain
 * data, the same in every run, so a snapshot test shows each change of access in a diff.
 *
 * @example expect(describeAccess(app)).toMatchSnapshot();
 */
export function describeAccess(app: Pick<INestApplicationContext, 'get'>): ResourceAccess[] {
  const { resources, defaults } = app.get<symbol, AccessReview>(ACCESS_REVIEW, { strict: false }).survey();
  return resources
    .toSorted((a, b) => idOf(a.resource).localeCompare(idOf(b.resource), 'en'))
    .map(({ resource, routes }) => ({
      entity: resource.label,
      ...(resource.name !== undefined && { name: resource.name }),
      scope: !isScoped(resource) ? 'none' : resource.settings.scope === defaults.scope ? 'app-wide' : 'own',
      routes: routes.map(describeRoute),
      closedFields: closedFieldsOf(resource),
    }));
}
