import { afterAll, beforeAll, beforeEach, describe, expect, it } from '@jest/globals';
import { CrudModule, type CrudService, getCrudToken, transaction } from 'nest-restkit';
import { Column, Entity, JoinColumn, ManyToOne, PrimaryGeneratedColumn, Raw } from 'typeorm';
import { dialectOf } from '../../lib/sql/dialects/dialect-of';
import { rethrowWithCode } from '../../lib/sql/dialects/sqlite/failure';
import { type App, startApp } from '../support/app';
import { dialect } from '../support/database';

@Entity()
class Depot {
  @PrimaryGeneratedColumn() id: number;
  @Column({ unique: true, length: 20 }) code: string;
  @Column({ default: '' }) note: string;
}

@Entity()
class Crate {
  @PrimaryGeneratedColumn() id: number;
  @Column({ length: 20 }) depot_code: string;
  @ManyToOne(() => Depot) @JoinColumn({ name: 'depot_code', referencedColumnName: 'code' }) depot: Depot;
}

@Entity()
class Hall {
  @PrimaryGeneratedColumn() id: number;
  @Column({ unique: true, length: 20 }) code: string;
}

@Entity()
class Seat {
  @PrimaryGeneratedColumn() id: number;
  @Column() place: number;
  @Column({ length: 20, nullable: true }) hall_code: string;
  @ManyToOne(() => Hall, { deferrable: dialect === 'mysql' ? undefined : 'INITIALLY DEFERRED' })
  @JoinColumn({ name: 'hall_code', referencedColumnName: 'code' })
  hall: Hall;
  /** Its foreign key is known only to the database. */
  @Column({ nullable: true }) spare: number;
}

const SECRET = "no depot's note may be that";

function triggerSql(event: string, row: string, note: string) {
  const text = SECRET.replace("'", "''");
  const head = `CREATE TRIGGER refuse_${event} BEFORE ${event} ON depot FOR EACH ROW`;
  if (dialect === 'sqlite')
    return `${head} WHEN ${row}.note = '${note}' BEGIN SELECT RAISE(ABORT, '${text}'); END`;
  if (dialect === 'mysql')
    return `${head} BEGIN IF ${row}.note = '${note}' THEN SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = '${text}'; END IF; END`;
  return `CREATE FUNCTION refuse_${event}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
    IF ${row}.note = '${note}' THEN RAISE '${text}'; END IF;
    IF ${row}.note = 'coded' THEN RAISE '${text}' USING ERRCODE = 'AB123'; END IF;
    RETURN ${row}; END $$; ${head} EXECUTE FUNCTION refuse_${event}()`;
}

let api: App;
const sql = (text: string) => api.dataSource.query(text);
const column = async (table: string, name: string) =>
  (await sql(`SELECT ${name} FROM ${table} ORDER BY id`)).map((row) => row[name]);
const serviceOf = (entity) => api.app.get<CrudService<any>>(getCrudToken(entity));
const summary = ({ status, body }) => [
  status,
  body.code,
  ...body.errors.map(({ path, code }) => `${path}:${code}`),
];
const outcomes = ({ body }) =>
  body.results.map(({ error }) => (error ? summary({ status: error.statusCode, body: error }) : 'created'));

beforeAll(async () => {
  const entities = [Depot, Crate, Hall, Seat];
  api = await startApp({
    entities,
    imports: [CrudModule.forRoot({ routes: 'all' }), CrudModule.forFeature(entities)],
  });
  await sql(triggerSql('insert', 'NEW', 'bad'));
  await sql(triggerSql('update', 'NEW', 'bad'));
  await sql(triggerSql('delete', 'OLD', 'kept'));
  if (dialect === 'postgres')
    await sql(`ALTER TABLE seat ADD UNIQUE (place) DEFERRABLE INITIALLY DEFERRED,
      ADD FOREIGN KEY (spare) REFERENCES hall (id) DEFERRABLE INITIALLY DEFERRED`);
});
afterAll(() => api.close());
beforeEach(async () => {
  await sql("UPDATE depot SET note = ''");
  for (const table of ['crate', 'depot', 'seat', 'hall']) await sql(`DELETE FROM ${table}`);
  api.logs.error.length = 0;
});

describe("a trigger's refusal", () => {
  const refused = (path = '') => [400, 'invalid_body', `${path}:row_refused`];

  it('is a 400 on every write, without its words or the SQL', async () => {
    const { id } = (await api.post('/depots', { code: 'a', note: 'kept' })).body;
    const answers = [
      await api.post('/depots', { code: 'b', note: 'bad' }),
      await api.patch(`/depots/${id}`, { note: 'bad' }),
      await api.delete(`/depots/${id}`),
      await api.post('/depots/bulk', [{ code: 'c' }, { code: 'd', note: 'bad' }]),
      await api.patch('/depots/bulk', [{ id, note: 'bad' }]),
    ];
    expect(answers.map(summary)).toEqual([refused(), refused(), refused(), refused('[1]'), refused('[0]')]);
    expect(answers.map(({ text }) => text).join()).not.toMatch(/note may|INSERT|UPDATE|DELETE/);
    expect([await column('depot', 'note'), api.logs.error]).toEqual([['kept'], []]);
  });

  it('fails only its own row of an import', async () => {
    const answer = await api.post('/depots/import', [
      { code: 'a' },
      { code: 'b', note: 'bad' },
      { code: 'c' },
    ]);
    expect(outcomes(answer)).toEqual(['created', refused(), 'created']);
    expect(await column('depot', 'code')).toEqual(['a', 'c']);
  });

  it("is the exception's cause, for a filter that wants to show it", async () => {
    const error = await serviceOf(Depot)
      .createOne({ code: 'a', note: 'bad' })
      .catch((thrown) => thrown);
    expect(error.cause.message).toContain(SECRET);
  });

  if (dialect === 'sqlite')
    it('is told from other errors where the driver gives no code', async () => {
      const kindOf = (message: string) =>
        rethrowWithCode(api.dataSource.createQueryRunner(), { driverError: { message } }).catch(
          ({ driverError }) => dialectOf(api.dataSource).failureOf(driverError)?.kind,
        );
      expect([await kindOf(SECRET), await kindOf('no such table: depot')]).toEqual(['refused', undefined]);
    });

  if (dialect === 'postgres')
    it('may have any SQLSTATE', async () => {
      expect(summary(await api.post('/depots', { code: 'a', note: 'coded' }))).toEqual(refused());
    });

  if (dialect === 'sqlite')
    it('that ends the whole transaction leaves nothing of an import, and the connection usable', async () => {
      await sql(
        "CREATE TRIGGER fatal BEFORE INSERT ON hall WHEN NEW.code = 'b' BEGIN SELECT RAISE(ROLLBACK, 'no'); END",
      );
      const answers = [
        await api.post('/halls/import', [{ code: 'a' }, { code: 'b' }, { code: 'c' }]),
        await api.post('/halls', { code: 'b' }),
      ];
      await sql('DROP TRIGGER fatal');
      expect(answers.map(summary)).toEqual([refused(), refused()]);
      expect((await api.post('/halls', { code: 'd' })).status).toBe(201);
      expect(await column('hall', 'code')).toEqual(['d']);
    });
});

describe.each([
  ['an immediate', 'depots', 'crates', (code: string) => ({ depot_code: code })],
  ['a deferred', 'halls', 'seats', (code: string) => ({ hall_code: code, place: 1 })],
])('%s foreign key', (_, parents, children, childOf) => {
  let id: number;
  let childId: number;
  beforeEach(async () => {
    id = (await api.post(`/${parents}`, { code: 'a' })).body.id;
    childId = (await api.post(`/${children}`, childOf('a'))).body.id;
  });

  it('keeps a value that other rows refer to', async () => {
    expect(summary(await api.patch(`/${parents}/${id}`, { code: 'b' }))).toEqual([
      409,
      'still_referenced',
      'code:still_referenced',
    ]);
    const bulk = await api.patch(`/${parents}/bulk`, [{ id, code: 'b' }]);
    expect([bulk.status, bulk.body.code]).toEqual([409, 'still_referenced']);
    expect((await api.get(`/${parents}/${id}`)).body.code).toBe('a');
  });

  it('keeps a row that other rows refer to', async () => {
    expect(summary(await api.delete(`/${parents}/${id}`))).toEqual([409, 'still_referenced']);
    expect(summary(await api.delete(`/${parents}/bulk?filter.code=a`))).toEqual([409, 'still_referenced']);
    expect((await api.get(`/${parents}/${id}`)).status).toBe(200);
  });

  it('names a link to no row', async () => {
    const [field] = Object.keys(childOf('x'));
    expect(summary(await api.patch(`/${children}/${childId}`, childOf('x')))).toEqual([
      400,
      'invalid_body',
      `${field}:missing_reference`,
    ]);
  });
});

if (dialect === 'postgres') {
  describe('a constraint that waits for the commit', () => {
    const duplicate = (path: string) => [409, 'duplicate', `${path}:duplicate`];
    const missing = (path: string) => [400, 'invalid_body', `${path}:missing_reference`];
    let a: number;
    let b: number;
    beforeEach(async () => {
      [a, b] = (await api.post('/seats/bulk', [{ place: 1 }, { place: 2 }])).body.map(({ id }) => id);
    });

    it('is answered as one that does not', async () => {
      const answers = [
        await api.post('/seats', { place: 1 }),
        await api.patch(`/seats/${b}`, { place: 1 }),
        await api.post('/seats/bulk', [{ place: 3 }, { place: 2 }, { place: 4 }]),
        await api.patch('/seats/bulk', [
          { id: a, place: 7 },
          { id: b, place: 7 },
        ]),
        await api.patch(`/seats/${a}`, { spare: 999 }),
        await api.post('/seats/bulk', [{ place: 3, spare: 999 }, { place: 4 }]),
      ];
      expect(answers.map(summary)).toEqual([
        ...['place', 'place', '[1].place', '[1].place'].map(duplicate),
        ...['spare', '[0].spare'].map(missing),
      ]);
      expect([await column('seat', 'place'), api.logs.error]).toEqual([[1, 2], []]);
    });

    it('still lets two rows swap their values', async () => {
      await api.patch('/seats/bulk', [
        { id: a, place: 2 },
        { id: b, place: 1 },
      ]);
      expect(await column('seat', 'place')).toEqual([2, 1]);
    });

    it('fails only its own row of an import', async () => {
      const answer = await api.post('/seats/import', [
        { place: 3 },
        { place: 1 },
        { place: 4, spare: 999 },
        { place: 5 },
      ]);
      expect(outcomes(answer)).toEqual(['created', duplicate('place'), missing('spare'), 'created']);
      expect(await column('seat', 'place')).toEqual([1, 2, 3, 5]);
    });

    it('names its field at the end of a transaction()', async () => {
      const error = await transaction(() => serviceOf(Seat).updateOne(b, { place: 1 })).catch(
        (thrown) => thrown,
      );
      expect(summary({ status: error.status, body: error.response })).toEqual(duplicate('place'));
    });
  });

  it('takes a sequence that has run out for a fault of the server, and logs it', async () => {
    await sql("SELECT setval('hall_id_seq', 2147483647)");
    const answer = await api
      .post('/halls', { code: 'a' })
      .finally(() => sql('ALTER SEQUENCE hall_id_seq RESTART'));
    expect([answer.status, api.logs.error]).toEqual([500, [expect.stringContaining('maximum value')]]);
  });
}

if (dialect === 'mysql')
  it('takes an AUTO_INCREMENT that has run out for a fault of the server, and logs it', async () => {
    await sql("INSERT INTO depot (id, code) VALUES (2147483647, 'last')");
    const answer = await api.post('/depots', { code: 'a' });
    await sql('DELETE FROM depot');
    await sql('ALTER TABLE depot AUTO_INCREMENT = 1');
    expect([answer.status, api.logs.error.length]).toEqual([500, 1]);
  });

if (dialect !== 'mysql')
  it('takes too many parameters for a fault of the code', async () => {
    const ids = Array.from({ length: 66_000 }, (_, index) => index);
    const error = await serviceOf(Hall)
      .count({ where: { id: Raw((id) => `${id} IN (:...ids)`, { ids }) } })
      .catch((thrown) => thrown);
    expect(error.name).toBe('QueryFailedError');
    expect((await api.get('/halls')).status).toBe(200);
  });

if (dialect !== 'sqlite')
  it('takes a server that is read-only or has ended the transaction for a passing fault', async () => {
    const raises =
      dialect === 'postgres'
        ? ['25006', '25P03', '25P04'].map((code) => `DO $$ BEGIN RAISE SQLSTATE '${code}'; END $$`)
        : [1792, 1836, 3101].map((errno) => `SIGNAL SQLSTATE 'HY000' SET MYSQL_ERRNO = ${errno}`);
    for (const raise of raises)
      await expect(transaction((manager) => manager.query(raise))).rejects.toMatchObject({ status: 503 });
  });

if (dialect === 'postgres')
  it("tells a pooler's protocol errors from the server's, and the ends of a foreign key in any language", () => {
    const { failureOf } = dialectOf(api.dataSource);
    expect(failureOf({ code: '08P01', message: 'query_wait_timeout' })?.kind).toBe('unavailable');
    const ends = [
      'Aktualisieren oder Löschen in Tabelle »a« verletzt Fremdschlüssel-Constraint »k« von Tabelle »b«',
      'Einfügen oder Aktualisieren in Tabelle »b« verletzt Fremdschlüssel-Constraint »k«',
    ];
    expect(ends.map((message) => failureOf({ code: '23503', message })?.referenced)).toEqual([true, false]);
  });

it('runs a single POST in a transaction if a subscriber listens for one', async () => {
  const subscriber = { afterTransactionStart: ({ queryRunner }) => queryRunner.query('SELECT 7') };
  const { subscribers } = api.dataSource;
  subscribers.push(subscriber);
  const statements = await api.statementsOf(() => api.post('/halls', { code: 'a' }));
  subscribers.splice(subscribers.indexOf(subscriber), 1);
  expect(statements.slice(1, 3)).toEqual(['SELECT 7', expect.stringMatching(/^INSERT/)]);
});
