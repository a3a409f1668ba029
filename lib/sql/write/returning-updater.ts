import { instantiate } from '../../resource/fields/instance';
import type { Resource, RowCondition } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import { ALL_LIVE_ROWS, type Holder, Shape } from '../compile/shape';
import { valueAt } from '../compile/writer';
import type { UpdateReturning } from '../dialects/syntax';
import { fill } from '../read/hydrate';
import { Columns } from '../read/layout';
import type { Database } from '../run/database';
import { type Assignments, draftUpdate } from './change';

/** Changes one row and loads it, in a single statement. */
export class ReturningUpdater {
  private isSuited?: boolean;

  constructor(
    private readonly database: Database,
    private readonly resource: Resource,
    private readonly syntax: UpdateReturning,
  ) {}

  /**
   * Changes nothing and gives nothing unless the row meets `where`, and RETURNING would show what is stored.
   * @param where Names one row by its key.
   * @param longest The row is also left alone if it is longer than this, as text.
   */
  async update(assignments: Assignments, where: RowCondition, longest: number): Promise<Entity | undefined> {
    this.isSuited ??= await this.examineTable();
    if (!this.isSuited) return undefined;

    const { database, resource, syntax } = this;
    const { metadata, loadedFields, settings } = resource;
    const { shape, write } = draftUpdate('returning', resource, assignments, where);
    const size: Holder = { values: [longest] };
    const { statement, cells } = database.plan(shape.hold(size), ALL_LIVE_ROWS, (writer) => {
      const names = loadedFields.map(({ column }) => writer.quote(column.databaseName));
      const columns = new Columns(writer);
      const cells = loadedFields.map((field, at) => columns.cell(field, names[at]));
      const conditions = [
        `${syntax.sizeOf(names)} <= ${writer.parameter(size, valueAt(0))}`,
        // A migration may have added one since the table was examined.
        syntax.hasNoLateTriggers(writer.constant(writer.table(metadata))),
      ];
      const sql = `${write(writer)} AND ${conditions.join(' AND ')} RETURNING ${columns.sql}`;
      return { statement: writer.finish(sql, { byKey: true }), cells };
    });
    const bound = statement.bind(shape.holders, settings.preparedStatements ?? true);
    const [row] = (await database.run(bound, 'write')).rows;
    return row && fill(instantiate(metadata), cells, row);
  }

  private async examineTable(): Promise<boolean> {
    const { database, resource, syntax } = this;
    const statement = database.plan(new Shape(`examine${resource.id};`), ALL_LIVE_ROWS, (writer) => {
      const table = writer.constant(writer.table(resource.metadata));
      return writer.finish(
        `SELECT 1 WHERE ${syntax.isOrdinaryTable(table)} AND ${syntax.hasNoLateTriggers(table)}`,
      );
    });
    return (await database.run(statement.bind([]), 'fresh')).rows.length > 0;
  }
}
