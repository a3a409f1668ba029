import type { ColumnField, Resource } from '../../resource/model';
import type { Entity } from '../../resource/typeorm';
import { ALL_LIVE_ROWS, type Holder, Shape } from '../compile/shape';
import type { Writer } from '../compile/writer';
import type { Result } from '../dialects/dialect';
import { fill, refill } from '../read/hydrate';
import type { Database } from '../run/database';
import { type Batch, BatchFailed, entitiesOf, RowSkipped } from './batch';
import {
  canReturn,
  fromArrays,
  fromTuples,
  fromValues,
  planDefault,
  planInsert,
  type Values,
} from './insert-plan';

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
  private readonly returns: boolean;
  private readonly increment?: ColumnField;
  private readonly arrayTypes: readonly (string | undefined)[];
  /** By field: whether a list of rows can hold it, as it is written with one `?`. */
  private readonly fitsTuples: readonly boolean[];

  constructor(
    private readonly database: Database,
    private readonly resource: Resource,
  ) {
    this.fields = resource.columns.filter(
      (field) => field.column.isInsert && !field.virtual && field.column.asExpression === undefined,
    );
    this.returns = canReturn(database);
    this.increment = resource.columns.find(
      ({ column }) => column.isGenerated && column.generationStrategy === 'increment',
    );
    this.arrayTypes = this.fields.map((field) =>
      database.dialect.syntax.arrayType?.(field, resource.dataSource),
    );
    const { syntax } = database.dialect;
    this.fitsTuples = this.fields.map(
      (field) => !syntax.bindsArrays && syntax.write(field, '?').split('?').length === 2,
    );
  }

  /** Whether `insert` gives the entities all that a read of their own columns would. */
  get returnsRows(): boolean {
    return this.returns && !this.resource.loadedFields.some((field) => field.virtual);
  }

  /** Gives each entity its key, and what else the database returns. */
  async insert(entities: readonly Entity[]): Promise<void> {
    if (!this.returns) await this.fillKeyDefaults(entities);
    const batches = this.batchesOf(entities);
    const results = await this.send(batches);
    // Only now, so that a failure leaves the entities as they were and they can be tried one by one.
    for (const [index, { returned, start }] of batches.entries()) {
      const result = results[index];
      result.rows.forEach((row, place) => refill(entities[start + place], returned, row));
      const { increment } = this;
      if (increment && increment.get(entities[start]) === undefined)
        await this.assignKeys(increment, result, entities, start);
    }
  }

  /** Sends batches, and gives their rows as new entities. Needs `returnsRows`. */
  async insertAndLoad(batches: readonly Batch[]): Promise<Entity[]> {
    const results = await this.send(batches);
    return batches.flatMap((batch, index) => entitiesOf(this.resource, batch, results[index].rows));
  }

  batchesOf(entities: readonly Entity[]): Batch[] {
    const rows = entities.map((entity) => this.valuesOf(entity));
    const batches: Batch[] = [];
    for (let start = 0; start < rows.length;) {
      const end = this.endOfBatch(rows, start);
      batches.push(this.batchOf(rows.slice(start, end), start));
      start = end;
    }
    return batches;
  }

  private async send(batches: readonly Batch[]): Promise<Result[]> {
    const { database } = this;
    const isMany = batches.length > 1 || batches[0].size > 1;
    const results: Result[] = [];
    for (const { statement, size } of batches) {
      let result: Result;
      try {
        result = await database.run(statement, 'write');
      } catch (error) {
        const kind = database.failureOf(error)?.kind;
        throw isMany && kind && kind !== 'conflict' && kind !== 'unavailable' ? new BatchFailed() : error;
      }
      // A trigger has skipped a row, so those that came back can't be matched by place.
      if ((this.returns ? result.rows.length : result.affected) < size)
        throw isMany ? new BatchFailed() : new RowSkipped();
      results.push(result);
    }
    return results;
  }

  /** Without RETURNING, a key that the table's default makes could never be learnt. So it is asked for first. */
  private async fillKeyDefaults(entities: readonly Entity[]): Promise<void> {
    const { database, resource } = this;
    for (const field of resource.key.filter(({ column }) => column.default !== undefined)) {
      const shape = new Shape(`default${resource.id}.${field.name};`);
      const { statement, returned } = database.plan(shape, ALL_LIVE_ROWS, (writer) =>
        planDefault(writer, field),
      );
      for (const entity of entities.filter((each) => field.get(each) === undefined))
        fill(entity, returned, (await database.run(statement.bind([]), 'write')).rows[0]);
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

  private batchOf(rows: readonly Values[], start: number): Batch {
    const given = [...this.fields.keys()].filter((at) => rows.some((row) => row[at] !== undefined));
    const areAlike =
      rows.length > 1 && given.length > 0 && given.every((at) => rows.every((row) => row[at] !== undefined));
    if (areAlike && given.every((at) => this.arrayTypes[at])) return this.batchOfArrays(rows, start, given);
    if (areAlike && given.every((at) => this.fitsTuples[at])) return this.batchOfTuples(rows, start, given);
    return this.batchOfValues(rows, start, given);
  }

  private batchOfTuples(rows: readonly Values[], start: number, given: readonly number[]): Batch {
    const fields = given.map((at) => this.fields[at]);
    const values: unknown[] = [];
    for (const row of rows) for (const at of given) values.push(row[at]);
    const holder = { values };
    const { statement, returned } = this.bind(`${given.join()};tuples`, holder, (writer) =>
      fromTuples(writer, fields, holder),
    );
    return { statement, start, size: rows.length, returned, texts: [] };
  }

  private batchOfArrays(rows: readonly Values[], start: number, given: readonly number[]): Batch {
    const fields = given.map((at) => this.fields[at]);
    const itemTypes = given.map((at) => this.arrayTypes[at]);
    const holder = { values: given.map((at) => rows.map((row) => row[at])) };
    const { statement, returned } = this.bind(`${given.join()};arrays`, holder, (writer) =>
      fromArrays(writer, fields, itemTypes, holder),
    );
    const texts = returned.flatMap(({ at, field }) => {
      const index = fields.indexOf(field);
      return itemTypes[index] === 'text' ? { at, sent: holder.values[index] } : [];
    });
    return { statement: { itemTypes, ...statement }, start, size: rows.length, returned, texts };
  }

  private batchOfValues(rows: readonly Values[], start: number, given: readonly number[]): Batch {
    const holder = { values: ([] as unknown[]).concat(...rows) };
    const gapsOf = (row: Values): string => given.map((at) => (row[at] === undefined ? 0 : 1)).join('');
    const gaps = rows.length > 1 ? rows.map(gapsOf).join() : '';
    const { statement, returned } = this.bind(`${given.join()};${gaps}`, holder, (writer) =>
      fromValues(writer, this.fields, given, rows, holder),
    );
    return { statement, start, size: rows.length, returned, texts: [] };
  }

  /** @param form Tells apart all that `writeRows` may write. */
  private bind(
    form: string,
    holder: Holder,
    writeRows: (writer: Writer) => string,
  ): Pick<Batch, 'statement' | 'returned'> {
    const { database, resource } = this;
    const shape = new Shape(`insert${resource.id};${form};`).hold(holder);
    const { statement, returned } = database.plan(shape, ALL_LIVE_ROWS, (writer) =>
      planInsert(writer, resource, writeRows(writer), this.returns),
    );
    return {
      statement: statement.bind(shape.holders, resource.settings.preparedStatements ?? true),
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
