import type { DataSource } from 'typeorm';

const GONE = new Date('2024-01-01T00:00:00Z');
const link = (id: number | null) => (id === null ? null : { id });

/** The nth row takes the nth value, over and over. Lists of unlike lengths make unlike rows. */
function rowsOf(count: number, columns: Record<string, unknown[]>) {
  return Array.from({ length: count }, (_, at) => ({
    id: at + 1,
    ...Object.fromEntries(Object.entries(columns).map(([name, all]) => [name, all[at % all.length]])),
  }));
}

/** Rows with ties, nulls, missing relations and deleted rows at every level. */
export async function seed(dataSource: DataSource) {
  // Backwards, so that the tables' own order isn't that of the keys.
  const insert = (name: string, rows: object[]) => dataSource.getRepository(name).insert(rows.toReversed());
  await insert('Shop', rowsOf(2, { city: ['Oslo', 'Rome'] }));
  await insert(
    'Home',
    rowsOf(4, {
      street: ['Elm', 'Oak & Ash', 'Elm Row'],
      floor: [3, null, 1],
      deletedAt: [null, null, null, GONE],
    }),
  );
  await insert(
    'Pillow',
    rowsOf(6, { color: ['red', 'blue', null, 'red', 'pink'], home: [1, 1, 2, 4].map(link) }),
  );
  await insert(
    'Cat',
    rowsOf(11, {
      name: ['Ada', 'bo', 'Cleo Bo', 'Dot 50%', 'ada', 'Eve 500', "O'Mal, Jr", 'a:b'],
      color: ['black', 'white', 'grey'],
      age: [6, 2, null, 4, 2, 0, 3],
      weight: ['2.50', null, '4.00', '3.25'],
      indoor: [true, false, null, true, false],
      born: ['2020-01-05', '2021-06-01', '2019-12-31', null],
      seenAt: ['2024-03-01T10:00:00Z', null, '2024-03-02T00:00:00Z', '2024-02-01T23:30:00Z', null].map(
        (time) => time && new Date(time),
      ),
      tags: [['shy'], ['shy', 'old'], [], null, ['old', 'wild', 'shy'], ['wild']],
      chip: [
        { maker: 'acme', level: 2, marks: ['x', 'y'], lid: { open: true } },
        { maker: 'zeta', level: 10, marks: ['y'] },
        null,
        {},
        { maker: 'acme', level: 1, lid: { open: false } },
      ],
      size: [20, 30, null, 25].map((height) => ({ height })),
      deletedAt: [null, null, null, null, GONE],
      home: [2, 1, null, 1, 3, 4, 3].map(link),
      rival: [3, null, 1, 5, null, 2].map(link),
    }),
  );
  await insert(
    'Toy',
    rowsOf(15, {
      name: ['ball', 'mouse', 'Yarn', 'ball'],
      price: [5, 1, null, 3, 5],
      size: [2, null, 1].map((height) => ({ height })),
      deletedAt: [null, null, null, null, null, GONE],
      cat: [1, 1, 2, 4, 1, 7, 4, 5, 8, 8, 9, 4, null].map(link),
      shop: [1, 2, null, 2, 1, 1, 2].map(link),
    }),
  );
  const friends = { 1: [3, 2], 2: [1], 4: [5, 7, 1], 5: [2], 6: [10], 9: [4, 8] };
  for (const [cat, ids] of Object.entries(friends))
    await dataSource.createQueryBuilder().relation('Cat', 'friends').of(Number(cat)).add(ids);
}
