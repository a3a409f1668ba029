import 'reflect-metadata';
import { NestFactory } from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import { DataSource } from 'typeorm';
import { buildPage, loadServerCode } from './build.mjs';

/** More than the default `maxLimit`. */
export const BOOKS = 120;

/** Serves the recipe's page and its API on a free port, from a database in memory. */
export async function startServer() {
  const { Book, LibraryModule, Writer } = await loadServerCode();
  const database = TypeOrmModule.forRoot({ type: 'sqljs', entities: [Book, Writer], synchronize: true });
  const app = await NestFactory.create(
    { module: class AppModule {}, imports: [database, LibraryModule] },
    { logger: ['error', 'warn'], forceCloseConnections: true },
  );
  app.setGlobalPrefix('api');
  app.useStaticAssets(await buildPage());
  await app.listen(0, '127.0.0.1');

  const { manager } = app.get(DataSource);
  await manager.insert(Writer, [{ name: 'Ada' }, { name: 'Bo' }]);
  const books = manager.getRepository(Book);
  /** Book n has n * 10 pages, and Ada wrote the odd ones. */
  async function reset() {
    await books.clear();
    await books.insert(
      Array.from({ length: BOOKS }, (_, index) => ({
        title: `Volume ${index + 1}`,
        pages: (index + 1) * 10,
        writerId: (index % 2) + 1,
      })),
    );
  }
  return { url: await app.getUrl(), books, reset, stop: () => app.close() };
}
