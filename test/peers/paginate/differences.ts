import type { Answer } from './both';
import { type Case, relationOf, toManyOf } from './cases';

interface Seen extends Case {
  ours: Answer;
  theirs: Answer;
  /** The filters of both forms, as `column=token`. */
  filters: string[];
  /** The values of a parameter. */
  all(name: string): string[];
}

interface Difference {
  title: string;
  /** Each must really differ. */
  examples: [setup: Partial<Case>, query: string][];
  applies(seen: Seen): unknown;
  /** Takes what may differ out of a 200's body. Without it, nothing is left to compare. */
  blur?(body: any, seen: Seen): void;
}

const TERM = /[\w.~]+(?:\.\([\w.]+\))?=(?:"[^"]*"|[^\s()])*/g;

const set = (config: object, more?: Partial<Case>) => ({ config, ...more });
const has = (pattern: RegExp) => (seen: Seen) => seen.filters.some((filter) => pattern.test(filter));
const isCursor = ({ config }: Case) => config.paginationType === 'cursor';
const sortedBy = ({ ours }: Seen): string[] => ours.body?.meta.sortBy.map(([name]) => String(name)) ?? [];
const searched = ({ ours }: Seen): string[] =>
  (ours.body?.meta.searchBy ?? []).flatMap((name) => toManyOf(name) ?? []);
const joinsMany = ({ config: { relations, joinMethods, where } }: Case) =>
  /toys|friends|pillows/.test(JSON.stringify([relations, relations && joinMethods, where]));

function dropRelation(rows: any[], path: string) {
  const [first, second] = path.split('.');
  for (const row of rows)
    if (!second) delete row[first];
    else dropRelation([row[first] ?? []].flat(), second);
}

function mapLinks(body: any, change: (link: string) => string) {
  for (const name of Object.keys(body.links)) body.links[name] = change(body.links[name]);
}

function dropSelect(body: any) {
  delete body.meta.select;
  mapLinks(body, (link) => link.replace(/&select=[^&]*/, ''));
}

/** The columns that the answer should have, by our own account. */
const selected = ({ ours, config }: Seen): string[] => ours.body?.meta.select ?? config.select ?? [];

/** The relations on the way to a selected column whose own key isn't selected. */
function keyless(seen: Seen) {
  const paths = selected(seen).flatMap((name) => relationOf(name) ?? []);
  return paths
    .flatMap((path) => [path.split('.')[0], path])
    .filter((path) => !selected(seen).some((name) => name === `${path}.id` || name === `${path}.*`));
}

/** All that may differ between the two libraries, under the headings of the migration page. */
export const KINDS: Record<string, Difference[]> = {
  'It shows what the configuration keeps out': [
    {
      title: 'A relation that both a query builder and `relations` join',
      examples: [[set({ relations: { rival: true }, withDeleted: true }, { source: 'joined' }), '']],
      applies: ({ source, config: { relations, joinMethods } }) =>
        source === 'joined' && relations && (relations.rival || joinMethods?.rival),
      blur: ({ data }) => dropRelation(data, 'rival'),
    },
    {
      title: 'A filter on `a~b` through an inner join',
      examples: [
        [
          set({ relations: { rival: true }, defaultJoinMethod: 'innerJoinAndSelect' }),
          'filter.age~rival.age=4',
        ],
      ],
      applies: ({ config: { joinMethods = {}, defaultJoinMethod }, filters }) =>
        filters.some((filter) => filter.includes('~')) &&
        (joinMethods.rival ?? defaultJoinMethod) === 'innerJoinAndSelect',
    },
    {
      title: 'A `select` with none of the configured columns',
      examples: [[set({ select: ['id', 'name'] }), 'select=age']],
      applies: ({ all, config: { select, ignoreSelectInQueryParam } }) =>
        select &&
        !ignoreSelectInQueryParam &&
        all('select').some((names) => names.split(',').every((name) => !select.includes(name))),
      blur(body) {
        body.data = body.data.map(({ id }) => id);
        dropSelect(body);
      },
    },
  ],
  'It loses rows, children or columns': [
    {
      title: 'A page sorted by `toys.name`, or with to-many joins under `LIMIT_AND_OFFSET`',
      examples: [
        [set({ relations: { toys: true } }), 'limit=2&sortBy=toys.id:ASC'],
        [set({ relations: { toys: true }, paginationType: 'limit' }), 'limit=2'],
      ],
      applies: (seen) =>
        sortedBy(seen).some(toManyOf) || (seen.config.paginationType === 'limit' && joinsMany(seen)),
      blur(body, seen) {
        const { ours, theirs, config, all } = seen;
        // This cat has a deleted friend, which sorts as a null there.
        const isPlaced = ({ id }) => id !== 4 || !sortedBy(seen).some((name) => name.startsWith('friends.'));
        body.data = body.data.filter(isPlaced);
        const isLater = Number(all('page')[0]) > 1;
        const byLimit = config.paginationType === 'limit';
        if (!isLater && !byLimit && theirs.body.data.length === ours.body.meta.totalItems) return;
        // Their first page is the start of ours, though its last row may lack children.
        const whole = isLater ? 0 : theirs.body.data.filter(isPlaced).length - 1;
        if (byLimit && sortedBy(seen).some(toManyOf)) body.data = body.data.map(({ id }) => ({ id }));
        Object.assign(body, { data: body.data.slice(0, Math.max(whole, 0)), links: {} });
        for (const name of ['totalItems', 'totalPages', 'currentPage', 'itemsPerPage'])
          delete body.meta[name];
      },
    },
    {
      title: '`search` in `toys.name`',
      examples: [[set({ relations: { toys: true }, searchableColumns: ['toys.name'] }), 'search=mouse']],
      applies: (seen) => searched(seen).length > 0,
      blur(body, seen) {
        for (const path of searched(seen)) dropRelation(body.data, path);
        // The rows there are sorted by the children that are left.
        if (sortedBy(seen).some((name) => searched(seen).includes(toManyOf(name)))) body.data = [];
      },
    },
    {
      title: '`$all`',
      examples: [[{}, 'filter.toys.name=$all:ball']],
      applies: has(/\$all/),
    },
    {
      title: 'Lists and booleans inside JSON',
      examples: [
        [{}, 'filter.chip.marks=$contains:x'],
        [{}, 'filter.chip.lid.open=true'],
      ],
      applies: has(/^chip\.(marks|lid)/),
    },
    {
      title: "A `select` without a relation's key, or with the row's own `size.height`",
      examples: [
        [set({ relations: { home: true }, select: ['id', 'home.floor'] }), ''],
        [set({ select: ['id', 'size.height'] }), ''],
      ],
      applies: (seen) => keyless(seen).length > 0 || selected(seen).includes('size.height'),
      blur({ data }, seen) {
        for (const path of keyless(seen)) dropRelation(data, path);
        if (selected(seen).includes('size.height')) dropRelation(data, 'size');
      },
    },
  ],
  'It drops or misreads a filter': [
    {
      title: '`$none` on `home.pillows` beside a filter on `home`',
      examples: [[{}, 'filter.home.pillows=$none&filter.home.floor=1']],
      applies: (seen) => has(/^home\.pillows.*\$none/)(seen) && has(/^home(?!\.pillows)/)(seen),
    },
    {
      title: "A value or `$null` for a relation's own name",
      examples: [
        [{}, 'filter.home=1'],
        [{}, 'filter.toys=$null'],
      ],
      applies: has(/^(home|rival|toys|friends|home\.pillows)=(?!\$none|\$any|\$not:\$null)/),
    },
    {
      title: '`NOT` before a quantifier, and `toys.(size.height)`, in a `filter=` expression',
      examples: [
        [{}, 'filter=NOT toys.name=$any:ball'],
        [{}, 'filter=NOT toys.name=$none:ball'],
        [{}, 'filter=toys.(size.height)=1'],
      ],
      applies: ({ all }) => /NOT .*\$(any|none)|\.\(/.test(all('filter').join()),
    },
    {
      title: '`NOT` before `$in` on a key inside JSON',
      examples: [[{}, 'filter=NOT chip.maker=$in:zeta,acme']],
      applies: ({ all }) => /NOT .*chip\.\w+=(\$not:)?\$in:[^\s)]*,/.test(all('filter').join()),
    },
  ],
  'It loses the list between pages': [
    {
      title: 'Links',
      examples: [
        [{}, 'filter.name=a%26b'],
        [{}, 'filter=age=2'],
        [set({ allowWithDeletedInQuery: true }), 'withDeleted=true'],
        [set({ maxLimit: -1 }), 'limit=-1'],
        [set({ relations: { rival: true } }), 'sortBy=age~rival.age:ASC&sortBy=id:ASC'],
      ],
      applies: () => true,
      blur(body, { all, config }) {
        const isUnlimited = all('limit')[0] === '-1' && config.maxLimit === -1;
        const asTheirs = (link: string) =>
          link
            .replace(/&filter=[^&]*|&withDeleted=true/g, '')
            .replace(/(?<=sortBy=[\w.]+)~/g, ',')
            .replace(/%(25|26|2B|20)/g, decodeURIComponent);
        mapLinks(body, (link) => asTheirs(isUnlimited ? link.replace(/limit=-?\d+/, '') : link));
      },
    },
    {
      title: '`meta.select` under a wildcard',
      examples: [[set({ select: ['*'] }), '']],
      applies: ({ config, all }) =>
        config.select && [...config.select, ...all('select')].join().includes('*'),
      blur: dropSelect,
    },
    {
      title: 'Cursors with `limit=-1`',
      examples: [[set({ paginationType: 'cursor', maxLimit: -1 }), 'limit=-1']],
      applies: (seen) => isCursor(seen) && seen.config.maxLimit === -1 && seen.all('limit')[0] === '-1',
      blur(body) {
        body.data = body.data.length;
      },
    },
  ],
  'It fails': [
    {
      title: 'A request that fails there',
      examples: [[{}, 'filter.age=abc']],
      applies: ({ ours, theirs }) => theirs.status >= 500 && ours.status < 500,
    },
  ],
  'We refuse the request': [
    {
      title: "An operator that a relation's column doesn't list, in `filter=` or with `throwOnInvalidFilter`",
      examples: [[set({ filterableColumns: { 'toys.name': ['$in'] } }), 'filter=toys.name=$none:ball']],
      applies: (seen) =>
        seen.ours.status === 400 &&
        seen.filters.some((filter) => {
          const [name, token] = filter.split('=');
          const listed = seen.config.filterableColumns?.[name];
          const words = (token.match(/\$\w+/g) ?? []).filter((word) => word !== '$eq' && word !== '$any');
          return (
            relationOf(`${name}.`) && Array.isArray(listed) && words.some((word) => !listed.includes(word))
          );
        }),
    },
    {
      title: 'Cursors over an array or a whole JSON column',
      examples: [[set({ paginationType: 'cursor' }), 'limit=0&sortBy=tags:ASC']],
      applies: (seen) => isCursor(seen) && seen.all('sortBy').some((term) => /^(tags|chip):/.test(term)),
    },
  ],
};

export const DIFFERENCES = Object.values(KINDS).flat();

type Answers = { ours: Answer; theirs: Answer };

function seenOf(given: Case, answers: Answers): Seen {
  const all = (name: string) => given.query.filter(([each]) => each === name).map(([, value]) => value);
  const filters = [
    ...given.query.flatMap(([name, token]) =>
      name.startsWith('filter.') ? `${name.slice(7)}=${token}` : [],
    ),
    ...all('filter').flatMap((text) => text.match(TERM) ?? []),
  ];
  return { ...given, ...answers, filters, all };
}

/** The difference that leaves nothing of these answers to compare. */
export function excuseOf(given: Case, answers: Answers, allowed = DIFFERENCES) {
  const seen = seenOf(given, answers);
  return allowed.find(({ applies, blur }) => !blur && applies(seen));
}

/** Both answers without what may differ, or nothing if that is all of them. */
export function comparable(given: Case, answers: Answers, allowed = DIFFERENCES) {
  if (excuseOf(given, answers, allowed)) return undefined;
  const seen = seenOf(given, answers);
  const found = allowed.filter(({ applies }) => applies(seen));
  const copies = JSON.parse(JSON.stringify(answers)) as typeof answers;
  if (copies.ours.body && copies.theirs.body)
    for (const { blur } of found) for (const { body } of Object.values(copies)) blur(body, seen);
  return copies;
}
