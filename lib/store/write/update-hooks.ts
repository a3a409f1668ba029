import type { QueryRunner } from 'typeorm';
import { currentContext } from '../../core/context';
import { noteExtras } from '../../resource/body/stored';
import type { ColumnField, Resource } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import { stamps } from '../../sql/write/change';
import { type Relinking, type RowChange, withLinks } from '../change-log';
import { broadcast, isHeard } from '../events';
import type { HookRunner, UpdateContext } from '../hooks';
import type { Session } from '../session';
import { isSame } from './changes';
import { fillGenerated } from './results';
import { onSentValues } from './sent-values';
import { followRelations } from './spellings';
import { type ChangedRow, changedFields } from './update-drafts';

function contextFor(
  { previous, data }: ChangedRow,
  entity: Entity,
  { manager }: QueryRunner,
): UpdateContext<Entity> {
  return { request: currentContext()?.request, manager, entity, previous, data };
}

/** The application's code around an update: hooks, entity methods, and TypeORM's listeners and subscribers. */
export class UpdateHooks {
  /** Whether there is any. */
  readonly exist: boolean;
  private readonly heard: boolean;

  constructor(
    private readonly session: Session,
    private readonly resource: Resource,
    private readonly hookRunner: HookRunner,
  ) {
    this.heard = isHeard(resource, 'Update');
    this.exist =
      this.heard ||
      hookRunner.watchesChanges ||
      hookRunner.has(['beforeUpdate', 'afterUpdate'], ['beforeUpdate', 'afterUpdate', 'isValidInUpdate']);
  }

  async before(row: ChangedRow, runner: QueryRunner): Promise<void> {
    const { resource, hookRunner } = this;
    const { entity } = row;
    const context = contextFor(row, entity, runner);
    const callMethods = async (subject: Entity): Promise<void> => {
      await hookRunner.validate(subject, 'isValidInUpdate', context);
      await hookRunner.call(subject, 'beforeUpdate', context);
    };
    await (resource.settings.conventions?.updatesSeeSentValues
      ? onSentValues(resource, row, callMethods)
      : callMethods(entity));
    await hookRunner.run('beforeUpdate', context);
  }

  /** The listeners' turn, once the row has the keys of its nested children. */
  async beforeSending(row: ChangedRow, runner: QueryRunner): Promise<void> {
    const { resource } = this;
    const { entity, previous } = row;
    followRelations(resource, entity);
    await this.announce('BeforeUpdate', row, changedFields(resource, row), runner);
    followRelations(resource, entity);
    for (const field of resource.key) if (row.chose(field)) field.set(entity, field.get(previous));
  }

  /** As under TypeORM, listeners hear only of a row whose columns change. */
  async announce(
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

  /** What `onChange` is to hear of a row, by what the database holds now: it may have rounded a value back. */
  changeOf(
    { entity, previous: before }: ChangedRow,
    result: Entity,
    written: readonly ColumnField[] = [],
    relinkings: readonly Relinking[] = [],
  ): RowChange[] {
    const { resource, hookRunner } = this;
    if (!hookRunner.watchesChanges) return [];
    const after = withLinks(resource, result, entity);
    const fields = written.filter(
      (field) => field.get(after) === undefined || !isSame(field, field.get(after), field.get(before)),
    );
    // Children tell of themselves. Their parent has changed with them only if it has a version or a date.
    const isRelinked = relinkings.some((each) => each.after ?? stamps(resource).length > 0);
    return fields.length > 0 || isRelinked
      ? [{ resource, action: 'update', before, after, fields, relinkings }]
      : [];
  }

  async after(row: ChangedRow, result: Entity, runner: QueryRunner): Promise<void> {
    const context = contextFor(row, result, runner);
    await this.hookRunner.call(result, 'afterUpdate', context);
    await this.hookRunner.run('afterUpdate', context);
    noteExtras(this.resource, result);
  }
}
