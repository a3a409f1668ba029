import type { QueryRunner } from 'typeorm';
import { blame } from '../../core/errors/refusals';
import { and } from '../../query/predicate';
import { keyOf, whereKeys } from '../../resource/keys';
import type { ColumnField, Resource, RowCondition } from '../../resource/model';
import { type PlainValues, plainValuesOf } from '../../resource/scope';
import type { Entity } from '../../resource/typeorm';
import type { Level } from '../../sql/run/frames';
import { DEFAULT, stamps, updateRows } from '../../sql/write/change';
import { WriteRules } from '../field-access/write-rules';
import { HookRunner } from '../hooks';
import type { Session } from '../session';
import { DirectUpdate } from './direct-update';
import { HeldChildren } from './held';
import { checkReferences, confirmReferences, referencesToCheck } from './references';
import { writeRelated } from './related';
import { isRepeat } from './relative';
import { readBack, resultSelection, rowSkipped } from './results';
import { moveNode, parentFields } from './tree';
import { type ChangedRow, changedFields, draftChanges } from './update-drafts';
import { UpdateHooks } from './update-hooks';
import { explainViolation } from './violations';
import type { Change, WriteOptions, Writes } from './write';

class Update {
  private readonly session: Session;
  private readonly forced: PlainValues;
  private readonly hooks: UpdateHooks;

  constructor(
    private readonly writes: Writes,
    private readonly resource: Resource,
    private readonly options: WriteOptions,
    private readonly scope: RowCondition,
    hookRunner: HookRunner,
    private readonly rules: WriteRules | undefined,
  ) {
    this.session = writes.session;
    this.forced = plainValuesOf(scope);
    this.hooks = new UpdateHooks(writes.session, resource, hookRunner.inWrite(options));
  }

  async run(changes: readonly Change[]): Promise<Entity[]> {
    const { session, resource, options, scope, rules } = this;
    const foreignCode = this.hooks.exist;
    const direct = foreignCode
      ? undefined
      : DirectUpdate.of(session, resource, changes, options, scope, rules);
    const inTransaction = async ({ runner }: Level): Promise<Entity[]> =>
      (await direct?.inTransaction()) ?? this.apply(changes, runner);
    return (await direct?.alone()) ?? session.database.transact(inTransaction, { foreignCode });
  }

  private async apply(changes: readonly Change[], runner: QueryRunner): Promise<Entity[]> {
    const { session, resource, options, hooks, scope, forced } = this;
    const where = and(scope, options.where);
    const held = HeldChildren.of(this.writes, resource, options, forced.values);
    const isReplace = options.replace ?? false;
    const rows = await draftChanges(
      {
        session,
        resource,
        where,
        forced: forced.values,
        rules: this.rules,
        held,
        isReplace,
        foreignCode: hooks.exist,
      },
      changes,
    );
    // Not even a hook may make a change of it.
    if (rows.every(({ links }) => isRepeat(links)))
      return readBack(session, resource, rows, resultSelection(resource, options), {
        lock: session.readLock,
      });
    const references = referencesToCheck(session, resource, rows, held?.guarded);
    if (held) for (const row of rows) held.admit(row);
    await checkReferences(session, references);

    const { position } = session.changeLog;
    const written = new Map<ChangedRow, readonly ColumnField[] | undefined>();
    for (const row of rows) {
      if (hooks.exist) await this.blaming(row, () => hooks.before(row, runner));
      if (held) await held.write([row]);
      written.set(row, await this.blaming(row, () => this.store(row, runner)));
    }
    await confirmReferences(session, references);
    const relinked = await writeRelated(this.writes, resource, rows, options, false, held);
    // A change of links or children is a change of their parent, which so takes its next version.
    for (const row of rows)
      if (relinked.has(row) && !written.get(row)) await this.blaming(row, () => this.send(row, [], runner));

    const mayHaveStrayed = hooks.exist || !forced.sufficient;
    const results = await readBack(session, resource, rows, resultSelection(resource, options), {
      scope: mayHaveStrayed ? scope : undefined,
      lock: session.readLock,
    });
    const made = rows.flatMap((row, index) =>
      hooks.changeOf(row, results[index], written.get(row), relinked.get(row)),
    );
    await session.changeLog.record(position, made, runner.manager, options.isNested);
    if (hooks.exist)
      for (const [index, row] of rows.entries()) await hooks.after(row, results[index], runner);
    return results;
  }

  private async blaming<T>({ path }: Change, work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      throw blame(path, error);
    }
  }

  /** Gives the fields that were written, or nothing if the row was left alone. */
  private async store(row: ChangedRow, runner: QueryRunner): Promise<ColumnField[] | undefined> {
    if (this.hooks.exist) await this.hooks.beforeSending(row, runner);
    const changed = changedFields(this.resource, row);
    // A conditional request always takes the next version, so that only one of two rivals can win.
    if (changed.length === 0 && !row.versions) return undefined;
    await this.send(row, changed, runner);
    await this.hooks.announce('AfterUpdate', row, changed, runner);
    return changed;
  }

  private async send(
    { entity, previous, defaults, chose }: ChangedRow,
    changed: readonly ColumnField[],
    { manager }: QueryRunner,
  ): Promise<void> {
    const { resource, session } = this;
    const moved = parentFields(resource).filter((field) => changed.includes(field));
    const valueOf = (field: ColumnField): unknown => {
      const value = field.get(entity);
      return value === undefined || (defaults.includes(field) && !chose(field)) ? DEFAULT : value;
    };
    const values = changed
      .filter((field) => !moved.includes(field))
      .map((field) => [field, valueOf(field)] as const);
    // TypeORM stamps a node that it moves.
    const assignments = new Map([...(moved.length > 0 ? [] : stamps(resource)), ...values]);
    const where = whereKeys(resource.key, [keyOf(resource.key, previous)]);
    try {
      // The row is locked, so only a trigger or a row policy can keep it from being counted.
      if (assignments.size > 0 && (await updateRows(session.database, resource, assignments, where)) === 0)
        throw rowSkipped(resource);
      if (moved.length > 0) await moveNode(session, manager, resource, entity);
      session.changes++;
    } catch (error) {
      throw explainViolation(session.database, resource, error, this.forced.values, changed);
    }
  }
}

/** Changes rows, all or none, writing only the columns that differ. */
export async function update(
  writes: Writes,
  resource: Resource,
  changes: readonly Change[],
  options: WriteOptions,
): Promise<Entity[]> {
  const scope = and(await writes.session.scope(resource, 'update'), options.within);
  if (changes.length === 0) return [];
  const rules = resource.settings.fieldRules && (await WriteRules.of(resource, 'update'));
  return new Update(writes, resource, options, scope, await HookRunner.of(resource), rules).run(changes);
}
