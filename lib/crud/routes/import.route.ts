import { HttpException } from '@nestjs/common';
import { errorSchema } from '../../core/openapi/error-schema';
import type { Schema } from '../../core/openapi/schema';
import { type ErrorStep, TRANSLATE_ERROR } from '../../core/routes/step';
import type { Entity } from '../../resource/typeorm';
import { Database } from '../../sql/run/database';
import type { Call } from './call';
import type { RouteDefinition } from './definition';

type Imported =
  { index: number; status: 'created'; data: Entity } | { index: number; status: 'failed'; error: unknown };

/** A row, or why it was refused. */
type Outcome = Entity | HttpException;

/** Any failure but the refusal of this one row ends the import. */
async function orRefusal(work: () => Promise<Entity>): Promise<Outcome> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof HttpException && error.getStatus() < 499) return error;
    throw error;
  }
}

/** One transaction with a savepoint for each row: an import that ends in an error has stored nothing, and can be sent again. */
async function storeValid(call: Call, rows: readonly Outcome[]): Promise<Outcome[]> {
  const create = async (row: Entity): Promise<Entity> =>
    (await call.presentSelected([await call.service.createOne(row, call.options)]))[0];
  const work = async (): Promise<Outcome[]> => {
    const outcomes = [];
    for (const row of rows)
      outcomes.push(row instanceof HttpException ? row : await orRefusal(() => create(row)));
    return outcomes;
  };
  // A service with a store of its own has no use for a connection, and may be waiting for one from the same pool.
  if (call.endpoint.hasOwnStore) return work();
  return Database.of(call.resource.dataSource).transact(work, { foreignCode: true });
}

async function reportOn({ context }: Call, outcome: Outcome, index: number): Promise<Imported> {
  if (!(outcome instanceof HttpException)) return { index, status: 'created', data: outcome };
  const translate = context.services.get(TRANSLATE_ERROR) as ErrorStep | undefined;
  const body = ((translate ? await translate(outcome, context) : outcome) as HttpException).getResponse();
  const error = typeof body === 'string' ? { statusCode: outcome.getStatus(), message: body } : body;
  return { index, status: 'failed', error };
}

export const importRows: RouteDefinition = {
  name: 'import',
  method: 'POST',
  path: 'import',
  status: 200,
  calls: ['createOne'],
  needs: 'table',
  async handle(call) {
    // A bad `select` is the request's fault, not each row's.
    await call.selection();
    const rows = [];
    for (const { value } of call.bulkRows)
      rows.push(await orRefusal(async () => (await call.read([{ value, path: '' }], 'create'))[0]));
    const outcomes = await storeValid(call, rows);
    const results = await Promise.all(outcomes.map((outcome, index) => reportOn(call, outcome, index)));
    const created = results.filter(({ status }) => status === 'created').length;
    return { created, failed: results.length - created, results };
  },
  document(schemas) {
    const count: Schema = { type: 'integer' };
    const status: Schema = { type: 'string', enum: ['created', 'failed'] };
    const row: Schema = {
      type: 'object',
      required: ['index', 'status'],
      properties: { index: count, status, data: schemas.result, error: errorSchema(schemas.components) },
    };
    return {
      summary: `Create the valid ones of many ${schemas.label} rows, and report on each`,
      query: ['selection'],
      body: schemas.bulk(schemas.body('create')),
      result: schemas.named('Import', () => ({
        type: 'object',
        required: ['created', 'failed', 'results'],
        properties: { created: count, failed: count, results: { type: 'array', items: row } },
      })),
    };
  },
};
