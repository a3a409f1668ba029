import type { QueryRunner } from 'typeorm';
import { currentContext } from '../../core/context';
import { blame } from '../../core/errors/refusals';
import type { Resource } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import { broadcast, isHeard } from '../events';
import type { CreateContext, Logic } from '../hooks';
import type { Session } from '../session';
import { copyUnmapped, linkColumns } from './assign';
import type { Draft } from './references';
import { fillGenerated } from './results';
import type { Input } from './write';

export type NewRow = Draft & Input;

function contextFor(row: NewRow, entity: Entity, { manager }: QueryRunner): CreateContext<Entity> {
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
    private readonly logic: Logic,
  ) {
    this.heard = isHeard(resource, 'Insert');
    this.exist =
      this.heard ||
      logic.has(['beforeCreate', 'afterCreate'], ['beforeCreate', 'afterCreate', 'isValidInCreate']);
  }

  async before(row: NewRow, runner: QueryRunner): Promise<void> {
    const { logic, resource } = this;
    const { entity } = row;
    const context = contextFor(row, entity, runner);
    try {
      await logic.validate(entity, 'isValidInCreate', context);
      await logic.call(entity, 'beforeCreate', context);
      await logic.run('beforeCreate', context);
      if (this.heard) await broadcast(runner, 'BeforeInsert', resource, entity);
    } catch (error) {
      throw blame(row.path, error);
    }
    linkColumns(resource, entity, entity, () => false);
  }

  async announceInserted(rows: readonly NewRow[], runner: QueryRunner): Promise<void> {
    const { session, resource } = this;
    const entities = rows.map(({ entity }) => entity);
    if (!session.database.dialect.syntax.hasReturning) await fillGenerated(session, resource, entities);
    for (const entity of entities)
      await broadcast(runner, 'AfterInsert', resource, entity, resource.metadata.getEntityIdMap(entity));
  }

  async after(row: NewRow, result: Entity, runner: QueryRunner): Promise<void> {
    // What a hook computed belongs to the answer; what a DTO gave it to work on, such as a password, doesn't.
    const isInput = (property: string): boolean =>
      Object.hasOwn(row.data, property) && !this.resource.settings.writeOnly?.includes(property);
    copyUnmapped(this.resource, row.entity, result, isInput);
    const context = contextFor(row, result, runner);
    await this.logic.call(result, 'afterCreate', context);
    await this.logic.run('afterCreate', context);
  }
}
