import fc from 'fast-check';

/** One request, and the application that gets it. */
export interface Case {
  config: any;
  globals?: object;
  source?: 'repository' | 'builder' | 'ordered' | 'joined';
  query: [name: string, value: string][];
}

const ORDERED = ['$eq', '$gt', '$gte', '$lt', '$lte', '$btw', '$in', '$null'];
const TEXTUAL = [...ORDERED, '$ilike', '$sw'];
const numbers = (...values: number[]) => ({ operators: ORDERED, values: values.map(String) });
const texts = (...values: string[]) => ({ operators: TEXTUAL, values });

const COLUMNS: Record<string, { operators: string[]; values: string[] }> = {
  id: numbers(1, 4, 5, 9),
  name: texts('Ada', 'bo', 'a', 'Cleo Bo', '50%', '_o', 'a\\:', "O'Mal", 'a:b', '$or:bo', '"bo"', ''),
  color: { operators: ORDERED, values: ['black', 'white', 'grey'] },
  age: numbers(0, 2, 3, 6, -1),
  weight: numbers(2.5, 3, 4),
  indoor: { operators: ORDERED, values: ['true', 'false'] },
  born: { operators: ORDERED, values: ['2020-01-05', '2021-06-01', '2020-06-01'] },
  seenAt: {
    operators: ORDERED,
    values: ['2024-03-01T10:00:00.000Z', '2024-03-02', '2024-03-01T11:00:00+01:00'],
  },
  tags: { operators: ['$contains', '$null'], values: ['shy', 'old', 'wild'] },
  'size.height': numbers(20, 25, 30),
  owned: numbers(0, 1, 3),
  'chip.maker': { operators: ['$eq', '$in', '$null', '$ilike', '$sw', '$gt'], values: ['acme', 'zeta', 'a'] },
  'chip.level': { operators: ['$eq', '$in', '$gt', '$btw'], values: ['1', '2', '10'] },
  'home.street': texts('Elm', 'Oak & Ash', 'row'),
  'home.floor': numbers(1, 3),
  'home.pillows.color': texts('red', 'blue', 'pink'),
  'rival.age': numbers(2, 6),
  'toys.name': texts('ball', 'mouse', 'yarn'),
  'toys.price': numbers(1, 3, 5),
  'toys.(size.height)': numbers(1, 2),
  'toys.shop.city': texts('Oslo', 'Rome'),
  'friends.name': texts('Ada', 'bo', 'ada'),
  'age~rival.age': numbers(2, 6),
};
const RELATIONS = ['home', 'home.pillows', 'rival', 'toys', 'toys.shop', 'friends'];
export const TO_MANY = ['home.pillows', 'toys', 'friends'];

/** The longest relation that a column's name starts with. */
export const relationOf = (name: string) => RELATIONS.findLast((path) => name.startsWith(`${path}.`));
export const toManyOf = (name: string) => TO_MANY.find((path) => `${name}.`.startsWith(`${path}.`));

const one = <T>(items: T[]) => fc.constantFrom(...items);
const some = <T>(items: T[], maxLength: number, minLength = 0) =>
  fc.shuffledSubarray(items, { minLength, maxLength: Math.min(maxLength, items.length) });
/** Present once in so many cases. */
const seldom = <T>(value: fc.Arbitrary<T>, times = 4) =>
  fc.oneof({ arbitrary: fc.constant(undefined), weight: times - 1 }, { arbitrary: value, weight: 1 });
const flag = (times?: number) => seldom(fc.constant(true), times);

function tokenOf(name: string): fc.Arbitrary<string> {
  const { operators, values } = COLUMNS[name];
  const comparison = fc
    .tuple(one(operators), one(values), one(values), fc.boolean())
    .map(([operator, first, second, isLong]) => {
      if (operator === '$null') return operator;
      if (operator === '$eq' && !isLong) return first;
      const isPair = operator === '$btw' || (isLong && ['$in', '$contains'].includes(operator));
      return `${operator}:${isPair ? `${first},${second}` : first}`;
    });
  const length = one(['$gt:1', '$gte:1', '$lt:2', '$lte:0', '$btw:1,2', '$eq:1']);
  return fc
    .tuple(
      toManyOf(name) ? seldom(one(['$any', '$any', '$none', '$none', '$none']), 2) : fc.constant(undefined),
      seldom(fc.constant('$not')),
      name === 'tags' ? fc.oneof(comparison, length) : comparison,
    )
    .map((words) => words.filter((word) => word !== undefined).join(':'))
    .filter((token) => name !== 'tags' || !/^\$not:\$(?!contains|null)/.test(token));
}

const filter = fc.oneof(
  {
    weight: 20,
    arbitrary: one(Object.keys(COLUMNS)).chain((name) => fc.tuple(fc.constant(name), tokenOf(name))),
  },
  { weight: 1, arbitrary: fc.tuple(one(TO_MANY), one(['$none', '$none', '$any', '$not:$null'])) },
  {
    weight: 1,
    arbitrary: fc.tuple(one(['home', 'rival']), one(['$not:$null', '$none', '$any'])),
  },
);

// nestjs-paginate misreads an embedded path in an expression, and a quantifier after `NOT`.
const term = filter
  .filter(([name, token]) => !/\(|\$(any|none)|"|^tags\$(?!contains|null)/.test(name + token))
  .map(([name, token]) => `${name}=${token.replace(/^((?:\$\w+:)*)(.*[ '].*|)$/, '$1"$2"')}`);
const { expression } = fc.letrec<{ expression: string }>((tie) => ({
  expression: fc.oneof(
    { maxDepth: 2 },
    term,
    tie('expression').map((inner) => `NOT ${inner}`),
    fc
      .tuple(tie('expression'), one(['AND', 'OR', 'or']), tie('expression'))
      .map((all) => `(${all.join(' ')})`),
    fc.tuple(term, one(['AND', 'OR']), term).map((all) => all.join(' ')),
  ),
}));

const WHERE = {
  color: ['black', { $In: [['white', 'grey']] }],
  age: [{ $MoreThan: [2] }, { $IsNull: [] }, { $Not: [2] }, 2, null],
  home: [
    { id: 1 },
    { floor: { $IsNull: [] } },
    { street: { $Like: ['Elm%'] } },
    { pillows: { color: 'red' } },
  ],
  rival: [{ age: 6 }],
  toys: [
    { name: 'ball' },
    { price: { $IsNull: [] } },
    { price: { $Between: [2, 5] } },
    { shop: { city: 'Rome' } },
  ],
  friends: [{ color: 'black' }],
};
const whereItem = some(Object.keys(WHERE), 2, 1).chain((names) =>
  fc.record(Object.fromEntries(names.map((name) => [name, one<unknown>(WHERE[name])]))),
);

function treeOf(paths: string[]) {
  const tree = {};
  for (const [first, second] of paths.toSorted().map((path) => path.split('.')))
    tree[first] = second ? { [second]: true } : true;
  return tree;
}

/** Rows that tie come in any order there, so each order ends in the keys. */
function settled(terms: string[][]) {
  const keys = terms.flatMap(([name]) => (toManyOf(name) ? `${toManyOf(name)}.id` : []));
  const missing = [...new Set(['id', ...keys])].filter((key) => terms.every(([name]) => name !== key));
  return [...terms, ...missing.map((key) => [key, 'ASC'])];
}

/** nestjs-paginate fails on a sort by a column that `select` lacks, and under any `select` on one that it works out. */
function withSortsSelected({ config, query, ...rest }: Case): Case {
  if (!config.select) return { config, query, ...rest };
  const asked = query.flatMap(([name, term]) => (name === 'sortBy' ? term.split(':')[0] : []));
  const sorted = [...asked, ...(config.defaultSortBy ?? []).map(([name]) => name)].filter(
    (name) => name !== 'nope',
  );
  if (sorted.some((name) => /~|^owned|^chip\.|^size\./.test(name)))
    return { config: { ...config, select: undefined }, query, ...rest };
  const needed = [...sorted, ...(rest.source === 'ordered' ? ['indoor'] : [])];
  return {
    ...rest,
    config: { ...config, select: [...new Set([...config.select, ...needed])] },
    query: query.map(([name, value]) => [name, name === 'select' ? [value, ...needed].join() : value]),
  };
}

/** What nestjs-paginate can make a cursor of. */
const NUMERIC = ['id', 'age', 'weight', 'seenAt', 'home.floor', 'rival.age', 'home.id', 'rival.id'];

function caseWith(paths: string[], byCursor = false): fc.Arbitrary<Case> {
  const joined = RELATIONS.filter((path) => paths.some((each) => `${each}.`.startsWith(`${path}.`)));
  const plain = Object.keys(COLUMNS).filter((name) => !name.includes('~'));
  const reached = plain.filter((name) => [undefined, ...joined].includes(relationOf(name)));
  const keys = joined.map((path) => `${path}.id`);
  const sortable = [...reached, ...keys, 'chip'].filter((name) => !byCursor || NUMERIC.includes(name));
  const selectable = [...reached, ...keys, '*', ...joined.map((path) => `${path}.*`)].filter(
    (name) => !name.startsWith('chip.'),
  );
  selectable.push('size.(size.height)', ...joined.filter((path) => !TO_MANY.includes(path)));
  const sorted = [
    ...sortable,
    ...(joined.includes('rival') && !byCursor ? ['age~rival.age', 'rival.age~id'] : []),
  ];
  const order = (names: string[]) =>
    fc.array(fc.tuple(one(names), one(['ASC', 'DESC'])), { minLength: 1, maxLength: 2 }).map(settled);
  const method = one(['leftJoinAndSelect', 'innerJoinAndSelect']);
  const allowed = some([...TEXTUAL, '$contains', '$not', '$none', '$all'], 13, 4);
  const filterable = [...Object.keys(COLUMNS), ...TO_MANY, 'home', 'rival'];

  const config = fc.record({
    relations: fc.constant(paths.length > 0 ? treeOf(paths) : undefined),
    sortableColumns: fc.constant(sortable),
    defaultSortBy: seldom(order(sortable)),
    nullSort: seldom(one(['first', 'last']), 2),
    searchableColumns: seldom(some(reached, 3, 1), 2),
    // nestjs-paginate mostly fails without the keys.
    select: seldom(
      fc
        .tuple(some(selectable, 5, 1), flag())
        .map(([names, isBare]) => (isBare ? names : [...new Set([...names, 'id', ...keys])])),
    ),
    where: seldom(fc.oneof(whereItem, fc.tuple(whereItem, whereItem)), 3),
    filterableColumns: fc
      .tuple(seldom(allowed), some(filterable, 3), flag(20))
      .map(([words = true, closed, isAbsent]) =>
        isAbsent
          ? undefined
          : Object.fromEntries(
              filterable.filter((name) => !closed.includes(name)).map((name) => [name, words]),
            ),
      ),
    maxLimit: seldom(one([-1, 0, 3, 50]), 6),
    defaultLimit: seldom(one([0, 2, 50]), 6),
    paginationType: byCursor ? fc.constant('cursor') : seldom(one(['take', 'limit']), 6),
    defaultJoinMethod: seldom(method, 8),
    joinMethods: seldom(fc.dictionary(one(RELATIONS), method, { maxKeys: 2 }), 8),
    origin: seldom(one(['', 'https://cats.example']), 8),
    filterExpressionMaxComplexity: seldom(one([1, 3, 5]), 10),
    loadEagerRelations: flag(),
    withDeleted: flag(8),
    allowWithDeletedInQuery: flag(),
    relativePath: flag(8),
    ignoreSearchByInQueryParam: flag(),
    ignoreSelectInQueryParam: flag(),
    multiWordSearch: flag(),
    throwOnInvalidFilter: flag(8),
    optimizedCount: flag(8),
    buildCountQuery: flag(12),
  });
  const query = fc
    .record({
      page: seldom(one(['1', '2', '3', '0', '40']), 6),
      limit: byCursor
        ? one(['1', '2', '3', '3', '2', '0', '-1'])
        : seldom(one(['1', '3', '4', '0', '-1', '60', '500']), 2),
      sortBy: seldom(
        order([...sorted, 'nope']).map((terms) => terms.map((each) => each.join(':'))),
        2,
      ),
      search: seldom(one(['a', 'BO', 'bo cleo', 'ball', 'e', '2', '50%', 'Oak & Ash', ' ', ''])),
      searchBy: seldom(some(reached, 6, 1), 6),
      select: seldom(some(selectable, 8, 1).map((names) => names.join())),
      withDeleted: seldom(one(['true', 'false'])),
      filter: seldom(expression, 5),
      filters: fc.oneof(fc.array(filter, { maxLength: 1 }), fc.array(filter, { maxLength: 3 })),
    })
    .map(({ filters, ...rest }) => [
      ...Object.entries(rest).flatMap(([name, values]) => [values ?? []].flat().map((each) => [name, each])),
      ...filters.map(([name, token]) => [`filter.${name}`, token]),
    ]);
  const globals = one<object>([
    { defaultOrigin: 'https://all.example' },
    { defaultLimit: 3, defaultMaxLimit: 5 },
    { defaultFilterExpressionMaxComplexity: 2 },
  ]);
  return fc
    .record({
      config,
      query,
      globals: seldom(globals, 6),
      source: seldom(one(['builder', 'ordered', 'joined']), 6),
    })
    .map((each) => withSortsSelected(JSON.parse(JSON.stringify(each))));
}

/** Valid configurations and requests, over every option and operator. */
export const cases = some(RELATIONS, 3).chain((paths) => caseWith(paths));
export const cursorCases = some(RELATIONS, 3).chain((paths) => caseWith(paths, true));
