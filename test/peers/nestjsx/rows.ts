import type { DataSource } from 'typeorm';

export const NAMES = ['Ann', 'ann', 'Bob', 'a_b', 'a%b', 'Nan 5'];
export const CITIES = ['Oslo', 'oslo', 'Rome'];
export const LABELS = ['x', 'y', 'z'];
export const TIMES = ['2020-01-01T00:00:00.000Z', '2021-06-15T12:30:00.000Z', '2022-12-31T23:59:59.500Z'];

/** The item for a row, by a stride that keeps the columns from moving in step. */
const pick = <T>(items: readonly T[], id: number, stride: number) => items[(id * stride) % items.length];
const rows = (count: number, more: (id: number) => object = () => ({})) =>
  Array.from({ length: count }, (_, index) => ({
    id: index + 1,
    name: pick(NAMES, index + count, 5),
    size: pick([1, 4, null, 2, 3, 2, 0], index + count, 3),
    ...more(index + 1),
  }));

/** Each table comes after those that it refers to. */
const TABLES: Record<string, object[]> = {
  companies: rows(4),
  projects: rows(7, (id) => ({ companyId: pick([1, 2, 1, 4], id, 1) })),
  profiles: rows(6, (id) => ({ deletedAt: id === 5 ? TIMES[0] : null })),
  teams: rows(5),
  users: rows(12, (id) => ({
    home_city: pick([...CITIES, null, 'Oslo'], id, 2),
    active: id % 4 !== 0,
    seen: pick([...TIMES, null], id, 3),
    labels: LABELS.filter((_, bit) => id & (1 << bit)),
    secret: `s${id}`,
    companyId: pick([1, 1, 2, null, 3], id, 1),
    profileId: id % 2 ? (id + 1) / 2 : null,
    deletedAt: id > 10 ? TIMES[0] : null,
  })),
  pets: rows(18, (id) => ({ ownerId: pick([1, 2, 1, 3, 5, 6, 2, 9, 11], id, 2) })),
  members: [1, 2, 4, 5, 7, 9, 12].flatMap((usersId) =>
    [1, 2, 3, 4].filter((teamsId) => (usersId + teamsId) % 3).map((teamsId) => ({ usersId, teamsId })),
  ),
};

const NAMES_OF_TABLES = Object.keys(TABLES);

const RESET = [
  ...NAMES_OF_TABLES.toReversed().map((table) => `DELETE FROM ${table}`),
  ...Object.entries(TABLES).map(
    ([table, all]) =>
      `INSERT INTO ${table} SELECT * FROM json_populate_recordset(NULL::${table}, '${JSON.stringify(all)}')`,
  ),
  `SELECT setval('users_id_seq', 12)`,
].join(';');

export const reset = (dataSource: DataSource) => dataSource.query(RESET);

/** Every table's rows. A time of deletion only says that there is one. */
export async function dump(dataSource: DataSource) {
  const columns = NAMES_OF_TABLES.map(
    (table) => `(SELECT json_agg(t ORDER BY t) FROM ${table} t) AS ${table}`,
  );
  const [tables] = await dataSource.query(`SELECT ${columns.join()}`);
  for (const user of tables.users) user.deletedAt = user.deletedAt !== null;
  return tables;
}
