// The entities, rows and requests that both libraries are run on. Plain JavaScript, as the recorder
// loads it with another copy of TypeORM.

export function schemasOf({ EntitySchema }) {
  const id = { type: Number, primary: true };
  const relation = (type, target, more) => ({ type, target, ...more });
  return [
    new EntitySchema({
      name: 'Cat',
      columns: {
        id,
        name: { type: String },
        color: { type: String },
        age: { type: Number, nullable: true },
        deletedAt: { type: Date, deleteDate: true, nullable: true },
      },
      relations: {
        toys: relation('one-to-many', 'Toy', { inverseSide: 'cat' }),
        home: relation('many-to-one', 'Home', { eager: true }),
      },
    }),
    new EntitySchema({
      name: 'Toy',
      columns: { id, name: { type: String }, size: { type: Number, nullable: true } },
      relations: { cat: relation('many-to-one', 'Cat', { inverseSide: 'toys' }) },
    }),
    new EntitySchema({ name: 'Home', columns: { id, street: { type: String }, floor: { type: Number } } }),
  ];
}

export async function seed(dataSource) {
  await dataSource.getRepository('Home').insert([
    { id: 1, street: 'Elm', floor: 9 },
    { id: 2, street: 'Oak & Ash', floor: 1 },
  ]);
  await dataSource.getRepository('Cat').insert([
    { id: 1, name: 'Ada', color: 'black', age: 6, home: { id: 2 } },
    { id: 2, name: 'Bo', color: 'white', age: 2, home: { id: 1 } },
    { id: 3, name: 'Cleo', color: 'black', age: null },
    { id: 4, name: 'Dot 50%', color: 'grey', age: 4, home: { id: 1 } },
    { id: 5, name: 'Eve 500', color: 'white', age: 3 },
    { id: 6, name: 'Fig', color: 'grey', age: 8, deletedAt: new Date('2024-01-01T12:00:00Z') },
  ]);
  await dataSource.getRepository('Toy').insert([
    { id: 1, name: 'ball', size: 1, cat: { id: 1 } },
    { id: 2, name: 'mouse', size: 5, cat: { id: 1 } },
    { id: 3, name: 'ball', size: 5, cat: { id: 2 } },
    { id: 4, name: 'yarn', size: null, cat: { id: 4 } },
  ]);
}

const plain = {
  sortableColumns: ['id', 'name', 'color', 'age'],
  searchableColumns: ['name', 'color'],
  filterableColumns: { id: true, name: true, age: true, color: ['$eq', '$in'] },
};
const related = {
  sortableColumns: ['id', 'home.floor', 'age'],
  nullSort: 'last',
  searchableColumns: ['toys.name'],
  filterableColumns: {
    'toys.name': true,
    'toys.size': true,
    'home.street': true,
    'home.floor': true,
    age: true,
  },
};

export const configs = {
  plain,
  related,
  loaded: { ...related, relations: { toys: true, home: true } },
  narrow: {
    ...plain,
    select: ['id', 'name', 'age'],
    defaultSortBy: [['name', 'DESC']],
    defaultLimit: 2,
    maxLimit: 3,
  },
  keyless: { ...plain, select: ['name', 'toys.name'], relations: { toys: true, home: true } },
  wild: { ...plain, select: ['id', 'home.*'], relations: { home: true } },
  unlimited: { ...plain, maxLimit: -1 },
  byName: { sortableColumns: ['color', 'id'], where: { color: 'black' }, relativePath: true },
  fixed: {
    ...plain,
    select: ['id', 'name'],
    ignoreSearchByInQueryParam: true,
    ignoreSelectInQueryParam: true,
    multiWordSearch: true,
    origin: 'https://cats.example',
  },
  strict: { ...plain, throwOnInvalidFilter: true, filterExpressionMaxComplexity: 3 },
  bin: { ...plain, allowWithDeletedInQuery: true, select: ['id'] },
  eager: { ...plain, loadEagerRelations: true },
  inner: { ...plain, relations: { home: true }, defaultJoinMethod: 'innerJoinAndSelect' },
  stale: {
    sortableColumns: ['id'],
    filterableColumns: { gone: true, age: ['$gte'] },
    select: ['id'],
    optimizedCount: true,
  },
  cursor: { ...plain, paginationType: 'cursor' },
  counted: { ...related, buildCountQuery: (builder) => builder.andWhere('__root.id > 1') },
  builder: plain,
};

export function sourceOf(dataSource, name) {
  const cats = dataSource.getRepository('Cat');
  if (name !== 'builder') return cats;
  return cats
    .createQueryBuilder('cat')
    .leftJoinAndSelect('cat.home', 'home')
    .where('cat.color <> :color', { color: 'grey' });
}

const each = (name, queries) => queries.map((query) => `/${name}?${query}`);

export const urls = [
  ...each('plain', [
    '',
    'limit=2',
    'limit=2&page=2',
    'limit=2&page=3',
    'limit=2&page=9',
    'limit=0',
    'limit=0&page=2',
    'limit=-1',
    'limit=-5',
    'limit=500',
    'limit=x&page=0',
    'limit=2.7&page=2x',
    'sortBy=name:desc',
    'sortBy=color:ASC&sortBy=id:DESC',
    'sortBy=nope:ASC',
    'sortBy=name',
    'sortBy=name:UP',
    'search=e',
    'search=E&searchBy=name',
    'search=e&searchBy=nope',
    'searchBy=name',
    'search=',
    'search=zzz',
    'search=a%26b+c',
    'search=50%25',
    'filter.age=$gte:3&filter.age=$lt:6',
    'filter.age=2&filter.age=$or:6',
    'filter.age=$btw:2,4&limit=1&page=2',
    'filter.age=$null',
    'filter.age=$not:$null',
    'filter.id=$not:$in:1,2',
    'filter.name=$sw:a',
    'filter.name=$ilike:t 5',
    'filter.color=$in:black,grey',
    'filter.color=$not:black',
    'filter.color=$ilike:b',
    'filter.nope=1',
    'filter.nope=a%26b',
    'filter.name=',
    'filter.age=abc',
    'filter.name=$foo:x',
    'filter=age=2 OR NOT color=white',
    'filter=nope=1',
    'filter=(age=2',
    'select=id,name',
    'select=name',
    'withDeleted=true',
    'other=1',
    'cursor=abc',
  ]),
  ...each('related', [
    'filter.toys.name=ball',
    'filter.toys.name=$all:ball',
    'filter.toys.size=$all:$gte:5',
    'filter.toys.name=$none:ball',
    'filter.toys.name=$not:ball',
    'filter.toys.name=ball&filter.toys.size=5',
    'filter.toys.name=ball&filter.toys.name=mouse',
    'filter.toys.name=ball&filter.toys.name=$or:yarn',
    'filter.toys.size=$gt:1&filter.toys.size=$lt:5',
    'filter.toys.name=$none:ball&filter.toys.size=5',
    'filter.toys.name=$null',
    'filter.toys.size=$null',
    'filter=toys.name=ball AND toys.size=5',
    'filter.home.street=Oak %26 Ash',
    'filter.home.street=$null',
    'filter.home.street=$not:Elm',
    'filter=NOT home.street=Elm',
    'filter.age~home.floor=$gte:4',
    'sortBy=age:DESC',
  ]),
  ...each('loaded', [
    '',
    'limit=2',
    'filter.toys.name=mouse',
    'filter.home.street=$null',
    'search=mouse',
    'sortBy=home.floor:ASC&sortBy=id:ASC',
    'sortBy=home.floor~age:DESC&sortBy=id:ASC',
  ]),
  ...each('narrow', [
    '',
    'limit=9',
    'limit=-1',
    'select=name',
    'select=id,name',
    'select=id,color',
    'select=color',
    'select=id,name,age',
    'select=*',
  ]),
  ...each('keyless', ['limit=2', 'limit=2&select=name']),
  ...each('wild', ['limit=2', 'limit=2&select=id,home.floor']),
  ...each('unlimited', ['', 'limit=-1', 'limit=-1&page=2', 'limit=500', 'limit=-1&search=zzz']),
  ...each('byName', ['', 'search=x', 'filter.color=white']),
  ...each('fixed', ['search=black a&searchBy=name&select=id']),
  ...each('strict', [
    'filter.nope=1',
    'filter.color=$ilike:b',
    'sortBy=nope:ASC',
    'filter=age=2 OR age=3',
    'filter=age=2 OR age=3 OR age=4',
  ]),
  ...each('bin', ['withDeleted=true', 'withDeleted=false', 'onlyDeleted=true']),
  ...each('eager', ['limit=3']),
  ...each('inner', ['']),
  ...each('stale', ['filter.age=$gte:4', 'filter.age=4', 'filter.age=$not:4']),
  ...each('cursor', ['limit=2', 'limit=9', 'limit=2&page=2&filter.age=$gte:3']),
  ...each('counted', ['limit=1&filter.toys.name=$in:ball,yarn&filter.age=$gte:2']),
  ...each('builder', ['limit=2&page=2', 'filter.age=$gte:3&sortBy=age:DESC']),
];

const filterable = { ...plain.filterableColumns, ...related.filterableColumns };
const FILTERS = [
  { name: ['5', '$ilike:b', '$sw:c', '$not:$in:a,b', '$not:$null', '$contains:a,b'] },
  { age: ['3', '$btw:1,2', '$in:1,2', '$null', 'abc'], color: ['$ilike:b', 'grey'], nope: '1' },
  { 'toys.name': '$none:ball', color: '$not:grey' },
  undefined,
];

/** What the functions of `lib/filter` give, from either library. */
export async function filterHelperResults(library, dataSource) {
  const cats = () => dataSource.getRepository('Cat').createQueryBuilder('cat').orderBy('cat.id');
  const spelt = (operator) => [
    operator.type,
    operator.child ? spelt(operator.child) : (operator.value ?? null),
  ];
  const parsed = (filter, builder) =>
    Object.entries(library.parseFilter({ path: '', filter }, filterable, builder)).map(([name, all]) => [
      name,
      all.map(({ findOperator, ...rest }) => ({ ...rest, findOperator: spelt(findOperator) })),
    ]);
  const found = async (filter, expression) => {
    const builder = cats();
    library.addFilter(builder, { path: '', filter }, filterable);
    if (expression) library.addFilterExpression(builder, expression, filterable);
    return (await builder.getMany()).map((cat) => cat.id);
  };
  return {
    parsed: FILTERS.flatMap((filter) => [parsed(filter), parsed(filter, cats())]),
    found: [
      await found({ nope: '1' }),
      await found({ age: '$in:2,4,6,8', 'toys.name': 'ball' }),
      await found({ 'home.floor': '$gt:1' }, 'age=2 OR color=black'),
    ],
  };
}
