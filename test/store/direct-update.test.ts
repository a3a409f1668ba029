import { afterAll, beforeAll, beforeEach, describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import {
  Check,
  Column,
  DeleteDateColumn,
  Entity,
  PrimaryColumn,
  UpdateDateColumn,
  VersionColumn,
} from 'typeorm';
import { CrudModule } from '../../lib';
import { type App, startApp } from '../support/app';
import { dialect, isMysql, types } from '../support/database';

const lenient = dialect === 'mysql' ? { collation: 'utf8mb4_general_ci' } : {};

@Entity('item')
@Check('stock <> 13')
class Item {
  @PrimaryColumn('int') id!: number;
  @Column('int') tenant!: number;
  @Column('varchar', { length: 20, ...lenient }) name!: string;
  @Column(dialect === 'sqlite' ? 'varchar' : 'char', { length: 3, nullable: true, unique: true }) code!:
    string | null;
  @Column('text', { nullable: true }) note!: string | null;
  @Column('int', { default: 1 }) stock!: number;
  @Column('decimal', { precision: 6, scale: 2, nullable: true }) price!: string | null;
  @Column('boolean', { default: true }) open!: boolean;
  @Column(types.enum, { enum: ['new', 'used'], default: 'new' }) state!: string;
  @Column('date', { nullable: true }) due!: string | null;
  @Column('int', { default: 5 }) cost!: number;
  @Column('int', { default: 7 }) rank!: number;
  @Column('varchar', { length: 20, default: 'kept' }) secret!: string;
  @VersionColumn() version!: number;
  @UpdateDateColumn() updatedAt!: Date;
  @DeleteDateColumn() deletedAt!: Date | null;
}

const LONG_AGO = new Date('2020-01-02T03:04:05Z');
const [STAFF, MEMBER] = [{ 'x-role': 'staff' }, { 'x-role': 'member' }];
const isStaff = ({ request }: any) => request.headers['x-role'] === 'staff';
const options = {
  entity: Item,
  scope: () => ({ tenant: 1 }),
  hidden: ['secret' as const],
  fieldAccess: { cost: { read: isStaff }, rank: { write: isStaff } },
};

let app: App;

async function reset() {
  const common = { tenant: 1, name: 'pen', version: 1, updatedAt: LONG_AGO };
  await app.dataSource.query('DELETE FROM item');
  await app.dataSource.manager.insert(Item, [
    { ...common, id: 1, code: 'a', price: '1.50' },
    { ...common, id: 2, code: 'b', note: 'x', open: false, due: '2024-02-29' },
    { ...common, id: 3, deletedAt: LONG_AGO },
    { ...common, id: 4, tenant: 2 },
  ]);
  if (dialect === 'mysql')
    await app.dataSource.query('UPDATE item SET open = 2, updatedAt = updatedAt WHERE id = 1');
}

/** The raw rows, with only whether each was stamped. */
async function table() {
  const rows: any[] = await app.dataSource.query('SELECT * FROM item ORDER BY id');
  return rows.map((row) => ({ ...row, updatedAt: new Date(row.updatedAt).getFullYear() > 2020 }));
}

const isRead = (sql: string) => /^SELECT .* FROM .item./.test(sql);

/** Whether the row was changed without being read first. */
function wasDirect(statements: string[]) {
  const last = statements.findLastIndex((sql) => sql.startsWith('UPDATE'));
  return last >= 0 && !statements.slice(0, last).some(isRead);
}

// SQLite has one connection, so its writes always take turns in transactions.
(dialect === 'sqlite' ? describe.skip : describe)('a PATCH that needs no look at the row', () => {
  beforeAll(async () => {
    // A hook, even an empty one, has the row read and locked first, and its answer redacted in the transaction.
    const watched = { ...options, name: 'watched', path: 'watched', hooks: { afterUpdate() {} } };
    const small = { entity: Item, name: 'small', path: 'small', maxResponseBytes: 20_000 };
    app = await startApp({ entities: [Item], imports: [CrudModule.forFeature([options, watched, small])] });
  });
  afterAll(() => app.close());
  beforeEach(reset);

  const field = (name: string, ...values: unknown[]) =>
    fc.constantFrom(...values).map((value): [string, unknown] => [name, value]);
  const body = fc
    .array(
      fc.oneof(
        field('name', 'pen', 'PEN', 'pen ', 'pén', 'ink', '', "o'\\", null),
        field('code', 'a', 'a  ', 'b', 'c', null),
        field('note', 'x', '', '😀', null),
        field('stock', 1, 2, 13, -1),
        field('price', '1.5', '1.50', '2', 2.25, null),
        field('open', true, false),
        field('state', 'new', 'used'),
        field('due', '2024-02-29', '2025-01-01', null),
        field('cost', 5, 6),
        field('rank', 7, 8),
        field('tenant', 1, 2),
      ),
      { minLength: 1, maxLength: 3, size: 'xsmall' },
    )
    .map(Object.fromEntries);
  const request = fc.record({
    id: fc.constantFrom(1, 1, 1, 1, 2, 2, 2, 2, 3, 4, 5),
    body,
    caller: fc.constantFrom(STAFF, MEMBER),
    condition: fc.constantFrom(
      {},
      {},
      {},
      {},
      { 'if-match': '"1"' },
      { 'if-match': '"2"' },
      { 'if-match': '"01"' },
    ),
  });

  it('gives the answers and the table that a read, a lock and a write give', async () => {
    const seen = { direct: 0, statuses: new Set<number>() };
    async function outcomes(
      path: string,
      requests: (typeof request extends fc.Arbitrary<infer T> ? T : never)[],
    ) {
      await reset();
      const results: unknown[] = [];
      for (const { id, body, caller, condition } of requests) {
        const statements = await app.statementsOf(async () => {
          const answer = await app.patch(`${path}/${id}`, body, { ...caller, ...condition });
          const text = answer.text.replace(/"updatedAt":"(?!2020)[^"]*"/, '"updatedAt":"now"');
          results.push([answer.status, text, answer.headers.get('etag')?.split('-')[0]], await table());
          seen.statuses.add(answer.status);
        });
        if (path === '/watched') expect(wasDirect(statements)).toBe(false);
        else if (wasDirect(statements)) seen.direct++;
      }
      return results;
    }
    await fc.assert(
      fc.asyncProperty(fc.array(request, { minLength: 6, maxLength: 6 }), async (requests) => {
        expect(await outcomes('/items', requests)).toEqual(await outcomes('/watched', requests));
      }),
      { seed: Number(process.env.TEST_SEED ?? 19), numRuns: 30, endOnFailure: true },
    );
    expect(seen.direct).toBeGreaterThan(20);
    expect([...seen.statuses]).toEqual(expect.arrayContaining([200, 400, 403, 404, 409, 412]));
  }, 120_000);

  it('is one statement where an UPDATE can return its row, and saves a read elsewhere', async () => {
    await app.patch('/items/1', { stock: 2 }, MEMBER);
    const statements = await app.statementsOf(() => app.patch('/items/1', { stock: 3 }, MEMBER));
    expect(statements.map((sql) => sql.split(' ')[0])).toEqual(
      dialect === 'postgres' ? ['UPDATE'] : ['START', 'UPDATE', 'SELECT', 'COMMIT'],
    );
  });

  it('has a counterpart in a create, which field rules on whole columns put in no transaction', async () => {
    const create = (path: string, id: number, caller: object) => app.post(path, { id, name: 'cup' }, caller);
    const general = await create('/watched', 10, MEMBER);
    const statements = await app.statementsOf(async () => {
      const { body } = await create('/items', 11, MEMBER);
      expect(Object.keys(body)).toEqual(Object.keys(general.body));
      expect(body).not.toHaveProperty('cost');
    });
    if (!isMysql) expect(statements).toEqual([expect.stringMatching(/^INSERT/)]);
    expect((await create('/items', 12, STAFF)).body).toMatchObject({ cost: 5 });
  });

  it('lets one of many rivals at the same version win', async () => {
    const rivals = [2, 3, 4, 5, 6].map((stock) => app.patch('/small/1', { stock }, { 'if-match': '"1"' }));
    const answers = await Promise.all(rivals);
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 412, 412, 412, 412]);
    const { stock } = answers.find(({ status }) => status === 200)!.body;
    expect((await table())[0]).toMatchObject({ stock, version: 2 });
  });

  it('stores nothing if the answer would be too large', async () => {
    await app.dataSource.query(`UPDATE item SET note = '${'x'.repeat(21_000)}' WHERE id = 1`);
    const before = await table();
    expect((await app.patch('/small/1', { stock: 2 })).status).toBe(400);
    expect((await app.patch('/small/2', { note: 'y'.repeat(21_000) })).status).toBe(400);
    expect(await table()).toEqual(before);
  });

  (dialect === 'postgres' ? it : it.skip)(
    'answers what a trigger did after the UPDATE, even a new one',
    async () => {
      await app.patch('/small/1', { stock: 2 });
      await app.dataSource.query(`CREATE FUNCTION mark() RETURNS trigger LANGUAGE plpgsql AS
      $$ BEGIN UPDATE item SET note = 'marked' WHERE id = NEW.id; RETURN NULL; END $$;
      CREATE TRIGGER mark AFTER UPDATE OF stock ON item FOR EACH ROW EXECUTE FUNCTION mark()`);
      try {
        expect((await app.patch('/small/1', { stock: 3 })).body).toMatchObject({ stock: 3, note: 'marked' });
      } finally {
        await app.dataSource.query('DROP FUNCTION mark CASCADE');
      }
    },
  );
});
