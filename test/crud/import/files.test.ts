import { beforeEach, describe, expect, it } from '@jest/globals';
import { CrudModule } from 'nest-restkit';
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { useApp } from '../support';
import { placesOf, upload } from './support';

@Entity()
class Product {
  @PrimaryGeneratedColumn() id: number;
  @Column({ length: 100 }) name: string;
  @Column({ type: 'decimal', precision: 12, scale: 3, nullable: true }) unitPrice: string;
  @Column({ type: 'int', nullable: true }) stock: number;
  @Column({ type: 'bigint', nullable: true }) barcode: string;
  @Column({ type: 'double precision', nullable: true }) weight: number;
  @Column({ type: 'date', nullable: true }) soldOn: string;
  @Column({ type: Date, nullable: true }) seenAt: Date;
  @Column({ default: true }) active: boolean;
  @Column({ type: 'text', nullable: true }) note: string;
}

const api = useApp({
  entities: [Product],
  imports: [CrudModule.forFeature([{ entity: Product, routes: 'all' }])],
});
beforeEach(() => api.dataSource.query('DELETE FROM product'));

const send = (file: string | Uint8Array, query = '', headers = {}) =>
  upload(api, `/products/import?${query}`, file, headers);
const count = () => api.dataSource.getRepository(Product).count();

/** What one column's cells are stored as, or else the faults. */
async function read(column: string, cells: string[], query = '') {
  const answer = await send([`name;${column}`, ...cells.map((cell) => `a;${cell}`)].join('\n'), query);
  const faults = placesOf(answer);
  if (faults.length > 0) return faults;
  return answer.body.results.map(({ data }) =>
    column === 'unitPrice' ? Number(data[column]) : data[column],
  );
}

/** Encodes by way of Node's decoder, whose Windows-1252 can't be trusted. */
function inCodePage(text: string, page: string) {
  const western = { '€': 0x80, '“': 0x93, '”': 0x94, '’': 0x92, '–': 0x96, œ: 0x9c };
  const table = new TextDecoder(page).decode(Uint8Array.from({ length: 256 }, (_, byte) => byte));
  return Uint8Array.from(
    [...text],
    (char) => (page === 'windows-1252' && western[char]) || table.indexOf(char),
  );
}

describe('a file as people save it', () => {
  const HEADER = ['name', 'unitPrice', 'soldOn', 'active', 'note'];
  const ROWS = [
    ['Käse', '1234.5', '2024-01-31', 'true', '“5 €” – it’s'],
    ['"a, b; ""c"""', '0.25', '2024-02-01', 'false', ''],
  ];
  const table = (delimiter = ',', end = '\n', header = HEADER, rows = ROWS) =>
    [header, ...rows].map((cells) => cells.join(delimiter) + end).join('');
  const utf16 = (text: string) => Buffer.from(text, 'utf16le');
  const german = [
    ['Käse', '1.234,50', '31.01.2024', 'WAHR', ROWS[0][4]],
    [ROWS[1][0], '0,25', '1.2.2024', 'FALSCH', ''],
  ];
  const quoted = (cells: string[]) => cells.map((cell) => (cell.startsWith('"') ? cell : `"${cell}"`));

  it.each<[string, string | Uint8Array]>([
    ['clean', table()],
    ['a byte-order mark', `\uFEFF${table()}`],
    ['two of them', `\uFEFF\uFEFF${table()}`],
    ['UTF-16', utf16(`\uFEFF${table('\t', '\r\n')}`)],
    ['UTF-16, big-endian', utf16(`\uFEFF${table()}`).swap16()],
    ['UTF-16 without a mark', utf16(table())],
    ['UTF-16, big-endian, without a mark', utf16(table()).swap16()],
    ['Windows-1252', inCodePage(table(), 'windows-1252')],
    ['semicolons', table(';')],
    ['tabs', table('\t')],
    ['a sep= line', `sep=|\r\n${table('|')}`],
    ['CR', table(',', '\r')],
    ['mixed line ends', table().replace('\n', '\r\n')],
    ['no last line end', table().trimEnd()],
    ['Ctrl-Z', `${table()}\x1A`],
    ['a title', `Name\nOur 12" products; all, by name\n"two\nlines",,\n,,,,\n${table(';')}`],
    ['empty rows', `\n${table(',', '\n,,,,\n\n')}${',,,,\n'.repeat(50_000)}`],
    ['empty columns', table(',', ',,\n')],
    ['a repeated header', `${table()}${HEADER.join()}\n`],
    ['spaces around cells', table(' , ')],
    ['quotes around every cell', table(',', '\n', quoted(HEADER), ROWS.map(quoted))],
    ['other headers', table(',', '\n', [' NAME', 'Unit Price', 'sold_on', 'Active?', '"No\nte"'])],
    [
      'German Excel',
      inCodePage(`sep=;\r\nPreise;;;;\r\n${table(';', '\r\n', HEADER, german)}`, 'windows-1252'),
    ],
  ])('reads the same with %s', async (_, file) => {
    expect(placesOf(await send(file))).toEqual([]);
    const rows = await api.dataSource.getRepository(Product).find({ order: { id: 'ASC' } });
    expect(rows.map((row) => [row.name, Number(row.unitPrice), row.soldOn, row.active, row.note])).toEqual([
      ['Käse', 1234.5, '2024-01-31', true, '“5 €” – it’s'],
      ['a, b; "c"', 0.25, '2024-02-01', false, null],
    ]);
  });

  it('keeps delimiters in a single column, and quotes inside a cell', async () => {
    const { body } = await send('name\na, b; c\n5" disk\n="007"');
    expect(body.results.map(({ data }) => data.name)).toEqual(['a, b; c', '5" disk', '007']);
  });

  it('takes an empty cell as null, or else as left out, and "" as empty text', async () => {
    const answer = await send('name,note,active\na,,\n"","",true\n,b,');
    expect(answer.body.results.slice(0, 2).map(({ data }) => [data.name, data.note, data.active])).toEqual([
      ['a', null, true],
      ['', '', true],
    ]);
    expect(placesOf(answer)).toEqual(['4 name required']);
  });
});

describe('numbers and dates', () => {
  it.each<[string, string[], unknown[]]>([
    ['unitPrice', ['1,234', '2,5'], [1.234, 2.5]],
    ['unitPrice', ['1,234', '2.5'], [1234, 2.5]],
    ['unitPrice', ['1.234', '1.000.000', '0,125'], [1234, 1e6, 0.125]],
    ['unitPrice', ['1\u00A0234,5', '1\u202F000', '1 000', '−3'], [1234.5, 1000, 1000, -3]],
    ['unitPrice', ["1'234.5", '1’000', '12,34,567', '.5'], [1234.5, 1000, 1234567, 0.5]],
    ['stock', ['2,800', '22,315,474', '+3', '4.00'], [2800, 22315474, 3, 4]],
    ['barcode', ['9.007.199.254.740.993', '12,0'], ['9007199254740993', '12']],
    ['unitPrice', ['4.0515E+02', '４０５．１５'], [405.15, 405.15]],
    ['stock', ['3.426354E+06'], [3426354]],
    ['weight', ['1,5E+21', '2,5e-3'], [1.5e21, 0.0025]],
    ['active', ['TRUE', 'False', 'yes', '0'], [true, false, true, false]],
    ['soldOn', ['03/04/2024', '31/1/2024'], ['2024-04-03', '2024-01-31']],
    ['soldOn', ['03/04/2024', '1/31/2024 0:00'], ['2024-03-04', '2024-01-31']],
    ['soldOn', ['03.04.2024', '04/04/2024', '2024/3/4'], ['2024-04-03', '2024-04-04', '2024-03-04']],
    ['soldOn', ['3-Apr-2024', 'March 4, 2024'], ['2024-04-03', '2024-03-04']],
    [
      'seenAt',
      ['1/31/2024 2:30 PM', '2/1/2024 12:05 AM'],
      ['2024-01-31T14:30:00.000Z', '2024-02-01T00:05:00.000Z'],
    ],
    ['seenAt', ['31.01.2024 9:05:01 +01:00'], ['2024-01-31T08:05:01.000Z']],
  ])('reads %s from %j', async (column, cells, values) => {
    expect(await read(column, cells)).toEqual(values);
  });

  it.each<[string, string[], string, unknown[]]>([
    ['unitPrice', ['7', '1,234'], 'decimal=comma', [7, 1.234]],
    ['unitPrice', ['7', '1.234'], 'decimal=comma', [7, 1234]],
    ['stock', ['7', '1,000'], 'decimal=point', [7, 1000]],
    ['soldOn', ['2024-01-31', '03/04/2024'], 'dateOrder=mdy', ['2024-01-31', '2024-03-04']],
  ])('guesses nothing in %s from %j, and takes %s', async (column, cells, query, values) => {
    const { status, body } = await send(`name;${column}\na;${cells[0]}\nb;${cells[1]}`);
    expect([status, placesOf({ body }), await count()]).toEqual([400, [`3 ${column} ambiguous`], 0]);
    expect(body.message).toMatch(new RegExp(`${column} on line 3.*${query}`));
    expect(await read(column, cells, query)).toEqual(values);
  });

  it('settles nothing by a column that has both styles', async () => {
    expect(await read('soldOn', ['31/01/2024', '01/31/2024', '03/04/2024'])).toEqual(['4 soldOn ambiguous']);
  });

  it('reads 1.234 between commas as JSON does, unless the file has decimal commas', async () => {
    expect((await send('name,weight\na,1.234')).body.results[0].data.weight).toBe(1.234);
    expect(placesOf(await send('name,weight,unitPrice\na,1.234,"2,5"'))).toEqual(['2 weight ambiguous']);
  });

  it('drops no rows above a second, wider header', async () => {
    const answer = await send('name,stock\na,1\nname,stock,note\nb,2,x');
    expect(answer.body.results.map(({ status }) => status)).toEqual(['created', 'failed', 'failed']);
  });

  it("takes no spreadsheet's 1.234 for that of an export or a program", async () => {
    for (const file of [
      '\uFEFFname;weight\na;1.234',
      '\uFEFFname\tweight\na\t1.234',
      '\uFEFF"name";"weight"\n"a";"1.234"',
      'name,weight\na,1.500\nb,950',
    ])
      expect([file, placesOf(await send(file))]).toEqual([file, ['2 weight ambiguous']]);
    expect((await send('name,weight\na,1.500\nb,950.000')).body.results[0].data.weight).toBe(1.5);
    expect(await read('weight', ['1.234e+21'])).toEqual([1.234e21]);
  });

  it.each<[string, string, string?]>([
    ['unitPrice', '1,23,4'],
    ['unitPrice', '5 %'],
    ['unitPrice', '1.5', 'decimal=comma'],
    ['stock', '1,5'],
    ['soldOn', '31.02.2024'],
    ['soldOn', '01.02.24'],
    ['soldOn', '45322'],
    ['soldOn', '31.01.2024 10:00'],
    ['active', 'maybe'],
  ])('refuses the row with a %s of %s', async (...[column, cell, query]) => {
    expect(await read(column, [cell], query)).toEqual([`2 ${column} invalid_value`]);
  });

  it.each([
    ['barcode', '1.23E+15'],
    ['barcode', '1,23457E+15'],
    ['stock', '1E+08'],
    ['unitPrice', '1.2E+08'],
    ['note', '4.00638E+12'],
    ['note', '#REF!'],
    ['soldOn', '########'],
  ])('stores no %s that a spreadsheet has made %s', async (column, cell) => {
    expect(await read(column, [cell])).toEqual([`2 ${column} damaged_value`]);
    expect(await count()).toBe(0);
  });
});

describe('encodings', () => {
  const fileOf = (names: string, page: string) => inCodePage(`stock;Name\n1;plain\n2;${names}`, page);

  it.each([
    ['windows-1252', 'Köln, Straße, 20 m²'],
    ['windows-1252', 'Genève, déjà, cœur, Besançon'],
    ['windows-1252', 'São Paulo, Brasília'],
    ['windows-1252', 'España, Málaga'],
    ['windows-1250', 'Łódź, Kraków, Gdańsk'],
    ['windows-1250', 'Příbram, Žďár, Plzeň'],
  ])('tells %s by %s', async (page, names) => {
    const { body } = await send(fileOf(names, page));
    expect(body.results?.[1].data.name ?? body).toBe(names);
  });

  it.each([
    ['windows-1252', 'Genève'],
    ['windows-1252', 'Genève, Tromsø'],
    ['windows-1250', 'Kovač'],
    ['windows-1254', 'Muğla'],
    ['windows-1251', 'Москва'],
    ['windows-1253', 'Αθήνα'],
    ['macintosh', 'Köln'],
    ['ibm866', 'Москва'],
  ])('does not guess %s from %s', async (page, names) => {
    const file = fileOf(names, page);
    const refused = await send(file);
    expect([placesOf(refused), await count()]).toEqual([['3 Name ambiguous'], 0]);
    expect(refused.body.message).toMatch(/^name on line 3 .* encoding=/);
    const labelled = await send(file, '', { 'content-type': `text/csv; charset=${page}` });
    for (const { body } of [await send(file, `encoding=${page}`), labelled])
      expect(body.results[1].data.name).toBe(names);
  });

  it('refuses bytes that are not what the request or a mark says, and UTF-8 with a stray byte', async () => {
    const file = fileOf('Köln', 'windows-1252');
    expect(placesOf(await send(file, 'encoding=utf-8'))).toEqual(['3 Name invalid_file']);
    expect(placesOf(await send(Buffer.concat([Buffer.from('\uFEFF'), file])))).toEqual([
      '3 Name invalid_file',
    ]);
    expect(placesOf(await send(Buffer.concat([file, Buffer.from('\n3;José')])))).toEqual([
      '3 Name ambiguous',
    ]);
    expect((await send(file, 'encoding=ansi')).body.message).toContain('Unknown encoding "ansi"');
  });

  it.each([
    ['504b03041400', /\.xlsx.*Save the sheet as CSV/],
    ['d0cf11e0a1b11ae1', /\.xls/],
    ['89504e470d0a1a0a0000000d', /binary/],
    ['fffe00006e000000', /UTF-32/],
  ])('names the cause for a file that starts with %s', async (hex, cause) => {
    const { status, body } = await send(Buffer.from(hex, 'hex'));
    expect([status, body.message]).toEqual([415, expect.stringMatching(cause)]);
  });
});

describe('errors', () => {
  it('gives the physical line and the column of each fault, and stores the other rows', async () => {
    const answer = await send(
      'Title\r\n\r\nName,STOCK,barcode\r\n"a\r\nb\nc",1,\r\n\r\nd,x,1E+15\r\ne,2,\r\nf,1,5,\r\ng,1,2,3',
    );
    expect(answer.body.results.map(({ index, line, status }) => [index, line, status])).toEqual([
      [0, 4, 'created'],
      [1, 8, 'failed'],
      [2, 9, 'created'],
      [3, 10, 'failed'],
      [4, 11, 'failed'],
    ]);
    expect(placesOf(answer)).toEqual([
      '8 barcode damaged_value',
      '8 STOCK invalid_value',
      '10 invalid_file',
      '11 invalid_file',
    ]);
    expect(await count()).toBe(2);
  });

  it.each([
    ['', 'required', /cannot be empty/],
    ['a,1\nb,2', 'invalid_file', /no header.*name, unitPrice/],
    ['x\nname,Stok\na,', '2 Stok unknown_field', /Did you mean "stock"/],
    ['name,__proto__\na,1', '1 __proto__ unknown_field', /Unknown field/],
    ['name,stock,NAME\na,1,b', '1 NAME invalid_file', /names name twice/],
    ['name,note\na,b\nc,"d\ne,f', '3 note invalid_file', /line 3 has a quote/],
    ['name,note\na,"b\nc,"d"\ne,f', '2 note invalid_file', /line 2 has a quote/],
    [`name${Array.from({ length: 999 }, (_, at) => `,c${at}`).join('')}\na`, '1 c209 limit_exceeded', /210/],
    [`name\n${'a\n'.repeat(1001)}`, '1002 limit_exceeded', /maxBulkRows/],
  ])('refuses the whole of file %#', async (file, place, message) => {
    const answer = await send(file);
    expect([answer.status, placesOf(answer), await count()]).toEqual([400, [place], 0]);
    expect(answer.body.message).toMatch(message);
  });

  it('reports on each line of NDJSON', async () => {
    const type = { 'content-type': 'application/x-ndjson' };
    const answer = await send('\uFEFF{"name":"a"}\r\n\r\n{"name":\n[]\n{"name":"b","stock":"1"}\n', '', type);
    expect(placesOf(answer)).toEqual(['3 invalid_file', '4 invalid_value', '5 invalid_value']);
    expect(await count()).toBe(1);
    expect((await send('', '', type)).body).toEqual({ created: 0, failed: 0, results: [] });
    expect((await send('{}', 'decimal=comma', type)).status).toBe(400);
  });
});
