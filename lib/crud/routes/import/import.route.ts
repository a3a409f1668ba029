import { HttpException } from '@nestjs/common';
import { fault } from '../../../core/errors/fault';
import { invalidBody } from '../../../core/errors/refusals';
import { errorSchema } from '../../../core/openapi/error-schema';
import type { Schema } from '../../../core/openapi/schema';
import { TRANSLATE_ERROR } from '../../../core/routes/step';
import { Budget, isOverBudget } from '../../../query/budget';
import { nestedBelow } from '../../../resource/body/body-shape';
import { isObject } from '../../../resource/body/read-reference';
import type { Resource, Selection } from '../../../resource/model';
import type { Entity } from '../../../resource/typeorm';
import { Database } from '../../../sql/run/database';
import type { Call } from '../call';
import type { RouteDefinition } from '../definition';
import { withUsableKeys } from '../new-keys';
import { IMPORT_PARAMETERS, isDryRun } from './parameters';
import { readRows } from './read-rows';
import { FILE_TYPES, NDJSON } from './sent-file';
import { assertKnownColumns, placed, type SentRows, withOwnFaults } from './sent-rows';

type Imported = { index: number; line?: number } & (
  { status: 'created'; data: Entity } | { status: 'failed'; error: unknown }
);

/** A row, or why it was refused. */
type Outcome = Entity | HttpException;

const TRANSACTION = { foreignCode: true, independentWrites: true };

/** Any failure but the refusal of this one row ends the import. */
async function orRefusal(work: () => Promise<Entity>): Promise<Outcome> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof HttpException && error.getStatus() < 499 && !isOverBudget(error)) return error;
    throw error;
  }
}

/** A row and the children that it writes. */
function writtenRows(
  resource: Resource,
  row: unknown,
  nestedWrites = resource.settings.nestedWrites,
): number {
  let count = 1;
  if (!isObject(row)) return count;
  for (const relation of resource.relations.values()) {
    const below = nestedBelow(nestedWrites, relation);
    if (!below) continue;
    for (const child of [relation.get(row) ?? []].flat()) count += writtenRows(relation.target, child, below);
  }
  return count;
}

function includedRows(row: Entity, { includes }: Selection): number {
  let count = 0;
  for (const { relation, selection } of includes) {
    for (const related of [relation.get(row) ?? []].flat() as Entity[])
      count += Number(relation.many) + includedRows(related, selection);
  }
  return count;
}

/** Each row is read by itself, but `maxBulkRows` holds for all of them together, the refused ones too. */
async function readEach(call: Call, sent: SentRows): Promise<Outcome[]> {
  const max = call.rules.limits.maxBulkRows;
  const rows = [];
  let count = 0;
  for (const each of sent.rows) {
    const { value, path, line } = each;
    const row = await orRefusal(async () => (await call.read([{ value, path: '' }], 'create'))[0]);
    count += writtenRows(call.resource, row instanceof HttpException ? value : row);
    const place = line === undefined ? undefined : { line };
    if (count > max) throw invalidBody([{ ...fault(path, 'limit_exceeded.bulk', { max }), place }]);
    assertKnownColumns(sent, row);
    rows.push(withOwnFaults(each, row));
  }
  return rows;
}

/** Does all that a real import would, constraints and hooks included, and rolls it back. */
async function rolledBack(database: Database, work: () => Promise<Outcome[]>): Promise<Outcome[]> {
  const rollback = new Error('A dry run is rolled back.');
  let outcomes: Outcome[] = [];
  try {
    await database.transact(async () => {
      outcomes = await work();
      throw rollback;
    }, TRANSACTION);
  } catch (error) {
    if (error !== rollback) throw error;
  }
  return outcomes;
}

/** One transaction with a savepoint for each row: an import that ends in an error has stored nothing, and can be sent again. */
async function storeValid(
  call: Call,
  rows: readonly Outcome[],
  selection: Selection,
  dryRun: boolean,
): Promise<Outcome[]> {
  // What another store has kept can't be undone here, so its answer must not be refused.
  const budget = new Budget(call.endpoint.hasOwnStore ? {} : call.rules.limits);
  async function create(row: Entity): Promise<Entity> {
    const created = await withUsableKeys(call, { body: row }, () =>
      call.service.createOne(row, call.options),
    );
    budget.include(includedRows(created, selection));
    const [answer] = await call.presentSelected([created]);
    budget.addValue(answer);
    return answer;
  }
  const work = async (): Promise<Outcome[]> => {
    const outcomes = [];
    for (const row of rows)
      outcomes.push(row instanceof HttpException ? row : await orRefusal(() => create(row)));
    return outcomes;
  };
  // A service with a store of its own has no use for a connection, and may be waiting for one from the same pool.
  if (call.endpoint.hasOwnStore) return work();
  const database = Database.of(call.resource.dataSource);
  return dryRun ? rolledBack(database, work) : database.transact(work, TRANSACTION);
}

async function reportOn(
  { context }: Call,
  sent: SentRows,
  outcome: Outcome,
  index: number,
): Promise<Imported> {
  const { line } = sent.rows[index];
  const position = line === undefined ? { index } : { index, line };
  if (!(outcome instanceof HttpException)) return { ...position, status: 'created', data: outcome };
  const refusal = placed(sent, sent.rows[index], outcome);
  const translate = context.services.get(TRANSLATE_ERROR);
  const body = ((translate ? await translate(refusal, context) : refusal) as HttpException).getResponse();
  const error = typeof body === 'string' ? { statusCode: outcome.getStatus(), message: body } : body;
  return { ...position, status: 'failed', error };
}

export const importRows: RouteDefinition = {
  name: 'import',
  method: 'POST',
  path: 'import',
  bodyMode: 'create',
  status: 200,
  calls: ['createOne'],
  needs: 'table',
  rawTypes: FILE_TYPES,
  async handle(call) {
    // A bad `select` is the request's fault, not each row's.
    const selection = await call.selection();
    const dryRun = isDryRun(call);
    const sent = await readRows(call);
    const outcomes = await storeValid(call, await readEach(call, sent), selection, dryRun);
    const results = await Promise.all(outcomes.map((outcome, index) => reportOn(call, sent, outcome, index)));
    const created = results.filter(({ status }) => status === 'created').length;
    return { ...(dryRun && { dryRun }), created, failed: results.length - created, results };
  },
  document(schemas) {
    const count: Schema = { type: 'integer' };
    const status: Schema = { type: 'string', enum: ['created', 'failed'] };
    const line: Schema = { ...count, description: 'Where the row starts in a file, from 1.' };
    const dryRun: Schema = { type: 'boolean', description: 'Present if nothing was stored.' };
    const row: Schema = {
      type: 'object',
      required: ['index', 'status'],
      properties: {
        index: count,
        line,
        status,
        data: schemas.result,
        error: errorSchema(schemas.components),
      },
    };
    return {
      summary: `Create the valid ones of many ${schemas.label} rows, and report on each`,
      query: ['selection'],
      parameters: IMPORT_PARAMETERS,
      body: schemas.bulk(schemas.body('create')),
      rawBodies: {
        'text/csv': {
          type: 'string',
          description: 'A header that names the fields, and a line for each row.',
        },
        [NDJSON]: { type: 'string', description: 'A row as JSON on each line.' },
      },
      result: schemas.named('Import', () => ({
        type: 'object',
        required: ['created', 'failed', 'results'],
        properties: { dryRun, created: count, failed: count, results: { type: 'array', items: row } },
      })),
    };
  },
};
