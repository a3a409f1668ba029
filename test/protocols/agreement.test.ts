import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import {
  defaultProtocol,
  nestjsxProtocol,
  nicotProtocol,
  ParameterReader,
  type Protocol,
} from 'nest-restkit';
import type { App } from '../support/app';
import { runs } from '../support/runs';
import { faultsOf, idsOf, POSTS, startBlog } from './support';

const PROTOCOLS = ['default', 'nestjsx', 'nicot', 'typed-filter', 'aethon'];

const own: Protocol = {
  ...defaultProtocol,
  parse(parameters) {
    const reader = new ParameterReader(parameters);
    const [path, ...values] = reader.list('is') ?? [];
    return { where: path ? { kind: 'compare', path, operator: '$in', values, source: 'is' } : undefined };
  },
  presentPage: ({ data }) => data,
};

let api: App;
const get = (protocol: string, pairs: string[][]) => api.get(`/${protocol}?${new URLSearchParams(pairs)}`);

beforeAll(async () => {
  const shared = {
    relations: ['author', 'tags'],
    defaultSortBy: [
      ['views', 'DESC'],
      ['id', 'ASC'],
    ],
  };
  const scope = ({ request }) => (request.headers.author ? { authorId: Number(request.headers.author) } : {});
  api = await startBlog([
    ...PROTOCOLS.map((protocol) => ({ path: protocol, protocol, scope, ...shared })),
    { path: 'own', protocol: own, scope, ...shared },
  ]);
});
afterAll(() => api.close());

describe('the same question', () => {
  const OPERATORS = {
    eq: { default: '$eq', aethon: '=', holds: (a, b) => a === b },
    ne: { default: '$not:$eq', aethon: '<>', holds: (a, b) => a !== b },
    gt: { default: '$gt', aethon: '>', holds: (a, b) => a > b },
    gte: { default: '$gte', aethon: '>=', holds: (a, b) => a >= b },
    lt: { default: '$lt', aethon: '<', holds: (a, b) => a < b },
    lte: { default: '$lte', aethon: '<=', holds: (a, b) => a <= b },
  };
  const ROWS = POSTS.map((post, index) => ({
    ...post,
    id: index + 1,
    'author.name': ['Ann', 'Bob'][post.authorId - 1],
  }));
  const termOf = (operators: string[]) =>
    fc.constantFrom('title', 'note', 'views', 'author.name').chain((field) =>
      fc.record({
        field: fc.constant(field),
        operator: fc.constantFrom(...operators),
        value: fc.constantFrom(...ROWS.flatMap((row) => row[field] ?? [])),
      }),
    );
  const questionOf = (operators: string[]) =>
    fc.record({
      terms: fc.uniqueArray(termOf(operators), {
        maxLength: 2,
        selector: ({ field, operator }) => field + operator,
      }),
      page: fc.constantFrom(1, 1, 2),
      limit: fc.integer({ min: 1, max: 5 }),
    });
  const paged = ({ page, limit }, names = ['page', 'limit']) => [
    [names[0], page],
    [names[1], limit],
  ];
  const SPELLINGS: Record<string, (question) => string[][]> = {
    default: (q) => [
      ...paged(q),
      ...q.terms.map((t) => [`filter.${t.field}`, `${OPERATORS[t.operator].default}:${t.value}`]),
    ],
    nestjsx: (q) => [
      ...paged(q),
      ...q.terms.map((t) => ['filter', `${t.field}||$${t.operator}||${t.value}`]),
    ],
    'nestjsx s': (q) => [
      ...paged(q),
      ['s', JSON.stringify({ $and: q.terms.map((t) => ({ [t.field]: { [`$${t.operator}`]: t.value } })) })],
    ],
    'typed-filter': (q) => [
      ...paged(q),
      ...q.terms.map((t) => [`filter.${t.field}`, `${typeof t.value}.${t.operator}.${t.value}`]),
    ],
    aethon: (q) => [
      ...paged(q),
      ['where', JSON.stringify(q.terms.map((t) => [t.field, OPERATORS[t.operator].aethon, t.value]))],
    ],
    nicot: (q) => [...paged(q, ['pageCount', 'recordsPerPage']), ...q.terms.map((t) => [t.field, t.value])],
  };

  it.each([
    ['equality', ['eq'], Object.keys(SPELLINGS)],
    ['any comparison', Object.keys(OPERATORS), Object.keys(SPELLINGS).filter((name) => name !== 'nicot')],
  ])(
    'about %s gives the same, right rows and total in each protocol',
    async (_name, operators, spellings) => {
      const property = fc.asyncProperty(questionOf(operators), async (question) => {
        const { terms, page, limit } = question;
        const matching = ROWS.filter((row) =>
          terms.every(
            ({ field, operator, value }) =>
              row[field] !== null && OPERATORS[operator].holds(row[field], value),
          ),
        ).sort((a, b) => b.views - a.views);
        const bodies = await Promise.all(
          spellings.map(async (name) => (await get(name.split(' ')[0], SPELLINGS[name](question))).body),
        );
        expect(idsOf(bodies[0])).toEqual(idsOf(matching.slice((page - 1) * limit, page * limit)));
        for (const [at, body] of bodies.entries()) {
          expect(body.total ?? body.meta.totalItems).toBe(matching.length);
          const stopsAtFirstPage = spellings[at] === 'aethon' && matching.length <= limit;
          if (stopsAtFirstPage) expect(idsOf(body)).toEqual(idsOf(matching));
          else expect(body.data).toEqual(bodies[0].data);
        }
      });
      await fc.assert(property, { seed: 7, numRuns: runs(30) });
    },
  );

  it.each([...PROTOCOLS, 'own'])('stays within the scope in %s', async (protocol) => {
    expect(idsOf((await api.get(`/${protocol}`, { author: '2' })).body)).toEqual([2, 4]);
  });

  it("is checked like any other in the application's own protocol", async () => {
    expect(idsOf((await api.get('/own?is=views,0,9')).body)).toEqual([2, 4]);
    expect(faultsOf(await api.get('/own?is=author.passwordHash,secret'))).toEqual(['is unknown_field']);
  });
});

describe('arbitrary input', () => {
  const odd = fc.oneof(
    fc.constantFrom(
      '',
      '\0',
      '__proto__',
      'constructor',
      '%',
      '\\',
      "'",
      '-1',
      '1e999',
      '9'.repeat(25),
      '*',
      'a~b',
      'null',
    ),
    fc.string({ unit: 'grapheme', maxLength: 8 }),
  );
  const mostly = (...words: string[]) => fc.oneof({ weight: 6, arbitrary: fc.constantFrom(...words) }, odd);
  const joined = (separator: string, ...parts: fc.Arbitrary<string>[]) =>
    fc.tuple(...parts).map((each) => each.join(separator));
  const pair = (name: fc.Arbitrary<string> | string, given: fc.Arbitrary<string>) =>
    fc.tuple(typeof name === 'string' ? fc.constant(name) : name, given);
  const inJson = (arbitrary: fc.Arbitrary<unknown>) => arbitrary.map((each) => JSON.stringify(each));

  const field = mostly(
    'id',
    'title',
    'note',
    'views',
    'status',
    'createdAt',
    'author.name',
    'tags.name',
    'author.passwordHash',
  );
  const value = mostly('0', '2', '5,9', 'draft', '2024-01-01', 'true', 'a%\\');
  const anyJson = fc.oneof(
    { weight: 3, arbitrary: value },
    fc.array(value, { maxLength: 3 }),
    fc.jsonValue({ maxDepth: 2 }),
  );
  const direction = mostly('ASC', 'DESC');
  const nestjsx = mostly(
    '$eq',
    'ne',
    '$gt',
    '$inL',
    '$notin',
    '$between',
    '$cont',
    '$startsL',
    '$eqL',
    '$isnull',
    '$contArr',
    '$or',
  );
  const aethon = mostly('=', '<>', '>', 'LIKE', 'ILIKE', 'NOT LIKE', 'IN', 'NOT BETWEEN', 'IS NULL');
  const { search } = fc.letrec<{ search: unknown }>((tie) => ({
    search: fc.oneof(
      { maxDepth: 3 },
      fc.dictionary(field, fc.oneof(anyJson, fc.dictionary(nestjsx, anyJson, { maxKeys: 2 })), {
        maxKeys: 2,
      }),
      fc.dictionary(mostly('$and', '$or', '$not'), fc.array(tie('search'), { maxLength: 2 }), { maxKeys: 2 }),
    ),
  }));
  const PARAMETERS: Record<string, fc.Arbitrary<string[]>[]> = {
    nestjsx: [
      pair(mostly('filter', 'or', 'filter[0]'), joined('||', field, nestjsx, value)),
      pair('s', inJson(search)),
      pair('sort', joined(',', field, direction)),
      pair('fields', field),
      pair('join', joined('||', mostly('author', 'tags'), mostly('name', 'passwordHash'))),
      pair(mostly('page', 'offset', 'limit', 'per_page', 'include_deleted'), value),
    ],
    nicot: [pair(field, value), pair(mostly('pageCount', 'recordsPerPage', 'paginationCursor'), value)],
    'typed-filter': [
      pair(
        joined('.', mostly('filter'), field),
        joined(
          '.',
          mostly('string', 'number', 'date', 'boolean'),
          mostly('eq', 'ne', 'lt', 'in', 'nin', 'regex'),
          value,
        ),
      ),
      pair(mostly('page', 'limit'), value),
    ],
    aethon: [
      pair(
        'where',
        inJson(
          fc.array(fc.oneof({ weight: 5, arbitrary: fc.tuple(field, aethon, anyJson) }, anyJson), {
            maxLength: 2,
          }),
        ),
      ),
      pair('orderBy', inJson(fc.array(fc.tuple(field, direction), { maxLength: 2 }))),
      pair(
        joined('', mostly('where', 'orderBy'), mostly('[0]', '[9999]'), mostly('[0]', '[1]', '[]', '[2][0]')),
        fc.oneof(field, aethon, value),
      ),
      pair(mostly('page', 'limit'), value),
    ],
  };

  it.each(Object.keys(PARAMETERS))(
    'gets rows or a 400 from %s, and never a hidden value',
    async (protocol) => {
      const statuses = new Set<number>();
      const pairs = fc.array(fc.oneof(...PARAMETERS[protocol]), { minLength: 1, maxLength: 2 });
      const property = fc.asyncProperty(pairs, async (given) => {
        const { status, text, body } = await get(protocol, given);
        statuses.add(status);
        expect(status === 200 ? 'rows' : body.code).toMatch(/^(rows|invalid_query)$/);
        expect(text).not.toContain('secret');
      });
      await fc.assert(property, {
        seed: Number(process.env.TEST_SEED ?? 7),
        numRuns: Number(process.env.TEST_RUNS ?? runs(120)),
      });
      expect([...statuses].sort()).toEqual([200, 400]);
      expect(api.logs.error).toEqual([]);
    },
  );
});

describe('set-up mistakes', () => {
  it.each([
    ['nestjs', 'there is no protocol "nestjs". Did you mean "nestjsx"?'],
    [nestjsxProtocol, '"protocol" is a function'],
    [{ parse() {} }, '"protocol" has no presentPage()'],
  ])('stops the start with protocol %#', async (protocol, message) => {
    await expect(startBlog([{ protocol }])).rejects.toThrow(message);
  });

  it("refuses a protocol's misspelt option", () => {
    expect(() => nestjsxProtocol({ alwaysPaginated: true } as any)).toThrow('Did you mean "alwaysPaginate"?');
    expect(() => nicotProtocol({ pagination: 'page' as any })).toThrow('"pagination" must be');
  });
});
