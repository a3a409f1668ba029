import type { Awaitable } from '../core/awaitable';
import { currentContext } from '../core/context';
import { hasCount } from '../query/count';
import { ALWAYS, and } from '../query/predicate';
import type { EntityRelation, Include, Resource, Selection, SortTerm, RowCondition } from '../resource/model';
import type { Action } from '../resource/options/resource-config';
import { noneIfForbidden, resolveScope } from '../resource/scope';
import { whereOf } from '../resource/where';
import { ALL_LIVE_ROWS, type Visibility } from '../sql/compile/shape';
import type { Lock } from '../sql/dialects/syntax';
import { orderOfInclude } from '../sql/read/includes';
import { Database } from '../sql/run/database';
import { currentFrame } from '../sql/run/frames';
import { ChangeLog } from './change-log';

/** The parts of a statement that can lead to other entities. */
interface Reaching {
  readonly where?: RowCondition;
  readonly order?: readonly SortTerm[];
  readonly selection?: Selection;
  readonly deletedRelations?: boolean;
}

/** What `relationOptions` ask of the rows that a relation shows. */
export function narrowingOf(relation: EntityRelation): RowCondition | undefined {
  const { settings, source, target, name } = relation;
  const { where, sql } = settings;
  if (!where && !sql) return undefined;
  const object: unknown = typeof where === 'function' ? where(currentContext()?.request) : where;
  return and(
    where && whereOf(target, object, `"relationOptions.${name}" of ${source.label}`),
    sql?.(relation) as RowCondition | undefined,
  );
}

/** Finds every resource that a statement reaches through relations. */
class Reach {
  readonly targets = new Set<Resource>();
  readonly narrowing = new Map<EntityRelation, RowCondition>();

  where(where: RowCondition | undefined): void {
    if (!where || where.kind === 'sql') return;
    if (where.kind === 'test') this.paths(where.paths);
    else if (where.kind === 'exists') {
      if (!where.unscoped) this.targets.add(where.relation.target);
      this.where(where.where);
    } else for (const item of 'items' in where ? where.items : [where.item]) this.where(item);
  }

  paths(paths: SortTerm['paths']): void {
    for (const { hops, field } of paths) {
      for (const hop of hops) this.targets.add(hop.target);
      if (field.counted) this.narrow(field.counted);
    }
  }

  order(terms: readonly SortTerm[] = []): void {
    for (const { paths, firstRow } of terms) {
      this.paths(paths);
      this.where(firstRow?.where);
      for (const { parent, related } of firstRow?.cases ?? []) this.where(and(parent, related));
      this.order(firstRow?.order);
    }
  }

  selection(resource: Resource, { fields, includes, counts }: Selection): void {
    for (const { counted } of counts ?? []) if (counted) this.narrow(counted);
    if (!fields) for (const { relation } of resource.relationIds) this.load({ relation });
    for (const include of includes) {
      this.load(include);
      this.selection(include.relation.target, include.selection);
    }
  }

  private load(include: Omit<Include, 'selection'>): void {
    this.narrow(include.relation);
    this.order(orderOfInclude(include));
    this.where(include.where);
    this.order(include.shape?.order);
    this.where(include.shape?.where);
  }

  private narrow(relation: EntityRelation): void {
    this.targets.add(relation.target);
    const narrowing = this.narrowing.has(relation) ? undefined : narrowingOf(relation);
    if (narrowing) this.narrowing.set(relation, narrowing);
    this.where(narrowing);
  }
}

/** One operation's view of a data source. Each scope is computed once for it. */
export class Session {
  readonly database: Database;
  /** Whether the operation began inside another's transaction, which may have read before it. */
  readonly isJoined = currentFrame() !== undefined;
  /** How many statements of the operation have changed a row. */
  changes = 0;
  private log?: ChangeLog;
  private lockings = 0;
  private scopes?: Map<string, Promise<RowCondition | undefined>>;

  constructor({ dataSource }: Pick<Resource, 'dataSource'>) {
    this.database = Database.of(dataSource);
  }

  /**
   * The lock that a read needs to see what was committed before the operation locked its rows. Where a
   * transaction reads from a snapshot, that is so by itself only if the lock came before its first read.
   */
  get readLock(): Lock | undefined {
    return this.database.dialect.syntax.readsSnapshot && (this.isJoined || this.lockings > 1)
      ? 'share'
      : undefined;
  }

  get changeLog(): ChangeLog {
    return (this.log ??= new ChangeLog());
  }

  beforeLock(): void {
    this.lockings++;
  }

  scope(resource: Resource, action: Action): Promise<RowCondition | undefined> | undefined {
    if (!resource.settings.scope) return undefined;
    const key = `${resource.id}${action}`;
    this.scopes ??= new Map();
    if (!this.scopes.has(key)) this.scopes.set(key, resolveScope(resource, action, this.database.manager));
    return this.scopes.get(key);
  }

  /** The scope of an entity that the operation isn't about, but leads to. */
  relatedScope(resource: Resource, action: Action = 'read'): Promise<RowCondition | undefined> | undefined {
    return this.scope(resource, action)?.catch(noneIfForbidden);
  }

  /** The scopes and loading conditions of all that a statement about `resource` reaches. */
  visibility(
    resource: Resource,
    { where, order, selection, deletedRelations = false }: Reaching,
  ): Awaitable<Visibility> {
    const { scoped } = resource.resourceSet;
    const isPlain = !selection || (selection.includes.length === 0 && resource.relationIds.length === 0);
    if (!scoped && isPlain && !(selection?.counts || (where && hasCount(where)) || order?.some(hasCount)))
      return deletedRelations ? { ...ALL_LIVE_ROWS, deletedRelations } : ALL_LIVE_ROWS;

    const reach = new Reach();
    reach.where(where);
    reach.order(order);
    if (selection) reach.selection(resource, selection);
    const visibility = {
      scopes: new Map<Resource, RowCondition>(),
      narrowing: reach.narrowing,
      deletedRelations,
    };
    const targets = [...reach.targets].filter((target) => target.settings.scope);
    return targets.length === 0 ? visibility : this.withScopes(visibility, targets);
  }

  private async withScopes(visibility: Visibility, targets: readonly Resource[]): Promise<Visibility> {
    const scopes = new Map<Resource, RowCondition>();
    for (const target of targets) scopes.set(target, (await this.relatedScope(target)) ?? ALWAYS);
    return { ...visibility, scopes };
  }
}
