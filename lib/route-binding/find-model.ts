import { ConfigurationError } from '../core/errors/configuration.error';
import { and, exists, isAlways, NEVER } from '../query/predicate';
import { isComplete, keyOf, readKey, whereKeys } from '../resource/keys';
import type { EntityRelation, Resource, SortTerm, RowCondition } from '../resource/model';
import type { Entity } from '../resource/typeorm';
import { whereOf } from '../resource/where';
import { Reader } from '../store/read';
import { noteProvenance } from '../store/relations';
import type { Binding, Search } from './plan/binding';
import type { ResolverContext } from './route-binding.options';

function isImpossible(where: RowCondition): boolean {
  if (where.kind === 'or') return where.items.every(isImpossible);
  return where.kind === 'and' && where.items.some(isImpossible);
}

function isUnconditional(where: RowCondition): boolean {
  return isAlways(where) || (where.kind === 'or' && where.items.some(isUnconditional));
}

function belongsTo(relation: EntityRelation, parent: Entity): RowCondition {
  const { owning, ownFields, targetFields, target } = relation;
  const referenced = keyOf(targetFields, parent);
  if (owning && isComplete(referenced)) return whereKeys(ownFields, [referenced]);
  const key = keyOf(target.key, parent);
  if (!isComplete(key)) return NEVER;
  // The parent has met its scope already. One that may be deleted is asked again, as `unscoped` would hide it.
  const { deletedAt } = target;
  const unscoped = !deletedAt || (deletedAt.column.isSelect && !deletedAt.get(parent));
  return { ...exists([relation], whereKeys(target.key, [key])), unscoped } as RowCondition;
}

/** With a `key`, a resolver's `{ id }` gives way to it, while the rest (a tenant, say) still holds. */
function withoutId(where: unknown, names: readonly string[], id: string): unknown {
  if (Array.isArray(where)) return where.map((each) => withoutId(each, names, id));
  if (typeof where !== 'object' || where === null) return where;
  return Object.fromEntries(
    Object.entries(where).filter(([name, value]) => value !== id || !names.includes(name)),
  );
}

async function identify(
  binding: Binding,
  { resource, key }: Search,
  context: ResolverContext,
): Promise<RowCondition> {
  const { resolver, options, parameters } = binding;
  const origin = `The resolver of ${binding.origin}`;
  if (resolver && !options.key) {
    const where = whereOf(resource, await resolver(context), origin);
    if (!isUnconditional(where)) return where;
    throw new ConfigurationError(origin, `it gave no condition, which would match any ${resource.label}.`);
  }
  const values = readKey(
    key,
    parameters.map((name) => context.req.params[name]),
  );
  if (!values) return NEVER;
  if (!resolver) return whereKeys(key, [values]);
  const names = ['id', ...resource.key.map(({ name }) => name)];
  const rest = withoutId(await resolver(context), names, context.id);
  return and(whereKeys(key, [values]), whereOf(resource, rest, origin));
}

/** A slug can be used again after a delete. It then means the live row, or else the one deleted last. */
function newestFirst({ deletedAt: field }: Resource): SortTerm[] | undefined {
  if (!field) return undefined;
  const { name } = field;
  return [{ name, paths: [{ name, hops: [], field }], direction: 'DESC', nulls: 'first' }];
}

/** The row that a binding's parameters name, by one query, or by none where no row could match. */
export async function findModel(
  binding: Binding,
  context: ResolverContext,
  parent: unknown,
): Promise<Entity | undefined> {
  const search = (binding.choose ? await binding.choose() : binding.search) as Search;
  const { resource, selection, toParent } = search;
  const where = and(
    await identify(binding, search, context),
    toParent && parent ? belongsTo(toParent, parent as Entity) : undefined,
  );
  if (isImpossible(where)) return undefined;

  const { withDeleted } = binding.options;
  const showsDeleted = typeof withDeleted === 'function' ? await withDeleted(context.req) : withDeleted;
  const deleted = showsDeleted === true ? 'with' : undefined;
  const found = await new Reader(resource).find(
    { where, deleted },
    selection,
    1,
    deleted && newestFirst(resource),
  );
  noteProvenance(resource.dataSource.manager, resource, found, selection);
  return found[0];
}
