import { Pool, types } from 'pg';
import { KEEP_CONNECTIONS, POOL_SIZE, settings } from '../../settings';
import { isoOf, type Parts, type Queries, statementsOf, valuesOf } from './queries';

const COLUMNS = ['authorId', 'title', 'body', 'status'] as const;

function textsOf(parts: Parts) {
  const { post, live, scope, insert, tenant, changes } = parts;
  return {
    ...statementsOf(parts),
    tags: 'SELECT pt."postId", t.id, t.name FROM post_tags pt JOIN tag t ON t.id = pt."tagId" WHERE pt."postId" = ANY($1)',
    comments: 'SELECT id, "postId", body, "createdAt" FROM comment WHERE "postId" = ANY($1)',
    after: `SELECT ${post} ${live} AND (p."createdAt", p.id) < ($1, $2) ORDER BY p."createdAt" DESC, p.id DESC LIMIT 21`,
    insert: `INSERT INTO post AS p ${insert} VALUES ($1, $2, $3, $4${tenant}) RETURNING ${post}`,
    insertMany: `INSERT INTO post AS p ${insert}
      SELECT *${tenant} FROM unnest($1::int[], $2::text[], $3::text[], $4::text[]) RETURNING ${post}`,
    update: `UPDATE post p SET ${changes} WHERE ${scope} AND p.id = $5 RETURNING ${post}`,
  };
}

export function connectPostgres(): (parts: Parts) => Queries {
  types.setTypeParser(types.builtins.TIMESTAMPTZ, (text) => isoOf(text, text.length - '+00'.length));
  const pool = new Pool({
    connectionString: settings.url,
    max: POOL_SIZE,
    options: '-c TimeZone=UTC',
    ...KEEP_CONNECTIONS,
  });
  let callers = 0;

  return (parts) => {
    const texts = textsOf(parts);
    const prefix = `${callers++}_`;
    const run = async (name: keyof typeof texts, values: unknown[]) =>
      (await pool.query({ name: prefix + name, text: texts[name], values })).rows;
    return {
      run,
      tagsOf: (ids) => run('tags', [ids]),
      commentsOf: (ids) => run('comments', [ids]),
      after: (createdAt, id) => run('after', [createdAt, id]),
      insert: (post) => run('insert', valuesOf(post)),
      insertMany: (posts) =>
        run(
          'insertMany',
          COLUMNS.map((column) => posts.map((post) => post[column])),
        ),
      update: (id, changes) => run('update', [...valuesOf(changes), id]),
    };
  };
}
