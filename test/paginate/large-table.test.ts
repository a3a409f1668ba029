import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { Column, Entity, Index, PrimaryColumn } from 'typeorm';
import { CrudModule } from '../../lib/crud';
import { type App, startApp } from '../support/app';
import { runs } from '../support/runs';
import { Author, blog, Post, Tag } from '../support/blog';
import { dialect } from '../support/database';

@Entity()
class Seat {
  @PrimaryColumn({ name: 'row_letter', length: 1 }) row: string;
  @PrimaryColumn() number: number;
  @Column() price: number;
}

@Entity()
@Index(['desk', 'id'])
class Ticket {
  @PrimaryColumn() id: number;
  @Column() desk: number;
  @Column() state: number;
  @Column('text') text: string;
}

const range = (length) => Array.from({ length }, (_, index) => index + 1);

describe('a page of a large table', () => {
  let app: App;
  beforeAll(async () => {
    app = await startApp({
      entities: [...blog, Seat],
      imports: [
        CrudModule.forRoot(),
        CrudModule.forFeature([
          { entity: Post, includable: ['author', 'tags'], maxLimit: -1, scope: () => ({ status: 'draft' }) },
          { entity: Seat, maxLimit: -1 },
          Author,
        ]),
      ],
    });
    const { manager } = app.dataSource;
    const insert = (entity, rows) =>
      manager.createQueryBuilder().insert().into(entity).values(rows).updateEntity(false).execute();
    await insert(
      Author,
      range(7).map((n) => ({ name: `Author ${(n * 3) % 7}`, email: `${n}@example.com` })),
    );
    await insert(Tag, { name: 'x' });
    const posts = range(1500).map((n) => ({
      title: `Post ${n}`,
      note: n % 3 ? `note ${n % 11}` : null,
      views: (n * 37) % 101,
      status: n % 19 ? 'draft' : 'published',
      authorId: 1 + (n % 7),
      deletedAt: n % 23 ? null : new Date(),
    }));
    await insert(Post, posts);
    const tagged = range(300).map((n) => n * 5);
    await manager.createQueryBuilder().relation(Post, 'tags').of(tagged).add(1);
    await insert(
      Seat,
      range(1200).map((n) => ({ row: 'abc'[n % 3], number: Math.ceil(n / 3), price: n % 13 })),
    );
  });
  afterAll(() => app.close());

  async function expectSliceOfWhole(path, limit, page) {
    const whole = (await app.get(`${path}&limit=-1`)).body.data;
    const { body } = await app.get(`${path}&limit=${limit}&page=${page}`);
    expect(whole.length).toBeGreaterThan(1100);
    expect(body.data).toEqual(whole.slice((page - 1) * limit, page * limit));
    expect(body.meta.totalItems).toBe(whole.length);
    expect(body.links.next !== undefined).toBe(page * limit < whole.length);
  }

  it('has the rows that the whole list has there, however far in', async () => {
    const sort = fc.constantFrom('id:DESC', 'views:ASC', 'note:DESC', 'author.name:ASC', 'tags.name:DESC');
    const filter = fc.constantFrom('', 'filter.views=$gt:5', 'filter.author.name=$not:$eq:Author 2');
    const shape = fc.constantFrom('', 'select=title', 'include=author', 'include=tags,author');
    await fc.assert(
      fc.asyncProperty(
        sort,
        filter,
        shape,
        fc.oneof(fc.integer({ min: 1, max: 3 }), fc.integer({ min: 20, max: 29 })),
        (by, where, what, page) => expectSliceOfWhole(`/posts?sortBy=${by}&${where}&${what}`, 50, page),
      ),
      { seed: 1, numRuns: runs(40) },
    );
  });

  it('has them with a composite key', () => expectSliceOfWhole('/seats?sortBy=price:DESC', 100, 12));

  it('skips rows by their keys, which an early page does not', async () => {
    const selects = async (page) => {
      const [statement] = await app.statementsOf(() => app.get(`/posts?limit=50&count=none&page=${page}`));
      return statement.match(/SELECT/g).length;
    };
    expect([await selects(20), await selects(21)]).toEqual([1, 2]);
  });

  it('is counted only if it is full, and on PostgreSQL by the same statement', async () => {
    const full = await app.statementsOf(() => app.get('/seats'));
    const short = await app.statementsOf(() => app.get('/authors'));
    expect([full.length, short.length]).toEqual([dialect === 'postgres' ? 1 : 2, 1]);
    if (dialect !== 'postgres') return;

    const counts = async ([sql]: string[]) => {
      const plan = await app.dataSource.query(`EXPLAIN ANALYZE ${sql}`, [21]);
      return !plan
        .map((line) => line['QUERY PLAN'])
        .find((line) => line.includes('Aggregate'))
        .includes('never executed');
    };
    expect([await counts(full), await counts(short)]).toEqual([true, false]);
  });
});

(dialect === 'postgres' ? describe : describe.skip)('a counted page of a few dozen matches', () => {
  let app: App;
  beforeAll(async () => {
    app = await startApp({
      entities: [Ticket],
      imports: [CrudModule.forRoot(), CrudModule.forFeature([Ticket])],
      database: { poolSize: 1 },
    });
    // Half of each desk's hundred are in state 0, where a plan for any value expects a third.
    await app.dataSource.query(`
      INSERT INTO ticket SELECT n, n % 300, greatest(n / 300 % 4 - 1, 0), repeat('x', 800)
      FROM generate_series(1, 30000) n;
      ANALYZE ticket`);
  });
  afterAll(() => app.close());

  it('is not planned anew each time', async () => {
    for (const desk of range(10)) {
      const { body } = await app.get(`/tickets?filter.desk=${desk}&filter.state=0&sortBy=id:DESC`);
      expect([body.data.length, body.meta.totalItems]).toEqual([20, 50]);
    }
    // The first run is unprepared, and PostgreSQL plans the next five for their values.
    const plans = await app.dataSource.query(
      'SELECT custom_plans, generic_plans FROM pg_prepared_statements',
    );
    expect(plans).toEqual([{ custom_plans: '5', generic_plans: '4' }]);
  });
});
