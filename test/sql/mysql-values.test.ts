import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { Column, DataSource, Entity, PrimaryColumn, PrimaryGeneratedColumn, Tree, TreeParent } from 'typeorm';
import { CrudModule, paginate, unscoped } from 'nest-restkit';
import { piecesOf } from '../../lib/sql/dialects/mysql/literals';
import { Database } from '../../lib/sql/run/database';
import { type App, startApp } from '../support/app';
import { createDatabase, dialect, isMysql } from '../support/database';

const onMysql = dialect === 'mysql' ? describe : describe.skip;

it('takes no question mark in a name, a string or a comment for a placeholder', () => {
  const sql = `SELECT \`a?\`, 'b?''?', "c\\"?" /* ? */ -- ?\n FROM t WHERE x = ? AND y = ?`;
  expect(piecesOf(sql, 2).slice(1)).toEqual([' AND y = ', '']);
  expect(piecesOf(`x = '\\' OR y = ? OR z = 'a'`, 1)).toEqual([`x = '\\' OR y = `, ` OR z = 'a'`]);
  expect(() => piecesOf(`x = ? /*M! AND y = ? */`, 2)).toThrow('None may stand in a comment');
});

@Entity()
class Note {
  @PrimaryGeneratedColumn() id: number;
  @Column() tenant: string;
  @Column({ type: 'text' }) text: string;
}

@Entity()
@Tree('materialized-path')
class Folder {
  @PrimaryColumn({ length: 100 }) name: string;
  @TreeParent() parent: Folder | null;
}

const PIECES = [
  "'",
  '\\',
  '"',
  '?',
  '`',
  '\n',
  '\x1a',
  '%',
  '/*',
  '-- ',
  ':a',
  'a',
  'ħ',
  'Ŝ',
  '¥',
  '縗',
  '😀',
];
const TEXTS = [
  '',
  "' OR 1 = 1 -- a",
  "\\' OR 1 = 1 -- a",
  'ħ OR 1 = 1 -- a',
  "¥' OR 1 = 1 -- a",
  ...fc.sample(
    fc.array(fc.constantFrom(...PIECES), { minLength: 1, maxLength: 6 }).map((each) => `${each.join('')}.`),
    { seed: 14, numRuns: 12 },
  ),
];
const hex = (text: string) => Buffer.from(text).toString('hex').toUpperCase();

const MODES = ['', 'NO_BACKSLASH_ESCAPES', 'ANSI,NO_BACKSLASH_ESCAPES', 'ANSI_QUOTES'].concat(
  isMysql ? [] : ['EMPTY_STRING_IS_NULL'],
);

onMysql.each([
  ['bound', { charset: 'utf8mb4_unicode_ci' }],
  ['as literals', { charset: 'utf8mb4_unicode_ci', extra: { typeCast: (_, next) => next() } }],
  ['in latin1', { charset: 'latin1_swedish_ci' }],
  ['in sjis', { charset: 'sjis_japanese_ci' }],
  ['in gbk', { charset: 'gbk_chinese_ci' }],
])('text %s', (_, options) => {
  let api: App;
  beforeAll(async () => {
    api = await startApp({
      entities: [Note],
      database: { ...options, poolSize: 1 },
      imports: [
        CrudModule.forFeature([
          { entity: Note, filterableColumns: { text: ['$eq', '$regex'] }, scope: () => ({ tenant: 'ours' }) },
        ]),
      ],
    });
  });
  afterAll(() => api.close());

  it.each(MODES)('stays text in the sql_mode "%s"', async (mode) => {
    const { dataSource } = api;
    await dataSource.query(`SET SESSION sql_mode = '${mode}'`);
    await dataSource.query('DELETE FROM note');
    await dataSource.query("INSERT INTO note (tenant, text) VALUES ('theirs', 'secret')");
    for (const text of new Set(TEXTS)) {
      const { id } = (await api.post('/notes', { text })).body;
      const [stored] = await dataSource.query(`SELECT HEX(text) AS bytes FROM note WHERE id = ${id}`);
      expect(stored.bytes).toBe(hex(text));
      const found = await api.get(`/notes?filter.text=$eq:${encodeURIComponent(text)}`);
      expect(found.body.data.map((row) => row.id)).toEqual([id]);
    }
  });

  it('is matched by a pattern, or refused where the server is too old for that', async () => {
    const { id } = (await api.post('/notes', { text: 'pattern 42' })).body;
    const { status, body } = await api.get(`/notes?filter.text=$regex:${encodeURIComponent('^pat.*\\d$')}`);
    const isOld = api.dataSource.driver.version.startsWith('5.');
    expect([status, body.data?.map((row) => row.id)]).toEqual(isOld ? [400, undefined] : [200, [id]]);
  });

  it("stays text in a query builder's own parameters", async () => {
    const { dataSource } = api;
    await dataSource.query("SET SESSION sql_mode = 'NO_BACKSLASH_ESCAPES'");
    await dataSource.query('DELETE FROM note');
    const texts = [...new Set(TEXTS)];
    for (const [index, text] of texts.entries())
      await dataSource.query(`INSERT INTO note VALUES (${index + 1}, 'ours', _utf8mb4 X'${hex(text)}')`);
    for (const [index, text] of texts.entries()) {
      const builder = dataSource.createQueryBuilder(Note, 'note').where('note.text = :text', { text });
      const { data } = await unscoped(() => paginate({}, builder, { sortableColumns: ['id'] }));
      expect(data.map(({ id }) => id)).toEqual([index + 1]);
    }
  });
});

onMysql('an application whose server has NO_BACKSLASH_ESCAPES', () => {
  let api: App;
  let escapesRightly: boolean;
  beforeAll(async () => {
    api = await startApp({
      entities: [Note, Folder],
      database: { poolSize: 1 },
      imports: [
        CrudModule.forFeature([
          { entity: Folder, relations: ['parent'] },
          { entity: Note, preparedStatements: false },
        ]),
      ],
      async setUp(app) {
        const dataSource = app.get(DataSource);
        await dataSource.query("SET SESSION sql_mode = 'NO_BACKSLASH_ESCAPES'");
        escapesRightly = (await dataSource.query('SELECT ? AS text', ['a\\b']))[0].text === 'a\\b';
      },
    });
  });
  afterAll(() => api.close());

  it("is warned at the start exactly if TypeORM's own queries are unsafe", () => {
    const warnings = api.logs.warn.filter((text) => text.includes('NO_BACKSLASH_ESCAPES'));
    expect(warnings).toHaveLength(escapesRightly ? 0 : 1);
  });

  it('keeps text as text in a tree, which TypeORM writes', async () => {
    const [root, child] = ["a' OR 1 = 1 -- a", "b\\'), ('c"];
    await api.post('/folders', { name: root });
    await api.post('/folders', { name: child });
    const moved = await api.patch(`/folders/${encodeURIComponent(child)}`, { parent: root });
    expect(moved.body).toEqual({ name: child, parent: { name: root } });
    expect(await api.dataSource.query('SELECT name, mpath FROM folder ORDER BY name')).toEqual([
      { name: root, mpath: `${root}.` },
      { name: child, mpath: `${root}.${child}.` },
    ]);
  });

  it('prepares nothing under preparedStatements: false', async () => {
    const prepared = () => api.dataSource.query("SHOW SESSION STATUS LIKE 'Com_stmt_prepare'");
    const before = await prepared();
    const { id } = (await api.post('/notes', { tenant: 'a', text: "\\'" })).body;
    expect((await api.patch(`/notes/${id}`, { tenant: "'" })).body).toEqual({ id, tenant: "'", text: "\\'" });
    expect(await prepared()).toEqual(before);
  });
});

const SAMPLES = {
  'tinyint(1)': ['1', '-128'],
  'mediumint unsigned': ['16777215'],
  'int(6) zerofill': ['42'],
  bigint: ['-9223372036854775808', '9007199254740993'],
  'bigint unsigned': ['18446744073709551615'],
  'bigint(8) zerofill': ['42'],
  'decimal(30, 10)': ['12345678901234567890.0123456789', '0'],
  float: ['0.1', '1234565', '1e-30'],
  'float(7, 3)': ['12.345'],
  double: ['0.1e0 + 0.2e0', '1.7976931348623157e308'],
  'bit(9)': ["b'100000001'"],
  year: ['2024', '0'],
  date: ["'2024-02-29'", "'1000-01-01'", "'0099-01-01'", "'0000-00-00'", "'2024-00-00'"],
  datetime: ["'2024-03-10 02:30:00'", "'2024-01-01 00:00:00'", "'0000-00-00 00:00:00'"],
  'datetime(3)': ["'2024-01-01 10:00:00.050'", "'2024-01-01 10:00:00'"],
  'datetime(6)': ["'2024-01-01 10:00:00.000999'", "'9999-12-31 23:59:59.999999'", "'2024-01-01'"],
  'timestamp(2) null': ["'2024-06-01 10:00:00.1'"],
  'time(4)': ["'-838:59:58.001'", "'00:00:00'", "'01:02:03'"],
  json: [`'{"a": [1, 2.5, "é"]}'`, `'"text"'`, `'null'`],
  'varbinary(4)': ["X'00ff27'", "X''"],
  "set('a', 'b')": ["'a,b'"],
  "enum('a', 'b')": ["'b'"],
  text: ["'é'"],
  point: ['POINT(1, 2)'],
};

onMysql('prepared statements', () => {
  let database: Awaited<ReturnType<typeof createDatabase>>;
  const opened: DataSource[] = [];

  async function connect(options = {}) {
    const dataSource = new DataSource({ ...database.options, poolSize: 1, ...options } as any);
    opened.push(await dataSource.initialize());
    const status = async (name: string) =>
      Number((await dataSource.query(`SHOW SESSION STATUS LIKE '${name}'`))[0].Value);
    const run = (text: string, ...values: unknown[]) => Database.of(dataSource).run({ text, values }, 'read');
    return { dataSource, status, run };
  }

  beforeAll(async () => {
    database = await createDatabase([]);
    const { dataSource } = await connect();
    const types = Object.keys(SAMPLES);
    await dataSource.query("SET SESSION sql_mode = ''");
    await dataSource.query(
      `CREATE TABLE sample (name varchar(9), ${types.map((type, at) => `c${at} ${type}`).join()})`,
    );
    for (let row = 0; row < 5; row++) {
      const values = types.map((type) => SAMPLES[type][row] ?? 'NULL');
      await dataSource.query(`INSERT INTO sample VALUES ('${row}', ${values.join()})`);
    }
  });
  afterAll(async () => {
    for (const dataSource of opened) await dataSource.destroy();
    await database.drop();
  });

  it.each([
    {},
    { timezone: 'Z' },
    { timezone: '+09:00', dateStrings: ['DATE'] },
    { timezone: '-03:30' },
    { dateStrings: true },
    { bigNumberStrings: false },
    { extra: { decimalNumbers: true } },
    { extra: { typeCast: (field, next) => (field.type === 'LONG' ? `#${field.string()}` : next()) } },
  ])("give each value as TypeORM's own query does, with %j", async (options) => {
    const { dataSource, run } = await connect(options);
    const shown = (value: unknown) => (value instanceof Date ? { time: value.getTime() } : value);
    for (const [at, [type, { length }]] of Object.entries(SAMPLES).entries()) {
      for (let row = 0; row <= Math.min(length, 4); row++) {
        const sql = `SELECT c${at} FROM sample WHERE name = ?`;
        const [theirs] = await dataSource.query(sql, [String(row)]);
        const { rows } = await run(sql, String(row));
        expect([type, shown(rows[0][0])]).toEqual([type, shown(theirs[`c${at}`])]);
      }
    }
  });

  it('take values of every kind, in the time zone of the connection', async () => {
    const { run, status } = await connect({ timezone: '+09:00' });
    const sql = 'SELECT CAST(CONCAT(?, ?, ?, ?, HEX(?), ?, ?, IFNULL(?, 0)) AS CHAR) LIMIT ? OFFSET ?';
    const values = ['a', '', 7, new Date(0), new Uint8Array([255, 39]), 2n ** 63n, true, undefined, 1, 0];
    expect((await run(sql, ...values)).rows).toEqual([
      ['a71970-01-01 09:00:00.000FF27922337203685477580810'],
    ]);
    // MySQL 8 prepares again by itself when it has guessed a value's type wrongly.
    const prepared = (await status('Com_stmt_prepare')) - (await status('Com_stmt_reprepare'));
    expect([await status('Com_stmt_execute'), prepared]).toEqual([1, 1]);
  });

  it('serve a repeated read that has no text, and no other statement without', async () => {
    const { dataSource, status } = await connect();
    const run = (text: string, name?: string) =>
      Database.of(dataSource).run({ text, values: [1], name }, 'read');
    const sql = 'SELECT name FROM sample WHERE name = ?';
    await run(sql);
    await run('UPDATE sample SET name = name WHERE name = ?', 'write');
    expect(await status('Com_stmt_execute')).toBe(0);
    for (let round = 0; round < 2; round++) expect((await run(sql, 'read')).rows).toEqual([['1']]);
    expect(await status('Com_stmt_execute')).toBe(2);
  });

  it('are kept for reuse, but only 50 on a connection, failed ones and long lists counted', async () => {
    const { run, status } = await connect();
    const list = (length: number, select = '1') =>
      run(
        `SELECT ${select} FROM sample WHERE name IN (${Array(length).fill('?')})`,
        ...Array(length).fill('1'),
      );
    for (let round = 0; round < 3; round++) await list(1);
    expect([await status('Com_stmt_prepare'), await status('Com_stmt_execute')]).toEqual([1, 3]);

    await Promise.all(Array.from({ length: 120 }, (_, index) => list(2 * index + 2)));
    for (let length = 1; length <= 60; length++)
      await expect(list(length, '(SELECT name FROM sample)')).rejects.toThrow('more than 1 row');
    // Some versions of mysql2 close a statement twice.
    expect((await status('Com_stmt_prepare')) - (await status('Com_stmt_close'))).toBeLessThanOrEqual(50);
    const [{ Value }] = await opened[0].query("SHOW GLOBAL STATUS LIKE 'Prepared_stmt_count'");
    expect(Number(Value)).toBeGreaterThanOrEqual(50);
    expect((await list(66_000)).rows).toEqual([[expect.anything()]]);
  });

  it('give way to literals where the server takes only those', async () => {
    const { run } = await connect();
    const { rows } = await run('SELECT GROUP_CONCAT(name ORDER BY name SEPARATOR ?) FROM sample', "'");
    expect(rows).toEqual([["0'1'2'3'4"]]);
  });
});
