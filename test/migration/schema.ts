import { afterAll, beforeAll } from '@jest/globals';
import { type AlterTableBuilder, BaseMigration, type TableBuilder } from 'nest-restkit/migration';
import { DataSource, type QueryRunner } from 'typeorm';
import { createDatabase } from '../support/database';

export const DUPLICATE = /unique|duplicate/i;

/** An empty database for a test file, and one-step migrations on it. */
export function useSchema(entities: any[] = []) {
  let database: Awaited<ReturnType<typeof createDatabase>>;
  let dataSource: DataSource;
  beforeAll(async () => {
    database = await createDatabase(entities, { synchronize: false });
    dataSource = await new DataSource(database.options).initialize();
  });
  afterAll(() => dataSource.destroy().finally(database.drop));

  function withRunner<T>(work: (runner: QueryRunner) => Promise<T>) {
    const runner = dataSource.createQueryRunner();
    return work(runner).finally(() => runner.release());
  }

  function migrate(step: (migration: any, runner: QueryRunner) => Promise<unknown>) {
    class Change extends BaseMigration {
      async run(runner: QueryRunner) {
        await step(this, runner);
      }
      async rollback() {}
    }
    return withRunner((runner) => new Change().up(runner));
  }

  return {
    migrate,
    create: (name: string, describe: (table: TableBuilder) => void) =>
      migrate((migration) => migration.create(name, describe)),
    alter: (name: string, describe: (table: AlterTableBuilder) => void) =>
      migrate((migration) => migration.alter(name, describe)),
    drop: (name: string) => migrate((migration) => migration.drop(name)),
    query: (sql: string) => dataSource.query(sql),
    repository: (name: string) => dataSource.getRepository<any>(name),
    table: (name: string) => withRunner((runner) => runner.getTable(name)),
    columnsOf: (name: string) =>
      withRunner(async (runner) =>
        (await runner.getTable(name))!.columns.map((column) => column.name).sort(),
      ),
  };
}
