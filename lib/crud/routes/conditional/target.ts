import { isDeepStrictEqual } from 'node:util';
import { refusal } from '../../../core/errors/refusals';
import { and } from '../../../query/predicate';
import { isComplete, type Key, keyOf, whereKeys } from '../../../resource/keys';
import type { ColumnField, Resource, Selection, RowCondition } from '../../../resource/model';
import type { Action } from '../../../resource/options/resource-config';
import { plainValuesOf } from '../../../resource/scope';
import type { Entity } from '../../../resource/typeorm';
import { whereOf } from '../../../resource/where';
import { keysPerQuery } from '../../../sql/read/loader';
import { currentFrame } from '../../../sql/run/frames';
import { findRows, liveness, wholeRow } from '../../../store/rows';
import { Session } from '../../../store/session';
import { givenValue } from '../../../store/write/spellings';
import type { Call } from '../call';
import { writtenChildren } from './row-state';

/** The row that a conditional write is about: found within the write's scope, and locked. */
export class Target {
  private constructor(
    private readonly session: Session,
    private readonly resource: Resource,
    private readonly scope: RowCondition,
    private readonly action: Action,
    /** An outer transaction may be reading from a snapshot that is older than the locks. */
    private readonly mayBeBehind: boolean,
  ) {}

  static async of({ resource, options }: Call, action: Action): Promise<Target> {
    const session = new Session(resource);
    const within = options.within && whereOf(resource, options.within, 'A nested path');
    const scope = and(await session.scope(resource, action), within);
    return new Target(session, resource, scope, action, currentFrame() !== undefined);
  }

  get isDeleted(): boolean {
    return this.action === 'restore' || this.action === 'purge';
  }

  /** The key of the row that an upsert would replace. Not locked: on MySQL that would lock a gap. */
  async keyFor(fields: readonly ColumnField[], data: Entity): Promise<Key | undefined> {
    const { session, resource } = this;
    const forced = plainValuesOf(this.scope).values;
    const values = fields.map((field) =>
      forced.has(field) ? forced.get(field) : givenValue(resource, data, field),
    );
    if (!isComplete(values)) return undefined;
    const where = and(whereKeys(fields, [values]), this.scope, liveness(resource));
    const [row] = await findRows(session, resource, { where, selection: wholeRow(resource) });
    return row && keyOf(resource.key, row);
  }

  /** Locks the row, and the children that these selections show: a child's own routes don't lock its parent. */
  async lock(key: Key, selections: readonly Selection[]): Promise<Entity | undefined> {
    const { resource } = this;
    const live = liveness(resource, this.isDeleted ? 'only' : undefined);
    const rows = await this.lockRows(resource, and(whereKeys(resource.key, [key]), this.scope, live));
    for (const selection of selections)
      await this.lockChildren(rows, selection, resource.settings.nestedWrites);
    return rows[0];
  }

  private async lockChildren(
    parents: readonly Entity[],
    selection: Selection,
    nestedWrites: readonly string[] | undefined,
  ): Promise<void> {
    for (const { relation, selection: inner, below } of writtenChildren(selection, nestedWrites)) {
      const { target, ownFields, targetFields } = relation;
      const keys = parents.map((parent) => keyOf(ownFields, parent)).filter(isComplete);
      for (let start = 0, size = keysPerQuery(targetFields.length); start < keys.length; start += size) {
        const where = and(whereKeys(targetFields, keys.slice(start, start + size)), liveness(target));
        await this.lockChildren(await this.lockRows(target, where), inner, below);
      }
    }
  }

  private async lockRows(resource: Resource, where: RowCondition): Promise<Entity[]> {
    const lookup = {
      where,
      selection: wholeRow(resource),
      limit: this.resource.rules.limits.maxIncludedRows,
    };
    const lock = this.action === 'delete' || this.action === 'purge' ? 'delete' : 'update';
    const rows = await findRows(this.session, resource, { ...lookup, lock });
    if (!this.mayBeBehind) return rows;
    const stored = (row: Entity): Key =>
      keyOf(
        resource.loadedFields.filter(({ virtual }) => !virtual),
        row,
      );
    const seen = await findRows(this.session, resource, lookup);
    if (isDeepStrictEqual(rows.map(stored), seen.map(stored))) return rows;
    throw refusal(412, 'stale_version', { entity: this.resource.label });
  }
}
