import { afterAll, beforeAll, beforeEach, describe, expect, it, jest } from '@jest/globals';
import { CrudModule } from 'nest-restkit';
import { Column, Entity, Index, ManyToOne, OneToMany, PrimaryColumn, type Relation } from 'typeorm';
import { type App, startApp } from '../support/app';
import { dialect } from '../support/database';

@Entity()
class Tenant {
  @PrimaryColumn() id: number;
  @Column({ default: 0 }) zone: number;
  @OneToMany(() => Invoice, (invoice) => invoice.tenant) invoices: Invoice[];
}

@Entity()
class Invoice {
  @PrimaryColumn() id: number;
  @Index() @Column() tenantId: number;
  @Index() @Column() desk: number;
  @Column() isPaid: boolean;
  @ManyToOne(() => Tenant, (tenant) => tenant.invoices) tenant: Relation<Tenant>;
}

const [LARGE, ALSO_LARGE, SMALL, NEW] = [1, 2, 3, 4];
const ROWS = 30_000;

(dialect === 'postgres' ? describe : describe.skip)('prepared statements on skewed data', () => {
  let app: App;
  beforeAll(async () => {
    const scope = ({ request }) => ({ tenantId: request.headers.tenant ?? LARGE });
    app = await startApp({
      entities: [Tenant, Invoice],
      imports: [
        CrudModule.forFeature([
          { entity: Invoice, name: 'own', path: 'own', scope },
          { entity: Invoice },
          { entity: Tenant, includable: ['invoices'], maxIncludedRows: ROWS },
        ]),
      ],
      // All statements share the connection whose counters are read.
      database: { poolSize: 1 },
    });
    await app.dataSource.query(`
      INSERT INTO tenant SELECT generate_series(1, 4);
      INSERT INTO invoice SELECT n, CASE WHEN n > ${ROWS - 5} THEN ${SMALL} ELSE 1 + n % 2 END, n % 300, n > 3
      FROM generate_series(1, ${ROWS}) n;
      ANALYZE`);
  });
  beforeEach(() => void jest.restoreAllMocks());
  afterAll(() => app.close());

  const sum = async (sql: string) => Number((await app.dataSource.query(sql))[0].total);

  /** How many times a request ran a prepared statement, and how many of the table's rows the server read for it. */
  async function costOf(path: string, headers = {}) {
    async function counters() {
      await app.dataSource.query('SELECT pg_stat_force_next_flush()');
      return [
        await sum('SELECT sum(generic_plans + custom_plans) AS total FROM pg_prepared_statements'),
        await sum(
          `SELECT seq_tup_read + idx_tup_fetch AS total FROM pg_stat_user_tables WHERE relname = 'invoice'`,
        ),
      ];
    }
    const before = await counters();
    expect((await app.get(path, headers)).status).toBe(200);
    const after = await counters();
    return { prepared: after[0] - before[0], rows: after[1] - before[1] };
  }

  async function repeat(path: string, headers = {}) {
    for (let run = 0; run < 8; run++) await app.get(path, headers);
  }

  it.each(['/own?count=none', '/own'])(
    "doesn't give a small tenant the large ones' plan: %s",
    async (path) => {
      await repeat(path, { tenant: LARGE });
      expect((await costOf(path, { tenant: ALSO_LARGE })).prepared).toBe(1);
      for (const tenant of [SMALL, NEW]) expect((await costOf(path, { tenant })).rows).toBeLessThan(50);
    },
  );

  it('does the same for the children of a parent', async () => {
    await repeat(`/tenants/${LARGE}?include=invoices&select=id,invoices.id`);
    expect((await costOf(`/tenants/${SMALL}?include=invoices&select=id,invoices.id`)).rows).toBeLessThan(50);
  });

  it('plans afresh for a rare value, also in a list, and for a range', async () => {
    for (const [usual, rare] of [
      ['filter.isPaid=true', 'filter.isPaid=false'],
      ['filter.tenantId=$in:1,2', 'filter.tenantId=$in:3,4'],
      ['filter.desk=$gt:0', 'filter.desk=$gt:300'],
    ]) {
      await repeat(`/invoices?count=none&${usual}`);
      expect([rare, (await costOf(`/invoices?count=none&${rare}`)).prepared]).toEqual([rare, 0]);
    }
  });

  it('stays prepared for evenly spread values, and for any row by its key', async () => {
    await repeat('/invoices?filter.desk=1');
    await repeat('/own/2', { tenant: LARGE });
    expect((await costOf('/invoices?filter.desk=299')).prepared).toBe(1);
    expect((await costOf(`/own/${ROWS}`, { tenant: SMALL })).prepared).toBe(1);
  });

  it('learns within a while that the data has become skewed', async () => {
    const path = (zone: number) => `/tenants?filter.zone=${zone}`;
    await repeat(path(0));
    await app.dataSource.query('INSERT INTO tenant SELECT generate_series(5, 1000), 0; ANALYZE tenant');
    expect((await costOf(path(7))).prepared).toBe(1);
    jest.spyOn(performance, 'now').mockReturnValue(performance.now() + 60_000);
    expect([(await costOf(path(7))).prepared, (await costOf(path(0))).prepared]).toEqual([0, 1]);
  });
});
