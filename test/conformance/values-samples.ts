import { dialect, isMysql } from '../support/database';

/** How a value departs from the rules that hold for the others. */
export interface Marks {
  /** TypeORM's repository loses something of it, so it is no oracle. */
  typeorm?: false;
  /** OpenAPI has no way to allow it beside the type's ordinary values. */
  schema?: false;
  /** What a copy holds instead, as SQL, where the answer doesn't say all. `false`: a body may not hold it. */
  copy?: string | false;
}

/** A value as SQL, and as it is answered. */
export type Value = [sql: string, answer: unknown, marks?: Marks];

export interface Sample {
  /** The driver's names for the type. The first is tried as a key and as an array too. */
  types: string[];
  options?: Record<string, unknown>;
  values: Value[];
  bad: unknown[];
  /** False where the database can't index it. */
  key?: false;
}

const LOST: Marks = { typeorm: false };
const BEYOND: Marks = { typeorm: false, schema: false };
const quoted = (text: string) => `'${text.replaceAll("'", "''")}'`;
const texts = (...all: string[]): Value[] => all.map((text) => [quoted(text), text]);
const numbers = (...all: number[]): Value[] => all.map((number) => [quoted(String(number)), number]);
const words = (...all: string[]): Value[] => all.map((word) => [quoted(word), word, BEYOND]);
const json = (...all: unknown[]): Value[] => all.map((each) => [quoted(JSON.stringify(each)), each]);

const integers = (types: string[], bits: number): Sample => ({
  types,
  values: numbers(-(2 ** (bits - 1)), 2 ** (bits - 1) - 1, 0),
  bad: [2 ** (bits - 1), 1.5, '1'],
});
const bigints = (types: string[]): Sample => ({
  types,
  values: texts('9223372036854775807', '9223372036854775806', '-9223372036854775808').map(([sql, answer]) => [
    sql,
    answer,
    dialect === 'sqlite' ? LOST : {},
  ]),
  bad: ['9223372036854775808', 2 ** 53, 'x'],
});
const strings = (types: string[], options = {}): Sample => ({
  types,
  options,
  values: texts('a "b",{c}', "it's 😀", 'NULL', '[1]', ''),
  bad: [1, {}, 'a\u0000'],
});
const doubles = numbers(0.1 + 0.2, 0.3, -1.7976931348623157e308, 5e-324, 1e21);
const documents = (types: string[]): Sample => ({
  types,
  key: false,
  values: [
    ...json({ a: [1, null, { b: 'c' }] }, [], 'text', 0.5, false),
    ['\'"12"\'', '12', LOST],
    ["'null'", null, { copy: 'NULL' }],
    ["'[12345678901234567891]'", ['12345678901234567891'], { ...LOST, copy: `'["12345678901234567891"]'` }],
  ],
  bad: [{ a: '\u0000' }],
});
const hex = (digits: string) => (dialect === 'postgres' ? `'\\x${digits}'` : `x'${digits}'`);
const binaries = (types: string[], options = {}): Sample => ({
  types,
  options,
  values: [
    [hex('00fffe10'), 'AP/+EA==', LOST],
    [hex('5c222700'), 'XCInAA==', LOST],
  ],
  bad: ['***', 1],
});
const enums = (types: string[]): Sample[] => [
  { types, options: { enum: ['a', 'b c', 'NULL'] }, values: texts('a', 'b c', 'NULL'), bad: ['d', 1] },
  { types, options: { enum: [2, 1] }, values: numbers(1, 2), bad: [3, '1'] },
];
const booleans = (types: string[]): Sample => ({
  types,
  values: [
    ['true', true],
    ['false', false],
  ],
  bad: [1, 'true'],
});
// Samoa had no 30 December 2011.
const days: Value[] = [
  ...texts('2024-02-29', '9999-12-31'),
  ["'2011-12-30'", '2011-12-30', LOST],
  ["'0044-03-15'", '0044-03-15', LOST],
];
const badDays = ['2023-02-29', '2024-00-10', 'today', 20240229];
const badTimes = ['24:00', '12:60:00', 'noon', 5];
const badInstants = ['tomorrow', '2024-06-31T00:00:00Z', 0, {}];

/** The tests run in this zone, which was ten hours behind UTC until it skipped a day. */
export const ZONE = 'Pacific/Apia';

const wallClocks: Value[] = [
  ["'2024-06-01 13:00:00.123'", '2024-06-01T00:00:00.123Z'],
  ["'2011-12-30 12:30:00'", '2011-12-30T12:30:00.000-10:00', LOST],
  ["'2011-12-31 12:30:00'", '2011-12-30T22:30:00.000Z'],
  ["'2020-09-27 03:30:00'", '2020-09-27T03:30:00.000+13:00', LOST],
  ["'2024-06-01 13:00:01.123456'", '2024-06-01T00:00:01.123Z', { copy: "'2024-06-01 13:00:01.123'" }],
];

const common: Sample[] = [
  {
    types: ['simple-array'],
    key: false,
    values: [
      ["'a,,b c'", ['a', '', 'b c']],
      ["''", []],
    ],
    bad: [['a,b'], [''], [null], 'a'],
  },
  documents(['simple-json']),
  ...enums(['simple-enum']),
];

const literal = (type: string, values: string[], key?: false): Sample => ({
  types: type.split('|'),
  values: texts(...values),
  bad: ['(<"', 5, {}],
  key,
});
const ranges = (name: string, multi: string, range: string) => [
  literal(`${name}range`, [range, 'empty', '(,)']),
  literal(`${multi}multirange`, [`{${range}}`, '{}']),
];
const nonFinite = words('NaN', 'Infinity', '-Infinity');
const infinite = words('infinity', '-infinity');

const postgres: Sample[] = [
  integers(['smallint', 'int2'], 16),
  integers(['int', 'int4', 'integer'], 32),
  bigints(['bigint', 'int8']),
  {
    types: ['numeric', 'decimal'],
    values: [...texts('12345678901234567.89', '1.50', '-0.000000000000000000001'), ...nonFinite],
    bad: ['x', true, 'nan'],
  },
  {
    types: ['numeric'],
    options: { precision: 5, scale: 2 },
    values: [...texts('999.99', '-0.10'), ["'NaN'", 'NaN', { copy: false }]],
    bad: ['1000', '0.001', 'Infinity'],
  },
  {
    types: ['real', 'float4'],
    values: [...numbers(0.1, 3.4028235e38, 1e-45, 16777216), ...nonFinite],
    bad: [1e39, '1'],
  },
  {
    types: ['double precision', 'float', 'float8'],
    values: [...doubles, ...nonFinite, ["'-0'", 0, { copy: '0' }]],
    bad: ['1', 'inf'],
  },
  literal('money', ['$1,234.56', '-$92,233,720,368,547,758.08']),
  strings(['varchar', 'character varying', 'text']),
  strings(['citext']),
  { types: ['char', 'character'], options: { length: 3 }, values: texts('a  ', 'abc'), bad: ['abcd'] },
  {
    types: ['hstore'],
    options: { hstoreType: 'object' },
    values: [
      [String.raw`'a=>1, "b \"c"=>NULL'`, { a: '1', 'b "c': null }],
      ["''", {}],
    ],
    bad: ['x', 'a=>', ['a'], { a: {} }, 1],
  },
  { types: ['hstore'], values: texts('"a"=>"1", "b"=>NULL'), bad: ['x', '"a"=>"1" "b"=>"2"'] },
  binaries(['bytea']),
  { ...literal('bit', ['101', '000']), options: { length: 3 }, bad: ['1', '102', 5] },
  literal('varbit|bit varying', ['0010', '1']),
  {
    types: ['date'],
    values: [
      ...days,
      ...infinite,
      ["'0044-03-15 BC'", '-000043-03-15', BEYOND],
      ["'0001-02-29 BC'", '0000-02-29', LOST],
      ["'5874897-12-31'", '+5874897-12-31', BEYOND],
    ],
    bad: [...badDays, '0000-00-00', '-005000-01-01'],
  },
  {
    types: ['time', 'time without time zone'],
    values: texts('23:59:59.999999', '24:00:00', '00:00:00'),
    bad: [...badTimes, '24:00:01'],
  },
  literal('timetz|time with time zone', ['24:00:00+05:30', '10:00:00.5-08']),
  {
    types: ['timestamp', 'timestamp without time zone'],
    values: [
      ...wallClocks,
      ...infinite,
      ["'1800-01-01 12:33:04'", '1800-01-01T00:00:00.000Z'],
      ["'294276-12-31 23:00:00'", '+294276-12-31T23:00:00Z', BEYOND],
    ],
    bad: badInstants,
  },
  {
    types: ['timestamptz', 'timestamp with time zone'],
    values: [
      ["'2024-06-01 00:00:00.123Z'", '2024-06-01T00:00:00.123Z'],
      ["'2024-06-01 00:00:01.123456Z'", '2024-06-01T00:00:01.123Z', { copy: "'2024-06-01 00:00:01.123Z'" }],
      ["'1800-01-01 00:00:00Z'", '1800-01-01T00:00:00.000Z'],
      ["'0044-03-15 12:00:00Z BC'", '-000043-03-15T12:00:00.000Z', { schema: false }],
      ["'0001-02-29 12:00:00Z BC'", '0000-02-29T12:00:00.000Z', LOST],
      ["'12345-01-01 00:00:00Z'", '+012345-01-01T00:00:00.000Z', { schema: false }],
      ...infinite,
    ],
    bad: badInstants,
  },
  {
    types: ['interval'],
    values: [
      ["'30 days'", { days: 30 }],
      [
        "'-1 years -2 mons +3 days -04:05:06.000007'",
        { years: -1, months: -2, days: 3, hours: -4, minutes: -5, seconds: -6, milliseconds: -0.007 },
      ],
      ["'2562047787:00:00.5'", { hours: 2562047787, milliseconds: 500 }],
      ["'0'", {}],
    ],
    bad: ['soon', { weeks: 1 }, { days: '1' }, { days: 1e14 }, true],
  },
  booleans(['boolean', 'bool']),
  ...enums(['enum']),
  { types: ['enum'], options: { enum: ['a,b', '"c"'] }, values: texts('a,b', '"c"'), bad: ['a'] },
  {
    types: ['point'],
    key: false,
    values: [
      ["'(1.5,-2)'", { x: 1.5, y: -2 }],
      ["'(NaN,Infinity)'", { x: 'NaN', y: 'Infinity' }, BEYOND],
    ],
    bad: [{ x: 1 }, { x: '1', y: 2 }, 'x', 5],
  },
  {
    types: ['circle'],
    key: false,
    values: [["'<(1,2),3.5>'", { x: 1, y: 2, radius: 3.5 }]],
    bad: [
      { x: 1, y: 2 },
      { x: 1, y: 2, radius: -1 },
    ],
  },
  literal('line', ['{1,-1,0}'], false),
  literal('lseg', ['[(0,0),(1,1.5)]'], false),
  literal('box', ['(3,4),(1,2)', '(1,1),(0,0)'], false),
  literal('path', ['[(0,0),(1,1)]', '((0,0),(1,1))'], false),
  literal('polygon', ['((0,0),(1,1),(2,0))'], false),
  literal('cidr', ['10.0.0.0/8', '::/0']),
  literal('inet', ['10.0.0.1', '2001:db8::1/64']),
  literal('macaddr', ['08:00:2b:01:02:03']),
  literal('macaddr8', ['08:00:2b:01:02:03:04:05']),
  { ...literal('tsvector', ["'a':1A 'b c':2"]), bad: ["'a", 5] },
  { ...literal('tsquery', ["'a' & !'b':*"]), bad: ['a &', 5] },
  { types: ['uuid'], values: texts('0190f7a2-0000-7000-8000-00000000abcd'), bad: ['x', 1] },
  literal('xml', ['<a b="c">d &amp; e</a>'], false),
  documents(['json']),
  documents(['jsonb']),
  { types: ['jsonb'], values: json({ a: 1 }, ['b'], 2, 'c'), bad: ['\ud800'] },
  literal('jsonpath', ['$."a"[*]?(@ > 1)'], false),
  ...ranges('int4', 'int4', '[1,5)'),
  ...ranges('int8', 'int8', '[1,9223372036854775807)'),
  ...ranges('num', 'num', '(0.10,Infinity]'),
  ...ranges('ts', 'ts', '["2024-01-01 00:00:00.123456",infinity)'),
  ...ranges('tstz', 'tstz', '[-infinity,infinity]'),
  ...ranges('date', 'date', '[2024-01-01,2024-02-01)'),
  {
    types: ['cube'],
    values: [
      ["'(1,-2.5,1e+30)'", [1, -2.5, 1e30]],
      [
        "'(1,2),(3,4)'",
        [
          [1, 2],
          [3, 4],
        ],
        LOST,
      ],
    ],
    bad: ['x', ['a'], [[1], [2, 3]], {}],
  },
  literal('ltree', ['Top.a_b.c1']),
];

const shape = (type: string, text: string): Sample => ({
  types: [type],
  key: false,
  values: [[`ST_GeomFromText('${text}')`, text]],
  bad: ['POINT(', { x: 1, y: 2 }],
});
const ring = '(0 0,1 0,1 1,0 0)';

// MySQL's default mode refuses them, and MariaDB's doesn't.
const zeroDates = (...all: string[]) => (isMysql ? [] : words(...all));

const mysql: Sample[] = [
  {
    types: ['bit'],
    options: { precision: 64 },
    values: [
      ["x'fffffffffffffffe'", { type: 'Buffer', data: [255, 255, 255, 255, 255, 255, 255, 254] }],
      ["x'31'", { type: 'Buffer', data: [0, 0, 0, 0, 0, 0, 0, 49] }],
    ],
    bad: ['x', -1, { type: 'Buffer', data: [256] }],
  },
  integers(['tinyint'], 8),
  integers(['smallint'], 16),
  integers(['mediumint'], 24),
  integers(['int', 'integer'], 32),
  bigints(['bigint']),
  {
    types: ['bigint'],
    options: { unsigned: true },
    values: texts('18446744073709551615', '18446744073709551614'),
    bad: ['-1'],
  },
  {
    types: ['float'],
    values: [
      ...numbers(0.1, -2.5),
      ['16777216', 16777216, LOST],
      ['1.2345678', 1.2345678, LOST],
      ['3.402823466e38', 3.4028235e38, LOST],
    ],
    bad: [1e39, 'NaN'],
  },
  { types: ['double', 'double precision', 'real'], values: doubles, bad: ['1', 'Infinity'] },
  {
    types: ['decimal', 'dec', 'numeric', 'fixed'],
    options: { precision: 65, scale: 2 },
    values: texts(`${'9'.repeat(63)}.99`, `${'9'.repeat(63)}.98`, '-0.10'),
    bad: ['0.001', 'NaN'],
  },
  {
    ...booleans(['boolean', 'bool']),
    key: false,
    values: [...booleans([]).values, ['2', true, { copy: '1' }]],
  },
  {
    types: ['date'],
    values: [...days, ...zeroDates('0000-00-00', '2024-06-00', '2024-00-00')],
    bad: [...badDays, 'infinity'],
  },
  {
    types: ['datetime'],
    options: { precision: 6 },
    values: [
      ...wallClocks,
      ...zeroDates('0000-00-00 00:00:00.000000', '2024-06-00 10:00:00.000000'),
      ["'9999-12-31 23:59:59'", '9999-12-31T10:59:59.000Z'],
    ],
    bad: [...badInstants, '9999-12-31T23:00:00Z'],
  },
  {
    types: ['timestamp'],
    options: { precision: 6 },
    values: [...wallClocks, ...zeroDates('0000-00-00 00:00:00.000000')],
    bad: [...badInstants, '1960-01-01T00:00:00Z'],
  },
  {
    types: ['time'],
    values: texts('23:59:59', '24:00:00', '-838:59:59', '838:59:59', '-00:00:01'),
    bad: [...badTimes, '839:00:00'],
  },
  { types: ['time'], options: { precision: 6 }, values: texts('-100:00:00.000001'), bad: ['1:2:3'] },
  { types: ['year'], values: [...numbers(1901, 2155), ['0', 0]], bad: [24, 2156, '2024'] },
  strings(['varchar', 'nvarchar', 'national varchar'], { length: 20 }),
  strings(['char', 'nchar', 'national char'], { length: 20 }),
  { ...strings(['text', 'tinytext', 'mediumtext', 'longtext']), key: false },
  { ...binaries(['blob', 'tinyblob', 'mediumblob', 'longblob']), key: false },
  binaries(['binary'], { length: 4 }),
  binaries(['varbinary'], { length: 8 }),
  ...enums(['enum']),
  {
    types: ['set'],
    options: { enum: ['a', 'b c'] },
    values: [
      ["'a,b c'", ['a', 'b c']],
      ["'a'", ['a']],
      ["''", []],
    ],
    bad: [['d'], 'a'],
  },
  documents(['json']),
  shape('geometry', 'POINT(1 2)'),
  shape('point', 'POINT(0.30000000000000004 -2)'),
  shape('linestring', 'LINESTRING(0 0,1 1)'),
  shape('polygon', `POLYGON(${ring})`),
  shape('multipoint', isMysql ? 'MULTIPOINT((0 0))' : 'MULTIPOINT(0 0)'),
  shape('multilinestring', 'MULTILINESTRING((0 0,1 1))'),
  shape('multipolygon', `MULTIPOLYGON((${ring}))`),
  shape('geometrycollection', 'GEOMETRYCOLLECTION(POINT(1 2))'),
  ...(isMysql
    ? []
    : [
        { types: ['uuid'], values: texts('0190f7a2-0000-7000-8000-00000000abcd'), bad: ['x', 1] },
        literal('inet4', ['10.0.0.1']),
        literal('inet6', ['2001:db8::1']),
      ]),
];

const sqlite: Sample[] = [
  integers(['tinyint'], 8),
  integers(['smallint', 'int2'], 16),
  integers(['mediumint'], 24),
  {
    ...integers(['int', 'integer'], 32),
    values: [
      ...numbers(-(2 ** 31), 2 ** 31 - 1),
      ['1700000000000', 1700000000000, { schema: false, copy: false }],
      ['9007199254740993', '9007199254740993', { ...BEYOND, copy: false }],
    ],
  },
  bigints(['bigint', 'int8', 'unsigned big int']),
  strings([
    'varchar',
    'character',
    'varying character',
    'nchar',
    'native character',
    'nvarchar',
    'text',
    'clob',
  ]),
  binaries(['blob']),
  {
    types: ['real', 'double', 'double precision', 'float'],
    values: [
      ...numbers(0.3, 1e21, -2.5),
      ['0.1 + 0.2', 0.1 + 0.2],
      ['9e999', 'Infinity', BEYOND],
      ['-9e999', '-Infinity', BEYOND],
    ],
    bad: ['1', 'NaN'],
  },
  {
    types: ['decimal', 'numeric'],
    values: [
      ['1.5', '1.5', LOST],
      ['0.1 + 0.2', '0.30000000000000004', LOST],
      ['9007199254740993', '9007199254740993', LOST],
    ],
    bad: ['0.12345678901234567891', 'NaN'],
  },
  booleans(['boolean']),
  { types: ['date'], values: days, bad: badDays },
  { types: ['time'], values: texts('23:59:59.999', '24:00:00'), bad: badTimes },
  {
    types: ['datetime'],
    values: [
      ["'2011-12-30 12:30:00.123'", '2011-12-30T12:30:00.123Z'],
      ["'2024-06-01 00:00:00'", '2024-06-01T00:00:00.000Z', { copy: "'2024-06-01 00:00:00.000'" }],
      ["'2024-06-01T02:00:01+02:00'", '2024-06-01T00:00:01.000Z', { copy: "'2024-06-01 00:00:01.000'" }],
      ["'2024-06-02'", '2024-06-02T00:00:00.000Z', { copy: "'2024-06-02 00:00:00.000'" }],
      [
        "'2024-06-01 00:00:02.999999'",
        '2024-06-01T00:00:02.999Z',
        { ...LOST, copy: "'2024-06-01 00:00:02.999'" },
      ],
    ],
    bad: badInstants,
  },
  documents(['json', 'jsonb']),
  {
    types: ['uuid'],
    values: [
      ...texts('0190f7a2-0000-7000-8000-00000000abcd'),
      [
        "'0190F7A2-0000-7000-8000-00000000ABCE'",
        '0190F7A2-0000-7000-8000-00000000ABCE',
        { copy: "'0190f7a2-0000-7000-8000-00000000abce'" },
      ],
    ],
    bad: ['x'],
  },
];

export const SAMPLES = [...{ postgres, mysql, sqlite }[dialect], ...common];

/** The types that the servers of these tests lack: they need PostGIS, pgvector, a newer server, or MariaDB. */
export const UNAVAILABLE = {
  postgres: ['geometry', 'geography', 'vector', 'halfvec'],
  mysql: ['vector', ...(isMysql ? ['uuid', 'inet4', 'inet6'] : [])],
  sqlite: [],
}[dialect];
