import { runInThisContext } from 'node:vm';
import { afterAll, beforeAll } from '@jest/globals';
import Ajv from 'ajv';
import addFormats from 'ajv-formats';
import { DataSource } from 'typeorm';
import { dialect } from '../support/database';

/** Runs the enclosing block in a time zone. Node watches the real `process.env`, and mysql2 jest's copy of it. */
export function useZone(zone: string) {
  for (const env of [runInThisContext('process').env, process.env]) {
    const before = env.TZ;
    beforeAll(() => void (env.TZ = zone));
    afterAll(() => void (before === undefined ? delete env.TZ : (env.TZ = before)));
  }
}

/** The types that this database's driver says it has. */
export const driverTypes: string[] = [
  ...new Set<any>(
    new DataSource({
      type: { postgres: 'postgres', mysql: 'mariadb', sqlite: 'sqljs' }[dialect],
      database: dialect === 'sqlite' ? undefined : 'none',
    } as any).driver.supportedDataTypes,
  ),
];

/** SQL for all that a column holds, as text, without our code or the driver's parsers. */
export function rawOf(column: string, type: string) {
  if (dialect === 'postgres') return `${column}::text`;
  if (dialect === 'sqlite') return type === 'jsonb' ? `json(${column})` : `quote(${column})`;
  if (type === 'float') return `CONCAT(${column} + 0e0)`;
  return /bit|blob|binary|geometry|point|line|polygon/.test(type)
    ? `HEX(${column})`
    : `CAST(${column} AS CHAR)`;
}

/** What differs between two rows, which may have hundreds of columns. An error's body differs as a whole. */
export function differences(actual: any, expected: any) {
  if (actual.statusCode) return [actual.errors ?? actual.message];
  return Object.keys({ ...actual, ...expected })
    .map((name) => [name, JSON.stringify(actual[name]), JSON.stringify(expected[name])])
    .filter(([, is, should]) => is !== should)
    .map(([name, is, should]) => `${name} is ${is}, not ${should}`);
}

/** The rows of every page by cursor. It gives up after `most` of them, as a fault would go on for ever. */
export async function walk(api: any, path: string, most: number) {
  const rows = [];
  for (let cursor = ''; cursor !== undefined && rows.length <= most;) {
    const { body } = await api.get(`${path}&cursor=${cursor}`);
    rows.push(...body.data);
    cursor = body.meta.nextCursor ?? undefined;
  }
  return rows;
}

const ajv = addFormats(new Ajv({ strict: false, logger: false, allErrors: true }));

/** The properties of a row that don't fit a schema of the document. */
export function misfits(document: any, name: string, row: unknown): string[] {
  const validate = ajv.compile(document.components.schemas[name]);
  return validate(row)
    ? []
    : [...new Set(validate.errors.map(({ instancePath }) => instancePath.split('/')[1]))];
}
