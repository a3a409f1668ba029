import type { EntityManager, EntityMetadata } from 'typeorm';
import { ambient, withAmbient } from '../core/context';
import { ConfigurationError } from '../core/errors/configuration.error';
import { problemOf } from '../core/errors/problem';
import { and, NEVER, not, or, test } from '../query/predicate';
import type { ColumnField, Resource, RowCondition } from './model';
import { hasProperty } from './options/merge';
import type { Action, ScopeContext } from './options/resource-config';
import type { ScopeFunction } from './options/settings';
import { childrenOf, type ColumnMetadata } from './typeorm';
import { whereOf } from './where';

/**
 * Runs `work` without any resource's scope or field rules, for jobs, seeds and other code that serves no one user.
 *
 * @example await unscoped(() => this.posts.getMany());
 */
export function unscoped<T>(work: () => T): T {
  return withAmbient({ unscoped: true }, work);
}

/** The condition that a row of a parent entity is one of this child's. */
function isOfType(parent: Resource, child: EntityMetadata): RowCondition {
  const discriminator = parent.fieldOf(parent.metadata.discriminatorColumn as ColumnMetadata);
  const types = [child, ...childrenOf(child)].map((each) => each.discriminatorValue);
  return test(discriminator, '$in', types);
}

/** Calls a scope or a field rule for the running request. @param origin Names it in an error. */
export async function askApplication(
  { entity, name, metadata }: Resource,
  compute: ScopeFunction,
  asked: Pick<ScopeContext, 'action' | 'manager'> & { readonly property?: string },
  origin: string,
): Promise<unknown> {
  const request = ambient()?.context?.request;
  if (!request)
    throw new ConfigurationError(
      origin,
      'there is no request to compute it from. Wrap a job in runAs({ user }, …), or in unscoped().',
    );
  try {
    return await compute({
      request,
      entity,
      name,
      has: (property) => hasProperty(metadata, property),
      ...asked,
    });
  } catch (error) {
    // The usual cause is `request.user.id` in code that runs before a user is known.
    if ((error as Error | undefined)?.name !== 'TypeError' || request.user) throw error;
    const problem = `it failed on a request that has no user (${(error as Error).message}). Guard the route; in code that runs before the login, such as a passport strategy, wrap the call in unscoped() or runAs().`;
    throw Object.assign(new ConfigurationError(origin, problem), { cause: error });
  }
}

/** A scope may refuse an action outright. Where the action only leads to that entity, its rows are just absent. */
export function noneIfForbidden(error: unknown): RowCondition {
  if (problemOf(error)?.code === 'forbidden') return NEVER;
  throw error;
}

/** The rows that the running request may touch, or nothing where no scope applies. */
export async function resolveScope(
  resource: Resource,
  action: Action,
  manager: EntityManager,
): Promise<RowCondition | undefined> {
  const { scope, childScopes } = resource.settings;
  if (!scope || ambient()?.unscoped) return undefined;
  const run = async (owner: Resource, compute: ScopeFunction): Promise<RowCondition> => {
    const origin = `The scope of ${owner.label}`;
    const where = await askApplication(owner, compute, { action, manager }, origin);
    return whereOf(resource, where, origin, { inScope: true });
  };

  let where = await run(resource, scope);
  for (const { child, scope: compute } of childScopes ?? []) {
    const own = await run(resource.resourceSet.resource(child, resource.name), compute).catch(
      noneIfForbidden,
    );
    where = and(where, or(not(isOfType(resource, child)), own));
  }
  return where;
}

export interface PlainValues {
  /** The values that every row in the scope has. */
  readonly values: ReadonlyMap<ColumnField, unknown>;
  /** Whether a row with those values is sure to be in the scope. */
  readonly sufficient: boolean;
}

export function plainValuesOf(where: RowCondition | undefined): PlainValues {
  const values = new Map<ColumnField, unknown>();
  let sufficient = true;
  for (const item of where?.kind === 'and' ? where.items : where ? [where] : []) {
    const isPlain = item.kind === 'test' && (item.operator === '$eq' || item.operator === '$null');
    const field = isPlain ? (item.paths[0].field.aliasOf ?? item.paths[0].field) : undefined;
    if (isPlain && field && !field.virtual && !field.column.isGenerated && !values.has(field))
      values.set(field, item.values[0] ?? null);
    else sufficient = false;
  }
  return { values, sufficient };
}
