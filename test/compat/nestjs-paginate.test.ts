import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { Controller, Get, Param } from '@nestjs/common';
import * as typeorm from 'typeorm';
import * as compat from '../../lib/compat/nestjs-paginate';
import { type App, startApp } from '../support/app';
import { configs, filterHelperResults, schemasOf, seed, sourceOf, urls } from './cats.mjs';

const [recorded, ...answers] = readFileSync(new URL('recorded.jsonl', import.meta.url), 'utf8')
  .trim()
  .split('\n')
  .map((line) => JSON.parse(line));
const theirs = (url: string) => answers.find((answer) => answer.url === url);
const ids = (body) => body.data.map((row) => row.id);

class CatDto {}

@Controller()
class Cats {
  constructor(private readonly dataSource: typeorm.DataSource) {}

  @Get(':name')
  @compat.PaginatedSwaggerDocs(CatDto, configs.narrow)
  list(@Param('name') name: string, @compat.Paginate() query: compat.PaginateQuery) {
    return compat.paginate(query, sourceOf(this.dataSource, name), configs[name]);
  }
}

/** Requests that nestjs-paginate answers with other rows: the reason, and the right ones. */
const OTHER_ROWS = {
  '/plain?search=50%25': ['% is no wildcard', [4]],
  '/plain?filter.age=2&filter.age=$or:6': ['$or: of older versions works', [1, 2]],
  '/related?filter.toys.name=ball&filter.toys.name=$or:yarn': ['$or: of older versions works', [1, 2, 4]],
  '/related?filter.toys.name=$all:ball': ['$all holds where no child fails', [2, 3, 5]],
  '/related?filter.toys.size=$all:$gte:5': ['$all holds where no child fails', [2, 3, 5]],
};

/** Requests whose links, in nestjs-paginate, lead to another list: how the right `current` ends. */
const OTHER_LINKS = {
  '/plain?search=a%26b+c': '&search=a%26b c',
  '/plain?filter.nope=a%26b': '&filter.nope=a%26b',
  '/related?filter.home.street=Oak %26 Ash': '&filter.home.street=Oak %26 Ash',
  '/plain?filter=age=2 OR NOT color=white': '&filter=age=2 OR NOT color=white',
  '/related?filter=toys.name=ball AND toys.size=5': '&filter=toys.name=ball AND toys.size=5',
  '/related?filter=NOT home.street=Elm': '&filter=NOT home.street=Elm',
  '/strict?filter=age=2 OR age=3': '&filter=age=2 OR age=3',
  '/loaded?sortBy=home.floor~age:DESC&sortBy=id:ASC': '&sortBy=home.floor~age:DESC&sortBy=id:ASC',
  '/unlimited?limit=-1': '&limit=-1&sortBy=id:ASC',
  '/unlimited?limit=-1&page=2': '&limit=-1&sortBy=id:ASC',
  '/unlimited?limit=-1&search=zzz': '&limit=-1&sortBy=id:ASC&search=zzz',
  '/bin?withDeleted=true': '&withDeleted=true',
};

const NEGATIVE_LIMIT = '/plain?limit=-5';
const TRIMMED = '/loaded?search=mouse';
const UNLISTED_SELECT = '/narrow?select=color';
const LOST_SELECT = '/wild?limit=2&select=id,home.floor';
const byCursor = urls.filter((url) => url.startsWith('/cursor'));
const different = [
  NEGATIVE_LIMIT,
  TRIMMED,
  UNLISTED_SELECT,
  LOST_SELECT,
  ...byCursor,
  ...Object.keys({ ...OTHER_ROWS, ...OTHER_LINKS }),
];

describe(`beside nestjs-paginate ${recorded.version}`, () => {
  let app: App;
  const ours = async (url: string) => {
    const { status, text } = await app.get(url);
    return {
      url,
      status,
      ...(status === 200 && { body: JSON.parse(text.replaceAll(app.url, 'http://host')) }),
    };
  };
  beforeAll(async () => {
    app = await startApp({ entities: schemasOf(typeorm), controllers: [Cats] });
    await seed(app.dataSource);
  });
  afterAll(() => app.close());

  it.each(urls.filter((url) => !different.includes(url)))(
    'gives the same data, meta and links for %s',
    async (url: string) => {
      expect(await ours(url)).toEqual(theirs(url));
    },
  );

  it.each(Object.entries(OTHER_ROWS))('gives the right rows for %s', async (url, [, right]) => {
    expect(ids((await ours(url)).body)).toEqual(right);
    expect(ids(theirs(url).body)).not.toEqual(right);
  });

  it.each(Object.entries(OTHER_LINKS))('links to the same list for %s', async (url, ending) => {
    const { body } = await ours(url);
    expect({ ...body, links: null }).toEqual({ ...theirs(url).body, links: null });
    expect(body.links.current.slice(-ending.length)).toBe(ending);
    expect(theirs(url).body.links.current).not.toBe(body.links.current);
    expect((await ours(body.links.current.replace('http://host', ''))).body).toEqual(body);
  });

  it('takes the default limit for a negative one, where it lists every row', async () => {
    expect(theirs(NEGATIVE_LIMIT).body.meta.itemsPerPage).toBe(-5);
    expect((await ours(NEGATIVE_LIMIT)).body).toEqual(theirs('/plain?').body);
  });

  it('keeps the children that a search did not match', async () => {
    expect(theirs(TRIMMED).body.data[0].toys).toHaveLength(1);
    expect((await ours(TRIMMED)).body.data[0].toys).toHaveLength(2);
  });

  it('shows no column outside the configured select', async () => {
    expect(theirs(UNLISTED_SELECT).body.data[0]).toHaveProperty('color');
    expect((await ours(UNLISTED_SELECT)).body).toEqual(theirs('/narrow?').body);
  });

  it('keeps a select within a wildcard in the links', async () => {
    const { body } = await ours(LOST_SELECT);
    expect(body.data).toEqual(theirs(LOST_SELECT).body.data);
    expect(theirs(LOST_SELECT).body.links.next).not.toContain('select');
    expect(body.links.next).toContain('&select=id,home.floor');
  });

  it.each(byCursor)('differs only in its cursors for %s', async (url: string) => {
    const [{ body }, { body: expected }] = [await ours(url), theirs(url)];
    expect([body.data, body.meta, body.links.current]).toEqual([
      expected.data,
      expected.meta,
      expected.links.current,
    ]);
  });

  it('walks cursors forwards and back, and refuses one of the old format', async () => {
    const follow = async (link: string) => (await ours(link.replace('http://host', ''))).body;
    const first = await follow('/cursor?limit=3&sortBy=name:DESC');
    const second = await follow(first.links.next);
    expect([ids(first), ids(second), second.links.next]).toEqual([[5, 4, 3], [2, 1], undefined]);
    expect(ids(await follow(second.links.previous))).toEqual([5, 4, 3]);
    expect((await app.get('/cursor?cursor=V99999999998X0000')).body.errors[0].code).toBe('invalid_cursor');
  });

  it('exports all of its names', () => {
    expect(Object.keys(compat)).toEqual(expect.arrayContaining(recorded.exports));
  });

  it('reads filter tokens and maps operators alike', () => {
    const current = recorded.tokens.filter(([text]) => !text.startsWith('$or:'));
    expect(current.map(([text]) => [text, compat.parseFilterToken(text)])).toEqual(current);
    expect([...compat.OperatorSymbolToFunction].map(([word, make]) => [word, make('a', 'b').type])).toEqual(
      recorded.operators,
    );
  });

  it('parses filters and adds them to a builder alike', async () => {
    expect(await filterHelperResults(compat, app.dataSource)).toEqual(recorded.filterHelpers);
  });

  it("keeps a builder's OR apart from the filters that it adds, and refuses bad ones on request", async () => {
    const builder = app.dataSource.getRepository('Cat').createQueryBuilder('cat');
    const query = { path: '', filter: { age: '2' } };
    compat.addFilter(builder.where('cat.id = 1').orWhere('cat.id = 2'), query, { age: true });
    expect(ids({ data: await builder.getMany() })).toEqual([2]);
    expect(() => compat.addFilter(builder, query, {}, {}, true)).toThrow(/Unknown field "age"/);
    expect(() => compat.parseFilter(query, {}, undefined, true)).toThrow(/Unknown field "age"/);
  });

  it('adds and prunes the same joins', () => {
    const joinsOf = ({ expressionMap }) =>
      expressionMap.joinAttributes.map(({ direction, alias }) => `${direction} ${alias.name}`);
    const builder = app.dataSource.getRepository('Toy').createQueryBuilder('toy');
    compat.addRelationsFromSchema(
      builder,
      { cat: { home: true, toys: true } },
      { cat: 'innerJoinAndSelect' },
    );
    const pruned = compat.buildOptimizedCountQuery(builder.where('toy_cat_rel_home_rel.floor > 1'));
    expect([joinsOf(builder), joinsOf(pruned)]).toEqual([recorded.joins, recorded.countJoins]);
  });

  it('documents the parameters that it honours, and the page', () => {
    const { parameters, responses } = app.document.paths['/{name}'].get;
    const named = Object.fromEntries(parameters.map((each) => [each.name, each]));
    expect(Object.keys(named).sort().join()).toBe(
      'filter,filter.age,filter.color,filter.id,filter.name,limit,name,page,search,searchBy,select,sortBy',
    );
    expect(named['filter.color'].description).toBe('Operators: `$eq`, `$in`. For example `$in:a,"b, c"`.');
    const [page, rows] = responses[200].content['application/json'].schema.allOf;
    expect([page.$ref, rows.properties.data.items.$ref].map((ref) => ref.split('/').pop())).toEqual([
      'PaginatedDocumented',
      'CatDto',
    ]);
    expect(app.document.components.schemas.PaginatedDocumented.required).toEqual(['data', 'meta', 'links']);
  });

  it('takes defaults from updateGlobalConfig', async () => {
    compat.updateGlobalConfig({ defaultLimit: 1, defaultMaxLimit: 2, defaultOrigin: 'https://api.example' });
    try {
      expect((await ours('/plain')).body.links.current).toBe(
        'https://api.example/plain?page=1&limit=1&sortBy=id:ASC',
      );
      expect((await ours('/plain?limit=9')).body.data).toHaveLength(2);
    } finally {
      compat.updateGlobalConfig({ defaultLimit: 20, defaultMaxLimit: 100, defaultOrigin: undefined });
    }
  });
});
