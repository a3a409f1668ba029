import { TypeOrmModule } from '@nestjs/typeorm';
import { DataSource } from 'typeorm';
import { createDatabase } from './database';
import { serve, type ServeOptions } from './http';

export interface AppOptions extends ServeOptions {
  entities: any[];
  /** More TypeORM options. */
  database?: Record<string, unknown>;
}

/** Starts an application with an empty database of its own. */
export async function startApp({ entities, database: extra, imports = [], ...rest }: AppOptions) {
  const database = await createDatabase(entities, extra);
  const dataSource = new DataSource(database.options);
  async function dispose() {
    if (dataSource.isInitialized) await dataSource.destroy();
    await database.drop();
  }
  try {
    await dataSource.initialize();
    const typeorm = TypeOrmModule.forRootAsync({
      useFactory: () => ({ ...database.options, retryAttempts: 0 }),
      dataSourceFactory: async () => dataSource,
    });
    const server = await serve({ ...rest, imports: [typeorm, ...imports] });
    return {
      ...server,
      dataSource,
      /** The statements that `work` sends to the database. */
      async statementsOf(work: () => unknown) {
        database.statements.length = 0;
        await work();
        return [...database.statements];
      },
      close: () => server.close().finally(dispose),
    };
  } catch (error) {
    await dispose();
    throw error;
  }
}

export type App = Awaited<ReturnType<typeof startApp>>;
