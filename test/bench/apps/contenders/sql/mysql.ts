import { createPool } from 'mysql2/promise';
import { POOL_SIZE, settings } from '../../settings';
import { LIVE, type NewPost, POST, type Queries, type Row, statements } from './queries';

const respell = (sql: string) => sql.replaceAll('"', '').replace(/\$\d/g, '?');

const texts = Object.fromEntries(Object.entries(statements).map(([name, sql]) => [name, respell(sql)]));
const TAGS =
  'SELECT pt.postId, t.id, t.name FROM post_tags pt JOIN tag t ON t.id = pt.tagId WHERE pt.postId IN (?)';
const COMMENTS = 'SELECT id, postId, body, createdAt FROM comment WHERE postId IN (?)';
// MariaDB seeks an index for this form, and not for a row comparison.
const AFTER = respell(`SELECT ${POST} ${LIVE} AND (p.createdAt < ? OR (p.createdAt = ? AND p.id < ?))
  ORDER BY p.createdAt DESC, p.id DESC LIMIT 21`);
const insertOf = (rows: string) =>
  `INSERT INTO post (authorId, title, body, status) VALUES ${rows} RETURNING ${respell(POST).replaceAll('p.', '')}`;
const INSERT = insertOf('(?, ?, ?, ?)');
const INSERT_MANY = insertOf('?');

const valuesOf = (post: NewPost) => [post.authorId, post.title, post.body, post.status];

export function connectMysql(): Queries {
  const pool = createPool({ uri: settings.url, connectionLimit: POOL_SIZE, timezone: 'Z' });
  const prepared = async (sql: string, values: any[]) => (await pool.execute(sql, values))[0] as Row[];
  // A list of any length can't be one parameter of a prepared statement.
  const expanded = async (sql: string, list: any[]) => (await pool.query(sql, [list]))[0] as Row[];
  return {
    run: (name, values) => prepared(texts[name], values),
    tagsOf: (ids) => expanded(TAGS, ids),
    commentsOf: (ids) => expanded(COMMENTS, ids),
    after: (createdAt, id) => prepared(AFTER, [createdAt, createdAt, id]),
    insert: (post) => prepared(INSERT, valuesOf(post)),
    insertMany: (posts) => expanded(INSERT_MANY, posts.map(valuesOf)),
  };
}
