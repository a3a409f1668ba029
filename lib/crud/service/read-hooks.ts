import { after, type Awaitable } from '../../core/awaitable';
import { currentContext } from '../../core/context';
import { instantiate } from '../../resource/fields/instance';
import type { Selection } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import { foreseenRedaction } from '../../store/field-access/foreseen';
import { needsRedaction, redactRows } from '../../store/field-access/redact';
import { HookRunner, type ReadContext } from '../../store/hooks';
import type { Operation } from './operation';

const AFTER_WRITES = ['afterCreate', 'afterUpdate'] as const;

/** The application's code around the rows that one call answers with: its read hooks and its field rules. */
export class ReadHooks {
  private constructor(
    private readonly operation: Operation,
    private readonly runner: HookRunner,
  ) {}

  static of(operation: Operation): Awaitable<ReadHooks> {
    return after(HookRunner.of(operation.resource), (runner) => new ReadHooks(operation, runner));
  }

  /** Runs `beforeRead`, and gives the hooks for what is then read. */
  static beforeRead(operation: Operation): Awaitable<ReadHooks> {
    return after(ReadHooks.of(operation), (hooks) =>
      hooks.runner.has(['beforeRead'], ['beforeGet']) ? hooks.announce() : hooks,
    );
  }

  /** Whether a hook or a field rule gets the rows on their way out. */
  get seeAnswers(): boolean {
    return this.runner.shapesAnswers || needsRedaction(this.operation.resource);
  }

  /** What to load for a selection: the answer itself, where a route asks for that and no hook gets the rows. */
  toLoad(selection: Selection): Selection {
    const { directAnswer, resource } = this.operation;
    if (!directAnswer || this.runner.shapesAnswers) return selection;
    return directAnswer.take(resource, selection) ?? selection;
  }

  afterRead(rows: Entity[]): Awaitable<Entity[]> {
    if (this.operation.directAnswer?.isTaken) return rows;
    return this.seeAnswers || this.operation.hidden ? this.answer(rows, true) : rows;
  }

  /** Rows look the same whether they answer a read or a write, so both go through `afterRead`. */
  afterWrite(rows: Entity[]): Promise<Entity[]> {
    return this.answer(rows, false);
  }

  /** The same as a function of each row, if it can be settled before they are stored. */
  foreseeAfterWrite(selection: Selection): ReturnType<typeof foreseenRedaction> | undefined {
    const { runner, operation } = this;
    const getsRows = runner.shapesAnswers || runner.watchesChanges || runner.has(AFTER_WRITES, AFTER_WRITES);
    return getsRows || operation.hidden ? undefined : foreseenRedaction(operation.resource, selection);
  }

  private async announce(): Promise<this> {
    const { resource, hasAskedEntity } = this.operation;
    // A list has called it already.
    if (!hasAskedEntity && !resource.settings.conventions?.instanceIsQuery)
      await this.runner.call(instantiate(resource.metadata), 'beforeGet', this.context());
    await this.runner.run('beforeRead', this.context());
    return this;
  }

  private async answer(entities: Entity[], wereRead: boolean): Promise<Entity[]> {
    if (entities.length === 0) return entities;
    const { runner, operation } = this;
    if (runner.shapesAnswers) {
      const context = this.context();
      for (const entity of entities) await runner.call(entity, 'afterGet', context);
      await runner.run('afterRead', { ...context, entities });
    }
    // In place, as the array may be a page's.
    const shown = await redactRows(operation.resource, entities, runner.shapesAnswers, wereRead);
    shown.forEach((row, at) => (entities[at] = row));
    operation.hidden?.concealIn(entities);
    return entities;
  }

  private context(): ReadContext {
    const { database, query } = this.operation;
    return { request: currentContext()?.request, manager: database.manager, query };
  }
}
