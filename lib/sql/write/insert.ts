import type { ColumnField, Resource } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import { ALL_LIVE_ROWS, type Holder, Shape } from '../compile/shape';
import type { Statement } from '../compile/statement';
import { valueAt, type Writer } from '../compile/writer';
import type { BoundStatement, Result } from '../dialects/dialect';
import { fill } from '../read/hydrate';
import { type Cell, Columns } from '../read/layout';
import type { Database } from '../run/database';

/** A row's values for the driver, by the position of the insertable columns. `undefined` takes the default. */
type Values = readonly unknown[];

interface InsertPlan {
  readonly statement: Statement;
  readonly returned: readonly Cell[];
}

const MOST_ROWS = 1000;
// Well below MySQL's smallest usual `max_allowed_packet`, even when escaping doubles the text.
const MOST_BYTES = 1_000_000;

function sizeOf(values: Values): number {
  return values.reduce<number>(
    (sum, value) => sum + ((value as { length?: number } | null | undefined)?.length ?? 20),
    0,
  );
}

/** Inserts a resource's rows in as few statements as its database allows. */
export class Inserter {
  private readonly fields: readonly ColumnField[];
  private readonly increment?: ColumnField;
  private readonly arrayTypes: readonly (string | undefined)[];

  constructor(
    private readonly database: Database,
    private readonly resource: Resource,
  ) {
    this.fields = resource.columns.filter(
      (field) =>
        resource.fieldOf(field.column) === field &&
        field.column.isInsert &&
        !field.virtual &&
        field.column.asExpression === undefined,
    );
    this.increment = resource.columns.find(
      ({ column }) => column.isGenerated && column.generationStrategy === 'increment',
    );
    this.arrayTypes = this.fields.map((field) =>
      database.dialect.syntax.arrayType?.(field, resource.dataSource),
    );
  }

  /** Whether `insert` gives the entities all that a read of their own columns would. */
  get returnsRows(): boolean {
    return (
      this.database.dialect.syntax.hasReturning && !this.resource.loadedFields.some((field) => field.virtual)
    );
  }

  /** Gives each entity its key, and what else the database returns. */
  async insert(entities: readonly Entity[]): Promise<void> {
    const rows = entities.map((entity) => this.valuesOf(entity));
    const results: [Result, InsertPlan, number][] = [];
    for (let start = 0; start < rows.length;) {
      const end = this.endOfBatch(rows, start);
      const [statement, plan] = this.statementFor(rows.slice(start, end));
      results.push([await this.database.run(statement, 'write'), plan, start]);
      start = end;
    }
    // Only now, so that a failure leaves the entities as they were and they can be tried one by one.
    for (const [result, plan, start] of results) {
      result.rows.forEach((row, index) => fill(entities[start + index], plan.returned, row));
      const { increment } = this;
      if (increment && increment.get(entities[start]) === undefined)
        await this.assignKeys(increment, result, entities, start);
    }
  }

  private valuesOf(entity: Entity): Values {
    const { discriminatorValue } = this.resource.metadata;
    return this.fields.map((field) => {
      const value = field.column.isDiscriminator ? discriminatorValue : field.get(entity);
      return value === undefined ? undefined : field.toDatabase(value);
    });
  }

  private endOfBatch(rows: readonly Values[], start: number): number {
    const { hasDefaultKeyword, maxParameters, bindsArrays } = this.database.dialect.syntax;
    // Such a database runs in this process, where a statement a row costs little.
    if (!hasDefaultKeyword) return start + 1;
    const most = Math.min(
      rows.length,
      start + Math.min(MOST_ROWS, Math.floor(maxParameters / this.fields.length)),
    );
    const keyAt = this.increment ? this.fields.indexOf(this.increment) : -1;
    let [end, bytes] = [start + 1, sizeOf(rows[start])];
    // Keys can be told from the first one only if all are generated.
    while (end < most && (rows[end][keyAt] === undefined) === (rows[start][keyAt] === undefined)) {
      if (!bindsArrays && (bytes += sizeOf(rows[end])) > MOST_BYTES) break;
      end++;
    }
    return end;
  }

  private statementFor(rows: readonly Values[]): [BoundStatement, InsertPlan] {
    const given = [...this.fields.keys()].filter((at) => rows.some((row) => row[at] !== undefined));
    const asArrays =
      rows.length > 1 &&
      given.length > 0 &&
      given.every((at) => this.arrayTypes[at] && rows.every((row) => row[at] !== undefined));
    const holder: Holder = {
      values: asArrays ? given.map((at) => rows.map((row) => row[at])) : ([] as unknown[]).concat(...rows),
    };
    const shape = new Shape(`insert${this.resource.id};${given.join()};`).hold(holder);
    if (rows.length > 1)
      shape.add(
        asArrays
          ? 'arrays'
          : rows.map((row) => given.map((at) => (row[at] === undefined ? 0 : 1)).join('')).join(),
      );
    const plan = this.database.plan(shape, ALL_LIVE_ROWS, (writer) =>
      this.plan(
        writer,
        asArrays ? this.fromArrays(writer, given, holder) : this.fromValues(writer, given, rows, holder),
      ),
    );
    return [plan.statement.bind(shape.holders, this.resource.settings.preparedStatements ?? true), plan];
  }

  private names(writer: Writer, given: readonly number[]): string {
    return `(${given.map((at) => writer.quote(this.fields[at].column.databaseName)).join(', ')})`;
  }

  private fromArrays(writer: Writer, given: readonly number[], holder: Holder): string {
    const arrays = given.map(
      (at, index) => `${writer.parameter(holder, valueAt(index))}::${this.arrayTypes[at]}[]`,
    );
    return `${this.names(writer, given)} SELECT * FROM unnest(${arrays.join(', ')})`;
  }

  private fromValues(
    writer: Writer,
    given: readonly number[],
    rows: readonly Values[],
    holder: Holder,
  ): string {
    if (given.length === 0 && rows.length === 1) return writer.syntax.defaultRow;
    const listed = given.length > 0 ? given : [0];
    const tuples = rows.map((row, index) => {
      const value = (at: number): string =>
        row[at] === undefined
          ? 'DEFAULT'
          : writer.syntax.write(this.fields[at], writer.parameter(holder, valueAt(index * row.length + at)));
      return `(${listed.map(value).join(', ')})`;
    });
    return `${this.names(writer, listed)} VALUES ${tuples.join(', ')}`;
  }

  private plan(writer: Writer, rows: string): InsertPlan {
    const { metadata, loadedFields, key } = this.resource;
    const columns = new Columns(writer);
    const stored = writer.syntax.hasReturning
      ? [...new Set([...loadedFields, ...key])].filter((field) => !field.virtual)
      : [];
    const returned = stored.map((field) => columns.cell(field, writer.quote(field.column.databaseName)));
    const returning = stored.length > 0 ? ` RETURNING ${columns.sql}` : '';
    return {
      statement: writer.finish(`INSERT INTO ${writer.table(metadata)} ${rows}${returning}`),
      returned,
    };
  }

  private async assignKeys(
    increment: ColumnField,
    result: Result,
    entities: readonly Entity[],
    start: number,
  ): Promise<void> {
    const { database } = this;
    const keys =
      (await database.driver.generatedKeys?.(result, (statement) => database.run(statement, 'write'))) ?? [];
    keys.forEach((key, index) => {
      const raw = increment.codec.kind === 'bigint' ? String(key) : Number(key);
      increment.set(entities[start + index], increment.fromDatabase ? increment.fromDatabase(raw) : raw);
    });
  }
}
