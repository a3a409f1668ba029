import { range, seeded } from '../bounds/forum';

// Requests to the forum that use up several limits at once.

export interface Request {
  method: string;
  path: string;
  body?: unknown;
}

const PATHS = {
  posts: {
    columns: [
      'title',
      'comments.text',
      'tags.name',
      'tags.posts.title',
      'tags.posts.tags.name',
      'comments.post.comments.text',
    ],
    includes: [
      'comments',
      'tags',
      'comments.post',
      'comments.post.tags',
      'comments.post.comments.post',
      'tags.posts',
      'tags.posts.comments',
      'tags.posts.tags.posts',
    ],
    groups: 'title,body',
  },
  comments: {
    columns: ['text', 'post.title', 'post.comments.text', 'post.tags.name', 'post.tags.posts.comments.text'],
    includes: ['post', 'post.tags', 'post.comments', 'post.comments.post', 'post.tags.posts.comments'],
    groups: 'text,post.body',
  },
};

export function* requestsFor(seed: number, posts: number): Generator<Request, never> {
  const { below, pick } = seeded(seed);
  let lastId = 1_000_000;

  /** 100 conditions, with 10 levels and a list of 1,000. Nearly all rows meet them, so that none is skipped. */
  function conditions(columns: string[]) {
    const condition = () => `${pick(columns)}=$not:$sw:z${below(100)}`;
    const words = pick([0, 3, 30]);
    const nested = range(9).reduce(
      (inner, level) => `(${condition()}+${level % 2 ? 'OR' : 'AND'}+${inner})`,
      condition(),
    );
    const flat = range(89 - words).map(condition);
    const search = range(words).map(() => pick(['t', 'T', 'o', 'O', 'os', 'st', 'pos', 'post']));
    return `filter=${[nested, ...flat].join('+AND+')}&filter.id=$in:${range(1000)}&search=${search.join('+')}`;
  }

  for (let round = 0; ; round++) {
    const name = round % 2 ? 'comments' : 'posts';
    const { columns, includes, groups } = PATHS[name];
    const include = () => `include=${range(1 + below(2)).map(() => pick(includes))}`;
    const json = name === 'posts' ? ['data', 'tags.posts.data'] : ['post.data'];
    const terms = () => range(pick([1, 20, 94])).map((at) => `${pick(json)}.k${at}`);
    const sort = () => `sortBy=${[...new Set(range(3).map(() => pick(columns))), ...terms()]}`;
    const text = name === 'posts' ? 'title' : 'text';
    const link = name === 'posts' ? { tags: [1 + below(10)] } : { post: 1 };
    const created = () => range(1000).map(() => ({ id: ++lastId, [text]: 'new', ...link }));
    const changed = () => range(Math.min(posts, 1000)).map((id) => ({ id, [text]: `round ${round}` }));

    const get = (path: string) => ({ method: 'GET', path: `/${name}${path}` });
    yield get(`?limit=100&${include()}&${conditions(columns)}&${sort()}&${pick(['page=2', 'cursor='])}`);
    yield get(`?limit=100&${include()}`);
    yield get(`/1?${include()}`);
    yield get(`/aggregate?groupBy=${groups}&limit=1000&${conditions(columns)}`);
    yield get(`/export?format=${pick(['csv', 'ndjson'])}&${include()}`);
    yield pick([
      () => ({ method: 'PATCH', path: `/${name}/bulk?${include()}`, body: changed() }),
      () => ({ method: 'POST', path: `/${name}/bulk?${include()}`, body: created() }),
      () => ({ method: 'POST', path: `/${name}/import?${include()}`, body: created() }),
    ])();
  }
}
