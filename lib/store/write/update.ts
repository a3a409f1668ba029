import type { QueryRunner } from 'typeorm';
import { currentContext } from '../../core/context';
import { fault } from '../../core/errors/fault';
import { blame, invalidBody, notFound, refusal } from '../../core/errors/refusals';
import { and, test } from '../../query/predicate';
import { describeId, hashOfKey, keyOf, whereKeys } from '../../resource/keys';
import type { ColumnField, Resource, Where } from '../../resource/model';
import { type PlainValues, plainValuesOf } from '../../resource/scope';
import type { Entity } from '../../resource/typeorm';
import { DEFAULT, stamps, updateRows } from '../../sql/write/change';
import { announceLoad, broadcast, isHeard } from '../events';
import { Logic, type UpdateContext } from '../hooks';
import { liveness, rowsByKey, wholeRow } from '../rows';
import type { Session } from '../session';
import { assign, copyOf, copyUnmapped, differs, linkColumns } from './assign';
import { checkReferences, type Draft, referencesToCheck } from './references';
import { hasRelated, writeRelated } from './related';
import { keepUnseenLinks, resetOmitted } from './replace';
import { fillGenerated, readBack, resultSelection } from './results';
import { moveNode, parentFields } from './tree';
import { explainViolation } from './violations';
import type { Change, WriteOptions, Writes } from './write';

interface ChangedRow extends Draft, Change {
  readonly previous: Entity;
  /** Fields that go back to the table's default, unless a hook gives them a value. */
  readonly defaults: readonly ColumnField[];
}

export function staleVersion({ label }: Resource): Error {
  return refusal(412, 'stale_version', { entity: label });
}

/** The condition that a row is at one of these versions. Throws if the locked row already isn't. */
export function atVersion(
  resource: Resource,
  row: Entity,
  versions: readonly unknown[] | undefined,
): Where | undefined {
  const { version } = resource;
  if (!versions) return undefined;
  if (!version || !versions.some((each) => String(each) === String(version.get(row))))
    throw staleVersion(resource);
  return test(version, '$eq', [version.get(row)]);
}

function isWritable(resource: Resource, field: ColumnField): boolean {
  const { column } = field;
  const managed =
    column.isVersion || column.isDeleteDate || column.isDiscriminator || column.asExpression !== undefined;
  return (
    resource.fieldOf(column) === field &&
    column.isUpdate &&
    !managed &&
    !field.virtual &&
    !resource.key.includes(field)
  );
}

class Update {
  private readonly session: Session;
  private readonly forced: PlainValues;
  private readonly heard: boolean;

  constructor(
    private readonly writes: Writes,
    private readonly resource: Resource,
    private readonly options: WriteOptions,
    private readonly scope: Where,
    private readonly logic: Logic,
  ) {
    this.session = writes.session;
    this.forced = plainValuesOf(scope);
    this.heard = isHeard(resource, 'Update');
  }

  run(changes: readonly Change[]): Promise<Entity[]> {
    const { session, resource, options, logic } = this;
    const foreignCode =
      this.heard ||
      logic.has(['beforeUpdate', 'afterUpdate'], ['beforeUpdate', 'afterUpdate', 'isValidInUpdate']);
    const work = async ({ runner }: { runner: QueryRunner }): Promise<Entity[]> => {
      const rows = await this.lock(changes);
      await checkReferences(session, referencesToCheck(session, resource, rows));
      for (const row of rows) await this.blaming(row, () => this.store(row, runner));
      await writeRelated(this.writes, resource, rows, options, false);

      const mayHaveStrayed = foreignCode || !this.forced.sufficient;
      const results = await readBack(
        session,
        resource,
        rows,
        resultSelection(resource, options),
        mayHaveStrayed ? this.scope : undefined,
      );
      for (const [index, row] of (foreignCode ? rows : []).entries()) {
        const context = this.context(row, results[index], runner);
        await logic.call(results[index], 'afterUpdate', context);
        await logic.run('afterUpdate', context);
      }
      return results;
    };
    return session.database.transact(work, { foreignCode });
  }

  private async blaming<T>({ path }: Change, work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      throw blame(path, error);
    }
  }

  private async lock(changes: readonly Change[]): Promise<ChangedRow[]> {
    const { session, resource } = this;
    const selection = wholeRow(resource);
    const where = and(this.scope, this.options.where, liveness(resource));
    const found = await rowsByKey(
      session,
      resource,
      resource.key,
      changes.map(({ key }) => key),
      { where, selection, lock: 'update' },
    );
    await announceLoad(
      session.database,
      resource,
      selection,
      [...new Set(found)].filter((row) => row !== undefined),
    );

    const seen = new Set<string>();
    const rows: ChangedRow[] = [];
    for (const [index, change] of changes.entries()) {
      const previous = found[index];
      const prepare = async (): Promise<ChangedRow> => {
        if (!previous) throw notFound(resource.label, describeId(resource, change.key));
        if (seen.size === seen.add(hashOfKey(keyOf(resource.key, previous))).size)
          throw invalidBody([fault('', 'repeated_key')]);
        atVersion(resource, previous, change.versions);
        return this.draft(change, previous);
      };
      rows.push(await this.blaming(change, prepare));
    }
    return rows;
  }

  private async draft(change: Change, previous: Entity): Promise<ChangedRow> {
    const { resource, forced } = this;
    const entity = copyOf(resource, previous, wholeRow(resource).fields ?? [], { deep: true });
    copyUnmapped(resource, previous, entity);
    assign(resource, change.data, entity);

    resource.key.forEach((field, index) => {
      const same = [field.get(previous), change.key[index]].some(
        (value) => hashOfKey([value]) === hashOfKey([field.get(entity)]),
      );
      if (!same && !forced.values.has(field)) throw invalidBody([fault(field.name, 'key_mismatch')]);
      field.set(entity, field.get(previous));
    });
    const defaults = this.options.replace ? resetOmitted(resource, change.data, entity, forced.values) : [];
    if (this.options.replace) await keepUnseenLinks(this.session, resource, previous, entity);
    for (const field of forced.values.keys()) field.set(entity, field.get(previous));
    return { ...change, entity, previous, defaults, chose: (field) => differs(field, entity, previous) };
  }

  private context(
    { previous, data }: ChangedRow,
    entity: Entity,
    { manager }: QueryRunner,
  ): UpdateContext<Entity> {
    return { request: currentContext()?.request, manager, entity, previous, data };
  }

  private changedFields({ entity, previous, defaults }: ChangedRow): ColumnField[] {
    const isChanged = (field: ColumnField): boolean =>
      field.get(entity) === undefined ? defaults.includes(field) : differs(field, entity, previous);
    return this.resource.columns.filter((field) => isWritable(this.resource, field) && isChanged(field));
  }

  private async announce(
    event: 'BeforeUpdate' | 'AfterUpdate',
    row: ChangedRow,
    runner: QueryRunner,
  ): Promise<void> {
    const { resource } = this;
    const changed = this.changedFields(row);
    if (changed.length === 0) return;
    if (event === 'AfterUpdate') await fillGenerated(this.session, resource, [row.entity]);
    const columns = changed.filter((field) => !field.implicit).map((field) => field.column);
    const relations = [...resource.relations.values()].filter(
      ({ owning, ownFields }) => owning && ownFields.some((field) => changed.includes(field)),
    );
    await broadcast(
      runner,
      event,
      resource,
      row.entity,
      row.previous,
      columns,
      relations.map(({ metadata }) => metadata),
    );
  }

  private async store(row: ChangedRow, runner: QueryRunner): Promise<void> {
    const { resource, logic } = this;
    const { entity, previous } = row;
    const context = this.context(row, entity, runner);
    await logic.validate(entity, 'isValidInUpdate', context);
    await logic.call(entity, 'beforeUpdate', context);
    await logic.run('beforeUpdate', context);
    if (this.heard) await this.announce('BeforeUpdate', row, runner);
    linkColumns(resource, entity, entity, () => false);
    for (const field of resource.key) field.set(entity, field.get(previous));

    const changed = this.changedFields(row);
    // A conditional request always takes the next version, so that only one of two rivals can win.
    if (changed.length === 0 && !row.versions && !hasRelated(resource, entity, this.options)) return;
    await this.send(row, changed, runner);
    if (this.heard) await this.announce('AfterUpdate', row, runner);
  }

  private async send(
    { entity, previous, versions }: ChangedRow,
    changed: readonly ColumnField[],
    { manager }: QueryRunner,
  ): Promise<void> {
    const { resource, session } = this;
    const moved = parentFields(resource).filter((field) => changed.includes(field));
    const values = changed
      .filter((field) => !moved.includes(field))
      .map((field): [ColumnField, unknown] => [
        field,
        field.get(entity) === undefined ? DEFAULT : field.get(entity),
      ]);
    const assignments = new Map([...stamps(resource), ...values]);
    const where = and(
      whereKeys(resource.key, [keyOf(resource.key, previous)]),
      atVersion(resource, previous, versions),
    );
    try {
      const affected =
        assignments.size > 0 ? await updateRows(session.database, resource, assignments, where) : 1;
      if (affected === 0 && versions) throw staleVersion(resource);
      if (moved.length > 0) await moveNode(session, manager, resource, entity);
    } catch (error) {
      throw explainViolation(session.database, resource, error, this.forced.values);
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
  return new Update(writes, resource, options, scope, await Logic.of(resource)).run(changes);
}
