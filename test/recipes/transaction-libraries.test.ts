import { afterAll, beforeAll, beforeEach, describe, expect, it, jest } from '@jest/globals';
import * as unknownDependencies from '@nestjs/core/errors/exceptions/unknown-dependencies.exception';
import * as injector from '@nestjs/core/injector/injector';
import { afterCommit, type CrudService, currentManager, getCrudToken, transaction } from 'nest-restkit';
import * as patching from 'typeorm-transactional';
import { until } from '../abortable/support';
import { type App, startApp } from '../support/app';
import { requireBesideNest } from '../support/commonjs';
import { dialect } from '../support/database';
import { Comment, Post } from './blog';
import { exampleOf } from './example-of';

// nestjs-cls requires these two of Nest's ES modules besides.
jest.doMock('@nestjs/core/errors/exceptions/unknown-dependencies.exception', () => ({
  ...unknownDependencies,
}));
jest.doMock('@nestjs/core/injector/injector', () => ({ ...injector }));
const { Propagation, TransactionHost } = requireBesideNest<any>('@nestjs-cls/transactional');

const undo = () => Promise.reject(new Error('undo'));

const libraries = {
  '@nestjs-cls/transactional': {
    example: 0,
    before() {},
    adapt({ app }: App) {
      const host = app.get(TransactionHost);
      return {
        run: (work) => host.withTransaction(work),
        runApart: (work) => host.withTransaction(Propagation.RequiresNew, work),
        posts: () => host.tx.getRepository(Post),
      };
    },
  },
  'typeorm-transactional': {
    example: 1,
    before: () => patching.initializeTransactionalContext({ storageDriver: patching.StorageDriver.AUTO }),
    adapt({ dataSource }: App) {
      const posts = patching.addTransactionalDataSource(dataSource).getRepository(Post);
      return {
        run: (work) => patching.runInTransaction(work),
        runApart: (work) =>
          patching.runInTransaction(work, { propagation: patching.Propagation.REQUIRES_NEW }),
        posts: () => posts,
      };
    },
  },
};

describe.each(Object.entries(libraries))('with %s', (_, { example, before, adapt }) => {
  let api: App;
  let theirs: ReturnType<typeof adapt>;
  let posts: CrudService<Post>;
  const stored = async () => [
    ...(await api.dataSource.query('SELECT slug FROM post ORDER BY id')).map(({ slug }) => slug),
    `${(await api.dataSource.query('SELECT id FROM comment')).length} comments`,
  ];

  beforeAll(async () => {
    before();
    const { PostsModule } = await exampleOf('transaction-libraries', example);
    api = await startApp({ entities: [Post, Comment], database: { poolSize: 2 }, imports: [PostsModule] });
    theirs = adapt(api);
    posts = api.app.get(getCrudToken(Post));
  });
  afterAll(() => api.close());
  beforeEach(async () => {
    for (const table of ['comment', 'post']) await api.dataSource.query(`DELETE FROM ${table}`);
  });

  it('commits and rolls back with their transaction', async () => {
    await expect(theirs.run(() => posts.createOne({ slug: 'undone' }).then(undo))).rejects.toThrow('undo');
    await theirs.run(() => posts.createOne({ slug: 'kept' }));
    expect(await stored()).toEqual(['kept', '1 comments']);
  });

  it('reads their writes, changes a row that they have locked, and lets them read that', async () => {
    const { id } = await theirs.posts().save({ slug: 'old' });
    await theirs.run(async () => {
      await theirs.posts().update(id, { slug: 'theirs' });
      expect(await posts.getOne(id)).toMatchObject({ slug: 'theirs' });
      await posts.updateOne(id, { slug: 'ours' });
      expect(await theirs.posts().findOneBy({ id })).toMatchObject({ slug: 'ours' });
      expect(await currentManager().countBy(Post, { slug: 'ours' })).toBe(1);
    });
    expect(await stored()).toEqual(['ours', '0 comments']);
  });

  it('goes on after a refused call, and after a transaction() that failed', async () => {
    await theirs.run(async () => {
      await posts.createOne({ slug: 'a' });
      await expect(posts.createOne({ slug: 'a' })).rejects.toMatchObject({ status: 409 });
      await expect(transaction(() => posts.createOne({ slug: 'undone' }).then(undo))).rejects.toThrow('undo');
      await posts.createOne({ slug: 'b' });
    });
    expect(await stored()).toEqual(['a', 'b', '2 comments']);
  });

  it("has their repositories in a generated route's hooks", async () => {
    const statuses = [
      (await api.post('/posts', { slug: 'a' })).status,
      (await api.post('/posts/bulk', [{ slug: 'undone' }, { slug: 'a' }])).status,
      (await api.post('/posts/import', [{ slug: 'a' }, { slug: 'b' }])).status,
    ];
    expect([statuses, await stored()]).toEqual([
      [201, 409, 200],
      ['a', 'b', '2 comments'],
    ]);
  });

  it('runs afterCommit() after their commit, outside their transaction, and not after their rollback', async () => {
    const seen = [];
    const look = (label: string) =>
      afterCommit(async () => seen.push([label, await theirs.posts().count(), await posts.count()]));
    await theirs.run(() => (look('undone'), undo())).catch(() => {});
    await theirs.run(async () => {
      await theirs.run(async () => look('kept'));
      await posts.createOne({ slug: 'a' });
    });
    await until(() => seen.length > 0);
    expect(seen).toEqual([['kept', 1, 1]]);
  });

  it('makes their commit wait for a call that nobody awaits', async () => {
    const { id } = await theirs.posts().save({ slug: 'old' });
    let call: Promise<unknown>;
    await theirs.run(async () => void (call = posts.updateOne(id, { slug: 'new' })));
    expect(await stored()).toEqual(['new', '0 comments']);
    await call;
  });

  // SQLite has one connection.
  if (dialect !== 'sqlite')
    it('joins the innermost transaction, whoever opened the one around it', async () => {
      const inner = (slug: string) => () => theirs.runApart(() => posts.createOne({ slug })).then(undo);
      await expect(transaction(inner('a'))).rejects.toThrow('undo');
      await expect(theirs.run(() => transaction(inner('b')))).rejects.toThrow('undo');
      expect(await stored()).toEqual(['a', 'b', '2 comments']);
    });
});
