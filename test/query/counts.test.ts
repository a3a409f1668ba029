import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { Expose } from 'class-transformer';
import { CrudModule, paginate } from '../../lib';
import { type App, startApp } from '../support/app';
import { Book, fillForum, forum, Label, randomNumbers, Reply, Shelf, Topic, User } from './forum';
import { faultsOf, list, walk } from './support';

let api: App;

class TopicCard {
  @Expose() title: string;
  @Expose() labels: Label[];
}

const isStaff = ({ request }) => request?.headers['x-staff'] === 'yes';

beforeAll(async () => {
  api = await startApp({
    entities: forum,
    imports: [
      CrudModule.forFeature([
        {
          entity: Topic,
          path: 'topics',
          routes: 'all',
          includable: ['replies.votes', 'labels.topics', 'user.topics'],
          relationOptions: { replies: { where: { spam: 0 } } },
        },
        {
          entity: Topic,
          name: 'previews',
          path: 'previews',
          includable: ['replies'],
          relationOptions: { replies: { sortBy: [['id', 'DESC']], limit: 3 } },
        },
        {
          entity: Topic,
          name: 'listed',
          path: 'listed',
          select: ['title', 'replies.$count'],
          sortableColumns: ['replies.$count'],
          defaultSortBy: [['replies.$count', 'DESC']],
          filterableColumns: { 'replies.$count': ['$gte'] },
        },
        {
          entity: Reply,
          path: 'replies',
          hidden: ['address'],
          fieldAccess: { remark: { read: isStaff } },
          scope: ({ request }) => ({ team: request?.headers['x-team'] ?? 'a' }),
        },
        {
          entity: User,
          name: 'guarded',
          path: 'guarded',
          includable: ['topics'],
          fieldAccess: {
            topics: {
              read: (context) => isStaff(context) || (context.request?.headers['x-user'] ? { id: 1 } : false),
            },
          },
        },
        {
          entity: Topic,
          name: 'cards',
          path: 'cards',
          includable: ['labels', 'replies'],
          expose: 'listed',
          dto: { result: TopicCard },
        },
        { entity: Shelf, path: 'shelves', includable: ['books', 'labels'] },
        { entity: Book, path: 'books', includable: ['shelf.books'] },
        { entity: Label, path: 'labels' },
      ] as any),
    ],
  });
  await fillForum(api.dataSource);
});

afterAll(() => api.close());

const SHOWN = "r.topic_id = t.id AND r.deleted_at IS NULL AND r.team = 'a' AND r.spam = 0";

/** Each count of a topic, as SQL that the library had no part in. */
const COUNTS = {
  'replies.$count': `(SELECT COUNT(*) FROM replies r WHERE ${SHOWN})`,
  'labels.$count': '(SELECT COUNT(*) FROM labelled l WHERE l.topic_id = t.id)',
  'user.topics.$count': '(SELECT NULLIF(COUNT(*), 0) FROM topics o WHERE o.user_id = t.user_id)',
};

const sql = (text: string): Promise<any[]> => api.dataSource.query(text);
const numberOf = (value: unknown) => (value === null ? null : Number(value));
const ids = (rows: any[]) => rows.map(({ id }) => id);

describe('counts', () => {
  it('shows, filters and sorts as raw SQL does, by page and by cursor', async () => {
    const random = randomNumbers();
    const pick = <T>(items: readonly T[]): T => items[random(items.length)];
    const names = Object.keys(COUNTS);
    const filters: ((n: number) => [string, string])[] = [
      ...names.flatMap((name) => [
        (n): [string, string] => [`filter.${name}=$gte:${n}`, `${COUNTS[name]} >= ${n}`],
        (n): [string, string] => [`filter.${name}=$not:$in:${n},5`, `${COUNTS[name]} NOT IN (${n}, 5)`],
        (n): [string, string] => [`filter=id=$lt:4 OR ${name}=${n}`, `t.id < 4 OR ${COUNTS[name]} = ${n}`],
      ]),
      () => ['filter.user.topics.$count=$null', 't.user_id IS NULL'],
      (n) => [
        `filter.replies.votes.$count=$none:$gt:${n}`,
        `NOT EXISTS (SELECT 1 FROM replies r WHERE ${SHOWN.replace(' AND r.spam = 0', '')} AND (SELECT COUNT(*) FROM votes v WHERE v.reply_id = r.id) > ${n})`,
      ],
      () => ['', '1 = 1'],
    ];
    const { body: plain } = await api.get('/topics?sortBy=userId:ASC&limit=1');
    const nullsFirst = plain.data[0].userId === null;

    for (let round = 0; round < 2 * filters.length; round++) {
      const [filter, condition] = filters[round % filters.length](random(4));
      const terms = [...new Set([pick(names), pick(names)])].map((name) => [name, pick(['ASC', 'DESC'])]);
      const order = terms.map(([name, way]) => `COALESCE(${COUNTS[name]}, ${nullsFirst ? -1 : 999}) ${way}`);
      const columns = names.map((name, at) => `${COUNTS[name]} AS n${at}`);
      const rows = await sql(
        `SELECT t.id, ${columns.join()} FROM topics t WHERE ${condition} ORDER BY ${order.join()}, t.id ${terms.at(-1)![1]}`,
      );
      const expected = rows.map(({ id, n0, n1, n2 }) => ({
        id,
        $count: { replies: Number(n0), labels: Number(n1) },
        user: n2 === null ? null : { $count: { topics: numberOf(n2) } },
      }));

      const url = `/topics?select=id,${names.join()}&sortBy=${terms.map((term) => term.join(':')).join()}&${filter}`;
      const page = await list(api, `${url}&limit=7&page=2`);
      expect([url, page.data, page.meta.totalItems]).toEqual([url, expected.slice(7, 14), expected.length]);
      expect([url, await walk(api, `${url}&limit=7&cursor=`)]).toEqual([url, expected]);
    }
  }, 60_000);

  it('takes one statement for a page', async () => {
    const url =
      '/topics?select=*,replies.$count,labels.$count&sortBy=replies.$count&filter.labels.$count=$gt:0&cursor=';
    expect(await api.statementsOf(() => list(api, url))).toHaveLength(1);
  });

  it("equals the length of the caller's include, at every level", async () => {
    const select =
      'id,replies.$count,replies.votes,replies.votes.$count,labels.topics.id,labels.topics.$count';
    const totals = new Set<number>();
    for (const team of ['a', 'b']) {
      const { body } = await api.get(`/topics?limit=50&select=${select}`, { 'x-team': team });
      for (const { $count, replies, labels } of body.data) {
        expect($count).toEqual({ replies: replies.length });
        for (const reply of replies) expect(reply.$count).toEqual({ votes: reply.votes.length });
        for (const label of labels) expect(label.$count).toEqual({ topics: label.topics.length });
      }
      totals.add(body.data.flatMap(({ replies }) => replies).length);
    }
    expect(totals.size).toBe(2);
  });

  it('counts over composite keys, through a serializer that drops what it does not know', async () => {
    const rows = await sql(
      'SELECT s.room, s.code, (SELECT COUNT(*) FROM books b WHERE b.room = s.room AND b.code = s.code) AS n FROM shelves s ORDER BY 3 DESC, 1 DESC, 2 DESC',
    );
    const shelves = await walk(
      api,
      '/shelves?select=*,labels,books.$count,labels.$count&sortBy=books.$count:DESC&limit=2&cursor=',
    );
    expect(shelves.map(({ room, code, $count }) => [room, code, $count.books])).toEqual(
      rows.map(({ room, code, n }) => [room, code, Number(n)]),
    );
    for (const { labels, $count } of shelves) expect($count.labels).toBe(labels.length);

    const books = await walk(
      api,
      '/books?select=id,shelf.books.$count&sortBy=shelf.books.$count&filter.shelf.books.$count=$gte:3&limit=6&cursor=',
    );
    const counts = rows.flatMap(({ n }) => (n >= 3 ? Array(Number(n)).fill(Number(n)) : [])).reverse();
    expect(books.map(({ shelf }) => shelf.$count.books)).toEqual(counts);
  });

  it("counts beyond a relation's limit", async () => {
    const { data } = await list(
      api,
      '/previews?select=replies.id,replies.$count&sortBy=replies.$count:DESC&limit=1',
    );
    expect(data[0].replies).toHaveLength(3);
    expect(data[0].$count.replies).toBeGreaterThan(3);
  });

  it('is answered for one row and for a write, and is ignored in a body', async () => {
    const [{ n }] = await sql(`SELECT ${COUNTS['replies.$count']} AS n FROM topics t WHERE id = 2`);
    const { body } = await api.get('/topics/2?select=*,replies.$count');
    expect(body.$count).toEqual({ replies: Number(n) });
    const put = await api.put('/topics/2?select=*,replies.$count', { ...body, $count: { replies: 99 } });
    expect([put.status, put.body]).toEqual([200, body]);
    expect((await api.get('/topics/2?select=replies.$count')).body).toEqual({ $count: body.$count });
    expect((await api.get('/topics/2')).body).not.toHaveProperty('$count');

    const made = await api.post('/topics?select=id,replies.$count', { title: 'new', $count: { replies: 5 } });
    await api.delete(`/topics/${made.body.id}`);
    expect(made.body).toEqual({ id: expect.any(Number), $count: { replies: 0 } });
  });

  it('follows the rule on its relation', async () => {
    const url = '/guarded?select=name,topics.$count&limit=2';
    const counts = async (headers) => (await api.get(url, headers)).body.data.map((row) => row.$count);
    const [first, second] = await counts({ 'x-staff': 'yes' });
    expect(second.topics).toBeGreaterThan(0);
    expect(await counts({ 'x-user': '1' })).toEqual([first, undefined]);
    expect(await faultsOf(api, url)).toEqual(['select unknown_field']);
    for (const query of ['sortBy=topics.$count', 'filter.topics.$count=1', 'include.topics.filter.title=x']) {
      const { status, body } = await api.get(`/guarded?${query}`, { 'x-user': '1' });
      expect([query, status, body.errors[0].code]).toEqual([query, 400, 'unknown_field']);
    }
  });

  it('comes through a result DTO, for the relations that it shows', async () => {
    const query = 'include.labels.limit=1&select=title,labels.$count';
    const { body } = await api.get(`/cards/2?${query},replies.$count`);
    expect(body).toEqual((await api.get(`/topics/2?${query}`)).body);
    expect(Object.keys(body).sort()).toEqual(['$count', '$partial', 'labels', 'title']);
  });

  it('can be named in options, for a relation that is not included', async () => {
    const { data } = await list(api, '/listed?filter.replies.$count=$gte:1&limit=50');
    const counts = data.map((row) => row.$count.replies);
    expect(Object.keys(data[0]).sort()).toEqual(['$count', 'id', 'title']);
    expect(counts).toEqual(counts.toSorted((a, b) => b - a));
    expect(
      await faultsOf(api, '/listed?filter.replies.$count=1&sortBy=labels.$count&include=replies'),
    ).toEqual([
      'filter.replies.$count operator_not_allowed',
      'sortBy unknown_field',
      'include unknown_relation',
    ]);
  });

  it.each([
    ['/labels?select=topics.$count', 'select unknown_field'],
    ['/labels?sortBy=topics.$count', 'sortBy unknown_field'],
    ['/labels?filter.topics.$count=1', 'filter.topics.$count unknown_field'],
    ['/topics?select=user.$count', 'select unknown_field'],
    ['/topics?select=$count', 'select unknown_field'],
    ['/topics?sortBy=replies.votes.$count', 'sortBy unknown_field'],
    ['/topics?sortBy=replies.$count~id', 'sortBy incompatible_fields'],
    ['/topics?filter.replies.$count=many', 'filter.replies.$count invalid_value'],
    ['/topics?filter.replies.$count=$sw:1', 'filter.replies.$count operator_not_allowed'],
    ['/topics?filter.replies.$count=$all:1', 'filter.replies.$count invalid_quantifier'],
  ])('refuses %s', async (url, fault) => expect(await faultsOf(api, url)).toEqual([fault]));

  it('is a column of an export and of a report', async () => {
    const rows = await sql(`SELECT id, ${COUNTS['replies.$count']} AS n FROM topics t ORDER BY 2, 1`);
    const { text } = await api.get('/topics/export?select=id,replies.$count&sortBy=replies.$count');
    expect(text.trim().split('\r\n')).toEqual([
      'id,$count.replies',
      ...rows.map(({ id, n }) => `${id},${n}`),
    ]);

    const { data } = await list(
      api,
      '/topics/aggregate?groupBy=replies.$count&aggregate=count,sum:labels.$count',
    );
    const groups = await sql(
      `SELECT n, COUNT(*) AS topics, SUM(m) AS labels FROM (SELECT ${COUNTS['replies.$count']} AS n, ${COUNTS['labels.$count']} AS m FROM topics t) counted GROUP BY n ORDER BY n`,
    );
    expect(data).toEqual(
      groups.map(({ n, topics, labels }) => ({
        group: { 'replies.$count': Number(n) },
        count: Number(topics),
        sum: { 'labels.$count': Number(labels) },
      })),
    );
  });
});

describe('shaped includes', () => {
  it('gives each row the children that raw SQL does', async () => {
    const random = randomNumbers();
    const votes = '(SELECT COUNT(*) FROM votes v WHERE v.reply_id = r.id)';
    const filters = [
      ['', '1 = 1'],
      ['include.replies.filter.score=$gte:2', 'r.score >= 2'],
      ['include.replies.filter=score=0 OR votes.$count=$gt:1', `(r.score = 0 OR ${votes} > 1)`],
      ['include.replies.filter.votes.id=$none:$gt:0', `${votes} = 0`],
    ];
    const orders = [
      ['', 'r.id'],
      ['score:DESC', 'r.score DESC, r.id DESC'],
      ['votes.$count:DESC,score', `${votes} DESC, r.score, r.id`],
    ];
    for (const [filter, condition] of filters) {
      for (const [sortBy, order] of orders) {
        const limit = random(4) || '';
        const rows = await sql(
          `SELECT r.id, r.topic_id FROM replies r, topics t WHERE ${SHOWN} AND ${condition} ORDER BY ${order}`,
        );
        const url = `/topics?limit=50&include=replies&include.replies.limit=${limit}&include.replies.sortBy=${sortBy}&${filter}`;
        const { data } = await list(api, url);
        const expected = data.map(({ id }) =>
          ids(rows.filter((row) => row.topic_id === id)).slice(0, limit || undefined),
        );
        expect([url, data.length, data.map(({ replies }) => ids(replies))]).toEqual([url, 24, expected]);
      }
    }
  });

  it('shapes many-to-many, nested and composite relations, in one statement each', async () => {
    const whole = await list(api, '/topics?include=labels.topics');
    const url =
      '/topics?include.labels.limit=2&include.labels.sortBy=name:DESC&include.labels.topics.filter.id=$gt:12';
    const expected = whole.data.map(({ labels }) =>
      labels
        .toReversed()
        .slice(0, 2)
        .map(({ id, topics }) => [id, ids(topics).filter((each) => each > 12)]),
    );
    const { data } = await list(api, url);
    expect(data.map(({ labels }) => labels.map(({ id, topics }) => [id, ids(topics)]))).toEqual(expected);
    expect(await api.statementsOf(() => list(api, `${url}&count=none`))).toHaveLength(3);

    const books = async (query: string) =>
      (await list(api, `/shelves?${query}`)).data.map((shelf) => ids(shelf.books));
    expect(await books('include.books.limit=1&include.books.sortBy=id:DESC')).toEqual(
      (await books('include=books')).map((all) => all.slice(-1)),
    );
  });

  it('chooses only among the rows that a limit in relationOptions leaves', async () => {
    const replies = async (query: string) =>
      (await list(api, `/previews?${query}`)).data.map((row) => row.replies);
    const offered = await replies('include=replies');
    expect(await replies('include.replies.limit=50')).toEqual(offered);
    expect(await replies('include.replies.limit=1')).toEqual(offered.map((all) => all.slice(0, 1)));
    expect(
      await replies('include.replies.sortBy=id&include.replies.filter.score=$gt:0&include.replies.limit=2'),
    ).toEqual(
      offered.map((all) =>
        all
          .toReversed()
          .filter(({ score }) => score > 0)
          .slice(0, 2),
      ),
    );
  });

  it('leaves the rows and their counts alone, and marks a list that may lack rows', async () => {
    const whole = (await api.get('/topics/2?select=id,replies.$count')).body;
    const { body } = await api.get('/topics/2?select=id,replies.$count&include.replies.filter.score=99');
    expect(body).toEqual({ ...whole, replies: [], $partial: ['replies'] });
    expect((await api.get('/topics/2?include.replies.sortBy=score')).body).not.toHaveProperty('$partial');
    expect((await list(api, '/shelves?include.books.limit=1')).data[0].$partial).toEqual(['books']);
  });

  it.each([
    ['include.replies.filter.address=secret', 'include.replies.filter.address unknown_field'],
    ['include.replies.filter=remark=x', 'include.replies.filter unknown_field'],
    ['include.replies.sortBy=address', 'include.replies.sortBy unknown_field'],
    ['include.replies.sortBy=remark', 'include.replies.sortBy unknown_field'],
    ['include.replies.sortBy=$count', 'include.replies.sortBy unknown_field'],
    ['include.replies.filter.topic.title=x', 'include.replies.filter.topic.title unknown_field'],
    ['include.replies.filter.score=high', 'include.replies.filter.score invalid_value'],
    ['include.replies.limit=0', 'include.replies.limit out_of_range'],
    ['include.replies.limit=few', 'include.replies.limit invalid_value'],
    ['include.replies.offset=1', 'include.replies.offset invalid_syntax'],
    ['include.user.limit=1', 'include.user not_permitted'],
    ['include.replys.limit=1', 'include.replys unknown_relation'],
  ])('refuses %s', async (query, fault) => {
    expect(await faultsOf(api, `/topics?${query}`)).toEqual([fault]);
    expect((await api.get(`/topics?${query}`)).body.message).not.toMatch(/(mean|Allowed).*(address|remark)/);
  });

  it("counts its conditions together with the list's", async () => {
    const query = `${'filter.id=1&'.repeat(60)}${'include.replies.filter.id=1&'.repeat(60)}`;
    expect(await faultsOf(api, `/topics?${query}`)).toEqual(['include.replies.filter.id limit_exceeded']);
  });

  it('opens a field to the callers who may read it', async () => {
    const { status } = await api.get('/topics?include.replies.sortBy=remark', { 'x-staff': 'yes' });
    expect(status).toBe(200);
  });
});

describe('paginate()', () => {
  const query = {
    select: ['id', 'labels.$count'],
    filter: { 'labels.$count': '$gte:2' },
    sortBy: [['labels.$count', 'DESC']] as [string, string][],
    rest: [
      ['include.labels.limit', '1'],
      ['include.labels.sortBy', 'name:DESC'],
      ['include.labels.filter.id', '$lt:5'],
    ] as const,
  };
  const config = { includable: ['labels'] as const };

  it('answers alike from a repository, a query builder and an array', async () => {
    const topics = api.dataSource.getRepository(Topic);
    const items = await topics.find({ relations: { labels: true }, order: { id: 'DESC' } });
    const { data: expected } = await list(
      api,
      `/topics?select=id,labels.$count&filter.labels.$count=$gte:2&sortBy=labels.$count:DESC&${new URLSearchParams(query.rest as any)}`,
    );
    expect(expected[0]).toMatchObject({ $count: { labels: expect.any(Number) }, $partial: ['labels'] });
    for (const source of [topics, topics.createQueryBuilder('topic'), items]) {
      const { data } = await paginate(query, source, config);
      expect(JSON.parse(JSON.stringify(data))).toEqual(expected);
    }
  });

  it('refuses both for a relation that the builder joins itself', async () => {
    const builder = api.dataSource
      .getRepository(Topic)
      .createQueryBuilder('topic')
      .leftJoinAndSelect('topic.labels', 'label', 'label.id = 1');
    const error = await paginate(query, builder, config).catch((thrown) => thrown);
    expect(error.getResponse().errors.map(({ path, code }) => `${path} ${code}`)).toEqual(
      ['filter.labels.$count', 'sortBy', 'select', 'include.labels'].map((path) => `${path} not_permitted`),
    );
  });
});

it('documents counts and shapes', () => {
  const { parameters } = api.document.paths['/topics'].get;
  const named = (name: string) => parameters.find((each) => each.name === name);
  expect(named('select').schema.items.enum).toEqual(
    expect.arrayContaining(['replies.$count', 'replies.votes.$count']),
  );
  expect(named('sortBy').schema.items.enum).toContain('user.topics.$count:DESC');
  expect(named('sortBy').schema.items.enum).not.toContain('replies.votes.$count:DESC');
  expect(named('filter.labels.$count')).toBeDefined();
  expect(named('include.replies.limit').schema).toEqual({ type: 'integer', minimum: 1 });
  expect(named('include.replies.sortBy').schema.items.enum).toEqual(
    expect.arrayContaining(['score:DESC', 'votes.$count:DESC']),
  );
  expect(named('include.replies.filter').description).not.toContain('address');
  expect(named('include.user.limit')).toBeUndefined();
  const [{ properties }] = api.document.components.schemas.TopicResult.allOf;
  expect(Object.keys(properties.$count.properties)).toEqual(['replies', 'labels']);
  expect(properties.$partial.type).toBe('array');
});
