import { deepPageOf, deepRows } from './deep-cursor.mjs';

const range = (length, make) => Array.from({ length }, (_, index) => make(index));

// Requests vary, so that no contender answers one hot row. Deleted posts and the second tenant's are left out.
const isLive = (id) => (id + Math.floor((id - 1) / 2000)) % 20 !== 0;
export const postIds = range(500, (i) => 1 + i * 397).filter((id) => isLive(id) && id % 10 !== 0);
const authorIds = range(100, (i) => 2 + i * 19).filter((id) => id % 10 !== 1);
const tags = range(10, (i) => `tag${1 + i * 5}`);

const newPosts = (count) =>
  range(count, (i) => ({
    authorId: 1 + i,
    title: `New post ${i}`,
    body: 'Words. '.repeat(40),
    status: 'draft',
  }));

const gets = (values, pathOf) => () => values.map((value) => ({ path: pathOf(value) }));
const get = (path) => () => [{ path }];
const posts = (path, bodies) => () => bodies.map((body) => ({ method: 'POST', path, body }));
// Each post gets two titles in turn, so that every request changes its row.
const patches = () =>
  ['One title', 'Another title'].flatMap((title) =>
    postIds.map((id) => ({ method: 'PATCH', path: `/posts/${id}`, body: { title } })),
  );
const forAll = (requests) => ({ restkit: requests, dataui: requests, sql: requests });
const alsoPaginate = (requests) => ({ restkit: requests, paginate: requests });

const byAuthor = (id) => `filter.authorId=$eq:${id}&sortBy=createdAt:DESC`;
const dataUiByAuthor = (id) => `filter=authorId||$eq||${id}&sort=createdAt,DESC&page=1`;

/**
 * `rows` is the size of an answer, and `writes` says what a request does to that many rows. `requests` lacks the
 * contenders that can't do the job.
 */
export const workloads = {
  get: {
    label: 'get by id',
    rows: 1,
    requests: forAll(gets(postIds, (id) => `/posts/${id}`)),
  },
  page: {
    label: 'filtered page of 20 with total',
    rows: 20,
    requests: {
      ...alsoPaginate(gets(authorIds, (id) => `/posts?${byAuthor(id)}&filter.status=$eq:published&limit=20`)),
      dataui: gets(authorIds, (id) => `/posts?${dataUiByAuthor(id)}&filter=status||$eq||published&limit=20`),
      sql: gets(authorIds, (id) => `/posts/filtered?authorId=${id}&status=published`),
    },
  },
  relations: {
    label: '95 posts with author, tags, comments',
    rows: 95,
    relations: ['author', 'tags', 'comments'],
    requests: {
      restkit: gets(authorIds, (id) => `/posts?${byAuthor(id)}&limit=100&include=author,tags,comments`),
      paginate: gets(authorIds, (id) => `/posts/full?${byAuthor(id)}&limit=100`),
      dataui: gets(
        authorIds,
        (id) => `/posts?${dataUiByAuthor(id)}&limit=100&join=author&join=tags&join=comments`,
      ),
      sql: gets(authorIds, (id) => `/posts/full?authorId=${id}`),
    },
  },
  'to-many': {
    label: 'filter on a to-many relation',
    rows: 20,
    requests: {
      ...alsoPaginate(gets(tags, (tag) => `/posts?filter.tags.name=$eq:${tag}&sortBy=id:DESC&limit=20`)),
      dataui: gets(
        tags,
        (tag) => `/posts?join=tags&filter=tags.name||$eq||${tag}&sort=id,DESC&limit=20&page=1`,
      ),
      sql: gets(tags, (tag) => `/posts/tagged?tag=${tag}`),
    },
  },
  cursor: {
    label: 'cursor at row 150,000',
    rows: 20,
    requests: {
      restkit: deepPageOf('/posts', ({ meta }) => meta.nextCursor),
      paginate: deepPageOf('/posts/feed', ({ links }) => new URL(links.next).searchParams.get('cursor')),
      async sql(context) {
        const [{ id, createdAt }] = await deepRows(context);
        return [{ path: `/posts/feed?createdAt=${createdAt.toISOString()}&id=${id}` }];
      },
    },
  },
  offset: {
    label: 'offset 150,000',
    rows: 20,
    requests: {
      ...alsoPaginate(get('/posts?sortBy=id:ASC&limit=20&page=7501')),
      dataui: get('/posts?sort=id,ASC&limit=20&page=7501'),
      sql: get('/posts?page=7501'),
    },
  },
  create: {
    label: 'create',
    rows: 1,
    writes: 'insert',
    requests: forAll(posts('/posts', newPosts(100))),
  },
  bulk: {
    label: 'create 1,000',
    rows: 1000,
    writes: 'insert',
    requests: {
      ...forAll(posts('/posts/bulk', [newPosts(1000)])),
      dataui: posts('/posts/bulk', [{ bulk: newPosts(1000) }]),
    },
  },
  patch: {
    label: 'PATCH one field',
    rows: 1,
    writes: 'update',
    requests: forAll(patches),
  },
};
