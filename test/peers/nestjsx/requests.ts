import fc from 'fast-check';
import { CITIES, LABELS, NAMES, TIMES } from './rows';
import { OWN, RELATED, RELATIONS, seldom, type Setup, shownOf, TO_MANY } from './setups';

export interface Request {
  method: string;
  /** With its query string. */
  path: string;
  body?: any;
  /** The to-many relations whose order the request settles. */
  ordered?: string[];
}

type Term = [field: string, operator: string, value?: unknown];

const one = <T>(items: readonly T[]) => fc.constantFrom(...items);
const few = <T>(item: fc.Arbitrary<T>, maxLength = 2, minLength = 1) =>
  fc.array(item, { minLength, maxLength });
const number = fc.integer({ min: 0, max: 5 });
const text = one([...NAMES, ...CITIES]);
const lower = text.map((each) => each.toLowerCase());

const comparing = (value: fc.Arbitrary<unknown>) => [
  fc.tuple(one(['$eq', '$ne', '$gt', '$gte', '$lt', '$lte', 'eq', 'ne', 'gte']), value),
  fc.tuple(one(['$in', '$notin', 'notin']), few(value, 3)),
  fc.tuple(
    fc.constant('$between'),
    few(value, 2, 2).map((pair) => pair.toSorted()),
  ),
];
const nulls = fc.tuple(one(['$isnull', '$notnull', 'notnull']));
const MATCHING = ['$starts', '$ends', '$cont', '$excl'].flatMap((name) => [name, `${name}L`]);
const texts = fc.oneof(
  nulls,
  ...comparing(text),
  {
    weight: 3,
    arbitrary: fc.tuple(one(MATCHING), one(['a', 'A', 'n', 'b', 'o', '5', 'a_', '%b', 'a\\_', 'A%n'])),
  },
  fc.tuple(one(['$eqL', '$neL']), lower),
  fc.tuple(one(['$inL', '$notinL']), few(lower)),
);
const numbers = fc.oneof(nulls, ...comparing(number));

const TESTS: Record<string, fc.Arbitrary<unknown[]>> = {
  id: numbers,
  name: texts,
  city: texts,
  size: numbers,
  active: fc.tuple(one(['$eq', '$ne']), fc.boolean()),
  seen: fc.oneof(nulls, ...comparing(one(TIMES))),
  labels: fc.tuple(one(['$contArr', '$intersectsArr']), few(one(LABELS))),
};

const termOn = (fields: string[]) =>
  one(fields).chain((field) => TESTS[field.split('.').pop()!].map((test) => [field, ...test] as Term));
const written = (term: Term) => term.map(String).join('||');

function search(term: fc.Arbitrary<Term>) {
  const leaf = fc.oneof(
    term.map(([field, operator, value = true]) => ({ [field]: { [operator]: value } })),
    term.map(([field, operator, value = true]) => ({
      [field]:
        operator === '$isnull'
          ? null
          : operator === '$eq'
            ? value
            : { $or: { [operator]: value, $isnull: true } },
    })),
    few(term, 2, 2).map((terms) =>
      Object.fromEntries(terms.map(([field, operator, value = true]) => [field, { [operator]: value }])),
    ),
  );
  const group = (item: fc.Arbitrary<object>) =>
    fc.tuple(one(['$and', '$or', '$or', '$not']), few(item)).map(([word, items]) => ({ [word]: items }));
  const range = fc.record({ size: fc.record({ $gte: number, $ne: number }) });
  const beside = fc.record({ active: fc.boolean(), $or: few(leaf, 2, 2) });
  return fc.oneof(leaf, range, beside, group(leaf), group(fc.oneof(leaf, group(leaf))));
}

/** A parameter that names fields, with those that are sorted by too. */
function withSorted([name, value]: string[], terms: { field: string; path: string }[]): string[] {
  const adding = (fields: string, relation: string) =>
    [
      fields,
      ...terms.filter(({ path }) => path === relation).map(({ field }) => field.split('.').pop()),
    ].join();
  if (name === 'fields' || name === 'select') return [name, adding(value, '')];
  const [relation, fields, ...on] = value.split('||');
  return [
    name,
    name.startsWith('join') && fields ? [relation, adding(fields, relation), ...on].join('||') : value,
  ];
}

/** The parameters of one request, as pairs, and what they settle of the order. */
function parameters(
  { crud: { query } }: Setup,
  asked: string[],
  use: 'list' | 'row' | 'write',
  isShallow: boolean,
) {
  const joined = RELATIONS.filter((path) => asked.includes(path) || query.join[path].eager);
  const namesOf = (path: string): string[] => {
    const { alias } = query.join[path];
    return alias ? [alias] : [path, path.split('.').pop()!];
  };
  const columnsOf = (path: string) => namesOf(path).flatMap((name) => RELATED.map((own) => `${name}.${own}`));
  // A route that answers without relations joins none, so the peer fails on a condition that names one.
  const term = fc.oneof(
    termOn(Object.keys(TESTS)),
    ...(isShallow ? [] : joined).map((path) => termOn(columnsOf(path))),
  );
  const repeated = (name: string, values: fc.Arbitrary<string[]>) =>
    fc
      .tuple(values, fc.boolean())
      .map(([all, indexed]) => all.map((value, index) => [indexed ? `${name}[${index}]` : name, value]));
  const single = (names: string[], value: fc.Arbitrary<unknown>, against?: number) =>
    seldom(fc.tuple(one(names), value.map(String)), against).map((pair) => (pair ? [pair] : []));

  const [filter, or] = ['filter', 'or'].map((name) => repeated(name, few(term.map(written))));
  const where = fc.oneof(
    { weight: use === 'list' ? 1 : 6, arbitrary: fc.constant([]) },
    filter,
    or,
    fc.tuple(filter, or).map((both) => both.flat()),
    { weight: 2, arbitrary: search(term).map((each) => [['s', JSON.stringify(each)]]) },
  );
  const joinOf = (path: string) =>
    fc
      .tuple(seldom(few(one(shownOf(RELATED, query.join[path])))), seldom(few(termOn(columnsOf(path)))))
      .map(([fields = [], on = []]) => {
        const conditions = on.map((each, index) => `on[${index}]=${encodeURIComponent(written(each))}`);
        return [path, fields.join(), conditions.join()].join('||').replace(/\|+$/, '');
      });

  const direction = one(['ASC', 'DESC']);
  const sortable = [
    ...['name', 'city', 'size', 'active', 'seen'].map((field) => ({ field, path: '' })),
    ...joined.flatMap((path) => columnsOf(path).map((field) => ({ field, path }))),
  ].filter(({ field, path }) => {
    // It also fails on a sort by a column that it doesn't select.
    const options = path ? query.join[path] : query;
    return (
      !(path && (isShallow || options.select === false)) &&
      shownOf([field.split('.').pop()!], options).length > 0
    );
  });
  const sorts = fc.uniqueArray(one(sortable), {
    maxLength: 2,
    selector: ({ field, path }) => path + field.split('.').pop(),
  });
  const sort = seldom(fc.tuple(sorts, few(direction, 6, 6)), 1).map((given) => {
    if (!given)
      return { pairs: [], ordered: [], terms: query.sort.map(({ field }) => ({ field, path: '' })) };
    const [terms, directions] = given;
    // Keys come last, as neither side promises an order among ties.
    const ordered = TO_MANY.filter((path) => terms.some((each) => each.path === path));
    const unkeyed = ordered.filter(
      (path) => !terms.some((each) => each.path === path && each.field.endsWith('.id')),
    );
    const fields = [
      ...terms.map(({ field }) => field),
      'id',
      ...unkeyed.map((path) => `${namesOf(path)[0]}.id`),
    ];
    return { pairs: fields.map((field, index) => ['sort', `${field},${directions[index]}`]), ordered, terms };
  });

  const paging = [
    single(['limit', 'per_page'], number, 2),
    single(['page'], fc.integer({ min: 0, max: 3 })),
    single(['offset'], number),
  ];
  const parts = [
    where,
    repeated('join', fc.tuple(...asked.map(joinOf))),
    single(['fields', 'select'], few(one(shownOf(OWN, query)), 4)),
    ...(use === 'write'
      ? []
      : [
          single(['include_deleted'], one(joined.includes('profile') ? [0] : [0, 1, 1])),
          single(['cache'], one([0]), 9),
        ]),
    ...(use === 'list' ? paging : []),
  ];
  return fc.tuple(sort, ...parts).map(([{ pairs, ordered, terms }, ...rest]) => ({
    query: new URLSearchParams([...rest.flat().map((pair) => withSorted(pair, terms)), ...pairs] as [
      string,
      string,
    ][]).toString(),
    ordered,
  }));
}

const reference = (max: number) => fc.record({ id: fc.integer({ min: 1, max }) });
const VALUES = {
  name: text,
  city: fc.option(text),
  size: fc.option(number),
  active: fc.boolean(),
  seen: fc.option(one(TIMES)),
  labels: few(one(LABELS), 2, 0),
  secret: text,
  companyId: fc.integer({ min: 1, max: 4 }),
  teams: fc.uniqueArray(reference(5), { maxLength: 3, selector: ({ id }) => id }),
};
const creation = fc.record(VALUES, { requiredKeys: ['name'] });
const change = fc
  .subarray(Object.keys(VALUES), { maxLength: 3 })
  .chain((names) => fc.record(Object.fromEntries(names.map((name) => [name, VALUES[name]]))));

function isShallow({ crud: { routes } }: Setup, method: string): boolean {
  const options =
    routes[`${{ POST: 'create', PATCH: 'update', PUT: 'replace', DELETE: 'delete' }[method]}OneBase`];
  return Boolean(options?.returnShallow ?? options?.returnDeleted);
}

function requests(
  setups: Setup[],
  use: 'list' | 'row' | 'write',
  target: fc.Arbitrary<[string, string, unknown?]>,
) {
  const joins = fc
    .subarray(RELATIONS, { maxLength: 3 })
    .map((paths) => (paths.includes('company.projects') ? [...new Set(['company', ...paths])] : paths));
  return fc
    .tuple(one(setups), joins, target)
    .chain(([setup, asked, [method, rest, body]]) =>
      fc
        .tuple(parameters(setup, asked, use, isShallow(setup, method)), one(['1', '1', '2']))
        .map(([{ query, ordered }, parent]): [Setup, Request] => [
          setup,
          { method, path: `/${setup.path.replace(':companyId', parent)}${rest}?${query}`, body, ordered },
        ]),
    );
}

const row = one([1, 1, 1, 2, 2, 3, 4, 5, 5, 6, 7, 9, 10, 11, 99]).map((id) => `/${id}`);
const call = (
  method: string,
  path: fc.Arbitrary<string>,
  body: fc.Arbitrary<unknown> = fc.constant(undefined),
) => fc.tuple(fc.constant(method), path, body);

export const lists = (setups: Setup[]) => requests(setups, 'list', call('GET', fc.constant('')));
export const reads = (setups: Setup[]) => requests(setups, 'row', call('GET', row));
export const writes = (setups: Setup[]) =>
  requests(
    setups,
    'write',
    fc.oneof(
      call('POST', fc.constant(''), creation),
      call('POST', fc.constant('/bulk'), fc.record({ bulk: few(creation, 3, 0) })),
      { weight: 2, arbitrary: call('PATCH', row, change) },
      call('PUT', one(['/1', '/1', '/2', '/5']), change),
      call('PUT', one(['/1', '/2', '/99', '/99']), creation),
      { weight: 2, arbitrary: call('DELETE', row) },
      call('PATCH', one(['/11/recover', '/12/recover', '/1/recover', '/99/recover'])),
    ),
  );
