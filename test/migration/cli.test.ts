import { afterAll, beforeAll, expect, it } from '@jest/globals';
import { createProject } from './cli-project';

let project: Awaited<ReturnType<typeof createProject>>;
beforeAll(async () => {
  project = await createProject();
});
afterAll(() => project.remove());

it("is run and reverted by TypeORM's CLI, and a reverted change keeps the rows of related tables", async () => {
  await project.typeorm('migration:run');
  await project.connected(async (db) => {
    await db.query("INSERT INTO author (email) VALUES ('a@example.com')");
    await db.query('INSERT INTO post (writer) VALUES (1)');
    expect(await db.query('SELECT plan, team FROM author')).toEqual([{ plan: 'free', team: null }]);
  });

  await project.typeorm('migration:revert');
  await project.connected(async (db) => {
    const [author] = await db.query('SELECT * FROM author');
    expect(author.email).toBe('a@example.com');
    expect(['plan', 'handle', 'team'].filter((name) => name in author)).toEqual([]);
    expect(await db.query('SELECT writer FROM post')).toEqual([{ writer: 1 }]);
    await expect(db.query("INSERT INTO author (email) VALUES ('a@example.com')")).rejects.toThrow(
      /unique|duplicate/i,
    );
  });

  await project.typeorm('migration:revert');
  await project.connected(async (db) => {
    const runner = db.createQueryRunner();
    expect(await runner.getTables(['team', 'author', 'post']).finally(() => runner.release())).toEqual([]);
    expect(await db.query('SELECT name FROM migrations')).toEqual([]);
  });
});
