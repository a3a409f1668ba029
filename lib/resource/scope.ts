import type { EntityManager, EntityMetadata } from 'typeorm';
import { ambient, withAmbient } from '../core/context';
import { ConfigurationError } from '../core/errors/configuration.error';
import { and, not, or, test } from '../query/predicate';
import type { ColumnField, Resource, Where } from './model';
import { hasProperty } from './options/merge';
import type { Action } from './options/resource-config';
import type { ScopeFunction } from './options/settings';
import { childrenOf, type ColumnMetadata } from './typeorm';
import { whereOf } from './where';

/**
 * Runs `work` without any resource's scope, for jobs, seeds and other code that serves no one user.
 *
 * @example await unscoped(() => this.posts.getMany());
 */
export function unscoped<T>(work: () => T): T {
  return withAmbient({ unscoped: true }, work);
}

/** The condition that a row of a parent entity is one of this child's. */
function isOfType(parent: Resource, child: EntityMetadata): Where {
  const discriminator = parent.fieldOf(parent.metadata.discriminatorColumn as ColumnMetadata);
  const types = [child, ...childrenOf(child)].map((each) => each.discriminatorValue);
  return test(discriminator, '$in', types);
}

/** The rows that the running request may touch, or nothing where no scope applies. */
export async function resolveScope(
  resource: Resource,
  action: Action,
  manager: EntityManager,
): Promise<Where | undefined> {
  const { scope, childScopes } = resource.settings;
  const current = ambient();
  if (!scope || current?.unscoped) return undefined;

  const request = current?.context?.request;
  if (!request) {
    throw new ConfigurationError(
      `The scope of ${resource.label}`,
      'there is no request to compute it from. Wrap a job in unscoped().',
    );
  }
  const run = async ({ entity, name, label, metadata }: Resource, compute: ScopeFunction): Promise<Where> => {
    const has = (property: string): boolean => hasProperty(metadata, property);
    const where = await compute({ request, entity, name, action, has, manager });
    return whereOf(resource, where, `The scope of ${label}`, { inScope: true });
  };

  let where = await run(resource, scope);
  for (const { child, scope: compute } of childScopes ?? []) {
    const own = await run(resource.catalog.resource(child, resource.name), compute);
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

export function plainValuesOf(where: Where | undefined): PlainValues {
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
