import type { DataSource } from 'typeorm';
import type { ColumnField, Resource } from '../resource/model';
import { dialectOf } from '../sql/dialects/dialect-of';
import type { Clock } from '../sql/dialects/syntax';

const HOUR = 3_600_000;

function isFilledByServer({ column }: ColumnField): boolean {
  const { isCreateDate, isUpdateDate, onUpdate } = column;
  return isCreateDate || isUpdateDate || onUpdate !== undefined || typeof column.default === 'function';
}

/** How many hours off the driver reads the server's clock, in winter and in summer. NaN if it can't read it. */
async function errorsOf(dataSource: DataSource, clock: Clock): Promise<number[]> {
  const instants = [0, 6].map((month) => Date.UTC(new Date().getUTCFullYear(), month, 15));
  const list = instants.map((instant, index) => `${clock.at(instant / 1000)} AS c${index}`);
  const [row] = await dataSource.query<Record<string, Date | null>[]>(`SELECT ${list.join(', ')}`);
  return instants.map((instant, index) => (+new Date(row[`c${index}`] ?? NaN) - instant) / HOUR);
}

/** Warnings about timestamps that the driver would misread, in these resources of one data source. */
export async function clockWarnings(
  dataSource: DataSource,
  resources: Iterable<Resource>,
): Promise<string[]> {
  const { clock } = dialectOf(dataSource).syntax;
  const dated = [...resources].flatMap(({ label, columns }) =>
    columns
      .filter(({ codec }) => codec.kind === 'timestamp')
      .map((field) => ({ field, name: `${label}.${field.name}` })),
  );
  if (!clock || dated.length === 0) return [];

  // A check that can't run is no reason not to start.
  const errors = await errorsOf(dataSource, clock).catch(() => []);
  if (errors.some(Number.isNaN) && clock.styleRemedy)
    return [
      `The driver can't read the database's dates, so ${dated[0].name} and its like are null. ${clock.styleRemedy}`,
    ];

  const error = errors.find(Boolean);
  const affected = dated.filter(({ field }) => clock.isZoneless(field) && isFilledByServer(field));
  const names = [...new Set(affected.map(({ name }) => name))];
  if (!error || names.length === 0) return [];
  const listed = names.slice(0, 3).join(', ') + (names.length > 3 ? ` and ${names.length - 3} more` : '');
  return [
    `${listed}: the database fills these in its time zone and Node reads them in another, so they are ` +
      `${Math.abs(error)} hours ${error < 0 ? 'early' : 'late'} for all or part of the year. ${clock.zoneRemedy}`,
  ];
}
