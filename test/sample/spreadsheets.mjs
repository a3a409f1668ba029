import assert from 'node:assert/strict';
import { parse } from 'csv-parse/sync';

const quoted = (cell) => (/[",;]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
const fileOf = (rows, delimiter = ',', end = '\r\n') =>
  rows.map((cells) => cells.map(quoted).join(delimiter) + end).join('');
const utf16 = (text) => Buffer.from(text, 'utf16le');

/** The export's rows as people save them, by what was done to them. */
function variantsOf(header, rows) {
  const all = [header, ...rows];
  const grouped = (locale, places = 0) => [
    header,
    ...rows.map((cells) =>
      cells.map((cell, at) =>
        header[at] === 'population'
          ? Number(cell).toLocaleString(locale, { minimumFractionDigits: places })
          : cell,
      ),
    ),
  ];
  const spaced = header.map((name) => ` ${name.replace(/[A-Z]/g, ' $&').toUpperCase()}`);
  return {
    'no byte-order mark': fileOf(all),
    'UTF-16': utf16(`\uFEFF${fileOf(all, '\t')}`),
    'UTF-16 without a mark': utf16(fileOf(all)),
    'big-endian UTF-16': utf16(`\uFEFF${fileOf(all)}`).swap16(),
    'Windows-1252': Buffer.from(fileOf(all, ';'), 'latin1'),
    'a sep= line': `sep=;\r\n${fileOf(all, ';')}`,
    LF: fileOf(all, ',', '\n'),
    CR: fileOf(all, ',', '\r'),
    'a title': `Cities, by population\r\n\r\n${fileOf(all, ';')}`,
    'empty rows and columns': fileOf(all, ',', ',,\r\n,,,,,\r\n\r\n'),
    'other headers': fileOf([spaced, ...rows]),
    'English groups': fileOf(grouped('en-US')),
    'German groups and decimal commas': fileOf(grouped('de-DE', 2), ';'),
    'French groups': fileOf(grouped('fr-FR'), ';'),
    'Swiss groups': fileOf(grouped('de-CH'), ';'),
  };
}

export async function spreadsheets({ url, call }) {
  const query = 'filter.countryCode=$in:DE,AT&filter.population=$gte:100000&include=country';
  const download = async (format) =>
    Buffer.from(await (await fetch(`${url}/cities/export?${query}&format=${format}`)).arrayBuffer());
  const [csv, ndjson] = [await download('csv'), await download('ndjson')];
  const valuesOf = ({ name, population, countryCode }) => [name, population, countryCode];
  const cities = ndjson.toString().trim().split('\n').map(JSON.parse).map(valuesOf);
  assert.ok(cities.some(([name]) => name === 'Köln'));

  const [header, ...rows] = parse(csv, { bom: true });
  for (const [name, body] of Object.entries({ csv, ndjson, ...variantsOf(header, rows) })) {
    const headers = { 'content-type': name === 'ndjson' ? 'application/x-ndjson' : 'text/csv' };
    const file = Buffer.from(body);
    const { results } = await call('POST /cities/import?dryRun=true', 200, { file, headers });
    assert.deepEqual([name, results.map(({ data, error }) => error ?? valuesOf(data))], [name, cities]);
  }
}
