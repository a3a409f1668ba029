import { Pool } from 'pg';
import { KEEP_CONNECTIONS, POOL_SIZE, settings } from '../../settings';
import { LIVE, POST, type Queries, statements } from './queries';

const INSERT = 'INSERT INTO post AS p ("authorId", title, body, status)';
const texts = {
  ...statements,
  tags: 'SELECT pt."postId", t.id, t.name FROM post_tags pt JOIN tag t ON t.id = pt."tagId" WHERE pt."postId" = ANY($1)',
  comments: 'SELECT id, "postId", body, "createdAt" FROM comment WHERE "postId" = ANY($1)',
  after: `SELECT ${POST} ${LIVE} AND (p."createdAt", p.id) < ($1, $2) ORDER BY p."createdAt" DESC, p.id DESC LIMIT 21`,
  insert: `${INSERT} VALUES ($1, $2, $3, $4) RETURNING ${POST}`,
  insertMany: `${INSERT} SELECT * FROM unnest($1::int[], $2::text[], $3::text[], $4::text[]) RETURNING ${POST}`,
};

export function connectPostgres(): Queries {
  const pool = new Pool({ connectionString: settings.url, max: POOL_SIZE, ...KEEP_CONNECTIONS });
  const run = async (name: keyof typeof texts, values: unknown[]) =>
    (await pool.query({ name, text: texts[name], values })).rows;
  const columns = ['authorId', 'title', 'body', 'status'] as const;
  return {
    run,
    tagsOf: (ids) => run('tags', [ids]),
    commentsOf: (ids) => run('comments', [ids]),
    after: (createdAt, id) => run('after', [createdAt, id]),
    insert: (post) => run('insert', [post.authorId, post.title, post.body, post.status]),
    insertMany: (posts) =>
      run(
        'insertMany',
        columns.map((column) => posts.map((post) => post[column])),
      ),
  };
}
