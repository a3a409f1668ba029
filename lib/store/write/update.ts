import type { QueryRunner } from 'typeorm';
import { currentContext } from '../../core/context';
import { blame } from '../../core/errors/refusals';
import { and } from '../../query/predicate';
import { noteExtras } from '../../resource/body/stored';
import { keyOf, whereKeys } from '../../resource/keys';
import type { ColumnField, Resource, Where } from '../../resource/model';
import { type PlainValues, plainValuesOf } from '../../resource/scope';
import type { Entity } from '../../resource/typeorm';
import { DEFAULT, stamps, updateRows } from '../../sql/write/change';
import { type Relinking, type RowChange, withLinks } from '../change-log';
import { broadcast, isHeard } from '../events';
import { WriteRules } from '../field-access/write-rules';
import { Logic, type UpdateContext } from '../hooks';
import type { Session } from '../session';
import { isSame } from './changes';
import { checkReferences, confirmReferences, referencesToCheck } from './references';
import { writeRelated } from './related';
import { fillGenerated, readBack, resultSelection, rowSkipped } from './results';
import { followRelations } from './spellings';
import { moveNode, parentFields } from './tree';
import { type ChangedRow, draftChanges } from './update-drafts';
import { explainViolation } from './violations';
import type { Change, WriteOptions, Writes } from './write';

function isWritable(resource: Resource, field: ColumnField): boolean {
  const { column } = field;
  const managed =
    column.isVersion || column.isDeleteDate || column.isDiscriminator || column.asExpression !== undefined;
  return column.isUpdate && !managed && !field.virtual && !resource.key.includes(field);
}

class Update {
  private readonly session: Session;
  private readonly forced: PlainValues;
  private readonly heard: boolean;
  private readonly foreignCode: boolean;

  constructor(
    private readonly writes: Writes,
    private readonly resource: Resource,
    private readonly options: WriteOptions,
    private readonly scope: Where,
    private readonly logic: Logic,
    private readonly rules: WriteRules | undefined,
  ) {
    this.session = writes.session;
    this.forced = plainValuesOf(scope);
    this.heard = isHeard(resource, 'Update');
    this.foreignCode =
      this.heard ||
      logic.watchesChanges ||
      logic.has(['beforeUpdate', 'afterUpdate'], ['beforeUpdate', 'afterUpdate', 'isValidInUpdate']);
  }

  run(changes: readonly Change[]): Promise<Entity[]> {
    const { foreignCode } = this;
    return this.session.database.transact(({ runner }) => this.apply(changes, runner), { foreignCode });
  }

  private async apply(changes: readonly Change[], runner: QueryRunner): Promise<Entity[]> {
    const { session, resource, options, foreignCode, scope, forced } = this;
    const where = and(scope, options.where);
    const isReplace = options.replace ?? false;
    const rows = await draftChanges(
      { session, resource, where, forced: forced.values, rules: this.rules, isReplace, foreignCode },
      changes,
    );
    const references = referencesToCheck(session, resource, rows);
    await checkReferences(session, references);

    const written = new Map<ChangedRow, readonly ColumnField[] | undefined>();
    for (const row of rows) written.set(row, await this.blaming(row, () => this.store(row, runner)));
    await confirmReferences(session, references);
    const { position } = session.changeLog;
    const relinked = await writeRelated(this.writes, resource, rows, options, false);
    // A change of links or children is a change of their parent, which so takes its next version.
    for (const row of rows)
      if (relinked.has(row) && !written.get(row)) await this.blaming(row, () => this.send(row, [], runner));

    const mayHaveStrayed = foreignCode || !forced.sufficient;
    const results = await readBack(session, resource, rows, resultSelection(resource, options), {
      scope: mayHaveStrayed ? scope : undefined,
      lock: session.readLock,
    });
    const made = this.logic.watchesChanges
      ? rows.flatMap(
          (row, index) => this.changeOf(row, results[index], written.get(row), relinked.get(row)) ?? [],
        )
      : [];
    await session.changeLog.record(position, made, runner.manager, options.isNested);
    if (foreignCode) for (const [index, row] of rows.entries()) await this.after(row, results[index], runner);
    return results;
  }

  /** By what the database holds now: it may have rounded a value back to the old one. */
  private changeOf(
    { entity, previous: before }: ChangedRow,
    result: Entity,
    written: readonly ColumnField[] = [],
    relinkings: readonly Relinking[] = [],
  ): RowChange | undefined {
    const { resource } = this;
    const after = withLinks(resource, result, entity);
    const fields = written.filter(
      (field) => field.get(after) === undefined || !isSame(field, field.get(after), field.get(before)),
    );
    // Children tell of themselves. Their parent has changed with them only if it has a version or a date.
    const isRelinked = relinkings.some((each) => each.after ?? stamps(resource).length > 0);
    return fields.length > 0 || isRelinked
      ? { resource, action: 'update', before, after, fields, relinkings }
      : undefined;
  }

  private async blaming<T>({ path }: Change, work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      throw blame(path, error);
    }
  }

  private context(
    { previous, data }: ChangedRow,
    entity: Entity,
    { manager }: QueryRunner,
  ): UpdateContext<Entity> {
    return { request: currentContext()?.request, manager, entity, previous, data };
  }

  private changedFields({ entity, chose, defaults }: ChangedRow): ColumnField[] {
    const isChanged = (field: ColumnField): boolean =>
      defaults.includes(field) || (field.get(entity) !== undefined && chose(field));
    return this.resource.columns.filter((field) => isWritable(this.resource, field) && isChanged(field));
  }

  private async announce(
    event: 'BeforeUpdate' | 'AfterUpdate',
    row: ChangedRow,
    changed: readonly ColumnField[],
    runner: QueryRunner,
  ): Promise<void> {
    const { resource } = this;
    if (!this.heard || changed.length === 0) return;
    if (event === 'AfterUpdate') await fillGenerated(this.session, resource, [row.entity]);
    const columns = changed.filter((field) => !field.implicit).map((field) => field.column);
    const relations = [...resource.relations.values()]
      .filter(({ owning, ownFields }) => owning && ownFields.some((field) => changed.includes(field)))
      .map(({ metadata }) => metadata);
    await broadcast(runner, event, resource, row.entity, row.previous, columns, relations);
  }

  private async before(row: ChangedRow, runner: QueryRunner): Promise<void> {
    const { resource, logic } = this;
    const { entity, previous } = row;
    const context = this.context(row, entity, runner);
    await logic.validate(entity, 'isValidInUpdate', context);
    await logic.call(entity, 'beforeUpdate', context);
    await logic.run('beforeUpdate', context);
    followRelations(resource, entity);
    await this.announce('BeforeUpdate', row, this.changedFields(row), runner);
    followRelations(resource, entity);
    for (const field of resource.key) if (row.chose(field)) field.set(entity, field.get(previous));
  }

  private async after(row: ChangedRow, result: Entity, runner: QueryRunner): Promise<void> {
    const context = this.context(row, result, runner);
    await this.logic.call(result, 'afterUpdate', context);
    await this.logic.run('afterUpdate', context);
    noteExtras(this.resource, result);
  }

  /** Gives the fields that were written, or nothing if the row was left alone. */
  private async store(row: ChangedRow, runner: QueryRunner): Promise<ColumnField[] | undefined> {
    if (this.foreignCode) await this.before(row, runner);
    const changed = this.changedFields(row);
    // A conditional request always takes the next version, so that only one of two rivals can win.
    if (changed.length === 0 && !row.versions) return undefined;
    await this.send(row, changed, runner);
    await this.announce('AfterUpdate', row, changed, runner);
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
    const assignments = new Map([...stamps(resource), ...values]);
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
  return new Update(writes, resource, options, scope, await Logic.of(resource), rules).run(changes);
}
