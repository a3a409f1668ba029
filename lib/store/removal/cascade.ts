import { refusal } from '../../core/errors/refusals';
import { ALWAYS } from '../../query/predicate';
import type { EntityRelation, Resource, RowCondition } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import { ALL_LIVE_ROWS } from '../../sql/compile/shape';
import type { Session } from '../session';
import { findPairs, type Pair, type PairQuery } from './pairs';
import { cascadeOf, reachOf, sharesTable } from './policy';
import { RowSet } from './row-set';

interface Walk {
  readonly action: 'delete' | 'restore' | 'purge';
  /** Default: true. */
  readonly lock?: boolean;
  /** Whether the target row goes with the source row. */
  takes(pair: Pair, relation: EntityRelation): boolean;
}

/**
 * A deleted row grants no access, so a comment scoped through its post would be out of reach just
 * when the post is restored. Here the deleted rows of the cascade's own entities count.
 */
function throughDeleted(scope: RowCondition, own: readonly Resource[]): PairQuery['scope'] {
  const scopes = new Map<Resource, RowCondition>();
  const widen = (where: RowCondition): RowCondition => {
    if ('items' in where) return { ...where, items: where.items.map(widen) };
    if ('item' in where) return { ...where, item: widen(where.item) };
    if (where.kind !== 'exists') return where;
    const { target } = where.relation;
    const isOwn = own.some((each) => sharesTable(each, target));
    if (isOwn) scopes.set(target, ALWAYS);
    return { ...where, where: widen(where.where), unscoped: !isOwn };
  };
  return { where: widen(scope), visibility: { ...ALL_LIVE_ROWS, scopes, deletedRelations: true } };
}

async function scopeOf(
  session: Session,
  root: Resource,
  { source, target }: EntityRelation,
  action: Walk['action'],
): Promise<PairQuery['scope']> {
  const where = source.settings.cascadeIgnoresScope ? undefined : await session.relatedScope(target, action);
  if (!where) return undefined;
  return action === 'delete' ? { where, visibility: ALL_LIVE_ROWS } : throughDeleted(where, reachOf(root));
}

/**
 * The given rows and all that go with them, level by level: one query for each relation of a level.
 * A row outside its scope refuses the whole, as skipping it would leave half a graph.
 */
export async function walkCascade(
  session: Session,
  root: Resource,
  rows: readonly Entity[],
  { action, lock = true, takes }: Walk,
): Promise<RowSet> {
  const taken = RowSet.of(root, rows);
  for (let level = RowSet.of(root, rows); level.size > 0;) {
    const next = new RowSet();
    for (const [resource, keys] of level) {
      for (const relation of cascadeOf(resource)) {
        const { target } = relation;
        const scope = await scopeOf(session, root, relation, action);
        for (const pair of await findPairs(session.database, { relation, by: 'source', keys, scope, lock })) {
          if (taken.has(target, pair.target.key) || !takes(pair, relation)) continue;
          if (!pair.inScope) throw refusal(403, 'out_of_scope');
          taken.add(target, pair.target.key);
          next.add(target, pair.target.key);
        }
      }
    }
    level = next;
  }
  return taken;
}
