import type { QueryRunner } from 'typeorm';
import { currentContext } from '../../core/context';
import { blame } from '../../core/errors/refusals';
import { noteExtras } from '../../resource/body/stored';
import type { Resource } from '../../resource/model';
import { copyUnmapped } from '../../resource/row-shape';
import type { Entity } from '../../resource/typeorm';
import { canReturn } from '../../sql/write/insert-plan';
import { type Relinking, type RowChange, withLinks } from '../change-log';
import { broadcast, isHeard } from '../events';
import type { CreateContext, HookRunner } from '../hooks';
import type { Session } from '../session';
import type { Draft } from './references';
import { fillGenerated } from './results';
import { followRelations } from './spellings';

function contextFor(row: Draft, entity: Entity, { manager }: QueryRunner): CreateContext<Entity> {
  return { request: currentContext()?.request, manager, entity, data: row.data };
}

/** The application's code around an insert: hooks, entity methods, and TypeORM's listeners and subscribers. */
export class CreateHooks {
  /** Whether there is any. */
  readonly exist: boolean;
  readonly heard: boolean;

  constructor(
    private readonly session: Session,
    private readonly resource: Resource,
    private readonly hookRunner: HookRunner,
  ) {
    this.heard = isHeard(resource, 'Insert');
    this.exist =
      this.heard ||
      hookRunner.watchesChanges ||
      hookRunner.has(['beforeCreate', 'afterCreate'], ['beforeCreate', 'afterCreate', 'isValidInCreate']);
  }

  async before(row: Draft, runner: QueryRunner): Promise<void> {
    const { hookRunner, resource } = this;
    const { entity } = row;
    const context = contextFor(row, entity, runner);
    try {
      await hookRunner.validate(entity, 'isValidInCreate', context);
      await hookRunner.call(entity, 'beforeCreate', context);
      await hookRunner.run('beforeCreate', context);
      if (this.heard) await broadcast(runner, 'BeforeInsert', resource, entity);
    } catch (error) {
      throw blame(row.path, error);
    }
    followRelations(resource, entity);
  }

  async announceInserted(rows: readonly Draft[], runner: QueryRunner): Promise<void> {
    const { session, resource } = this;
    const entities = rows.map(({ entity }) => entity);
    if (!canReturn(session.database)) await fillGenerated(session, resource, entities);
    for (const entity of entities)
      await broadcast(runner, 'AfterInsert', resource, entity, resource.metadata.getEntityIdMap(entity));
  }

  /** What `onChange` is to hear of a stored row. */
  changeOf({ entity }: Draft, result: Entity, relinkings: readonly Relinking[] | undefined): RowChange[] {
    const { resource, hookRunner } = this;
    if (!hookRunner.watchesChanges) return [];
    const after = withLinks(resource, result, entity);
    const fields = resource.columns.filter(
      (field) =>
        (field.implicit || !field.column.isVirtual) &&
        (field.get(after) ?? field.get(entity) ?? null) !== null,
    );
    return [{ resource, action: 'create', after, fields, relinkings }];
  }

  async after(row: Draft, result: Entity, runner: QueryRunner): Promise<void> {
    // What a hook computed belongs to the answer; what a DTO gave it to work on, such as a password, doesn't.
    const isInput = (property: string): boolean =>
      Object.hasOwn(row.data, property) && !this.resource.settings.writeOnly?.includes(property);
    copyUnmapped(this.resource, row.entity, result, isInput);
    const context = contextFor(row, result, runner);
    await this.hookRunner.call(result, 'afterCreate', context);
    await this.hookRunner.run('afterCreate', context);
    noteExtras(this.resource, result);
  }
}
