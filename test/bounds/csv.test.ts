import { afterAll, beforeAll, expect, it } from '@jest/globals';
import { CrudModule } from 'nest-restkit';
import { type App, startApp } from '../support/app';
import { forum, insertAll, Post, range, seeded } from './forum';

const random = seeded(3);
const PIECES = [...`,;\t\r\n"' =+-@＝a1\\`, '\r\n', '=1+1'];
const EXAMPLES = {
  'a,=1+1': "a,'=1+1",
  'a\n=1+1': "a\n'=1+1",
  'a\r\n@b': "a\r\n'@b",
  "'=1+1": "''=1+1",
  "'tis 1+1, isn't it": "'tis 1+1, isn't it",
  '-12.5': '-12.5',
};
const texts = [
  ...Object.keys(EXAMPLES),
  `${'\n'.repeat(200_000)}a`,
  ...range(1500).map(() =>
    range(1 + random.below(6))
      .map(() => random.pick(PIECES))
      .join(''),
  ),
];
const dataOf = (text: string) => ({ toJSON: 1, list: [1, -2, text, -3], [text.slice(0, 9)]: true });

/** As a spreadsheet reads a file: quotes count only at the start of a cell. */
function parse(file: string, delimiter: string): string[][] {
  const CELL = new RegExp(`(?:"([^"]*(?:""[^"]*)*)")?([^${delimiter}\\r\\n]*)(\\r\\n|[^]|$)`, 'g');
  const rows: string[][] = [[]];
  for (const [, quoted = '', rest, end] of file.matchAll(CELL)) {
    rows.at(-1).push(quoted.replaceAll('""', '"') + rest);
    if (end !== delimiter) rows.push([]);
  }
  return rows;
}

/** The rule that the manual gives for reading a text back. */
function unguarded(cell: string) {
  return cell.replace(/(?<=^|[,;\t\r\n])'(?=['"\s]*[=+\-@＝＋－＠])|^'(?='*[\t\r\n])/g, '');
}

let api: App;
beforeAll(async () => {
  api = await startApp({
    entities: forum,
    imports: [CrudModule.forFeature([{ entity: Post, routes: ['export'] }])],
  });
  await insertAll(
    api.dataSource,
    Post,
    texts.map((body, id) => ({ id, title: 't', body, data: dataOf(body) })),
  );
});
afterAll(() => api.close());

const DELIMITERS = { comma: ',', semicolon: ';', tab: '\t' };

it.each(Object.entries(DELIMITERS))(
  'a file with a %s has no formula under any delimiter, and reads back equal',
  async (name, own) => {
    const { text: file } = await api.get(`/posts/export?select=id,body,data&delimiter=${name}`);
    const rows = parse(file, own).slice(1, texts.length + 1);
    expect(rows.slice(0, 6).map(([, body]) => body)).toEqual(Object.values(EXAMPLES));
    expect(rows.map(([, body]) => unguarded(body))).toEqual(texts);
    expect(rows.map(([, , data]) => JSON.parse(data))).toEqual(texts.map(dataOf));

    const isNumber = (cell: string) => /^-[\d.]+($|[,;\t\]])/.test(cell);
    for (const delimiter of Object.values(DELIMITERS)) {
      const cells = parse(file, delimiter).flat();
      expect(cells.filter((cell) => /^\s*[=+\-@＝]/.test(cell) && !isNumber(cell))).toEqual([]);
    }
  },
);
