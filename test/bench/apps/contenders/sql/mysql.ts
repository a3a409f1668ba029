import { createPool } from 'mysql2';
import { POOL_SIZE, settings } from '../../settings';
import { isoOf, type Parts, type Queries, type Row, statementsOf, type Value, valuesOf } from './queries';

const TAGS = 'SELECT pt.postId, t.id, t.name FROM post_tags pt JOIN tag t ON t.id = pt.tagId WHERE pt.postId';
const COMMENTS = 'SELECT id, postId, body, createdAt FROM comment WHERE postId';

const respell = (sql: string) => sql.replaceAll('"', '').replace(/\$\d/g, '?');
const repeated = (sql: string, count: number) => `${sql}, `.repeat(count - 1) + sql;

function textsOf(parts: Parts): Record<string, string> {
  const { post, live, scope, insert, changes } = parts;
  const texts = {
    ...statementsOf(parts),
    // MariaDB seeks an index for this form, and not for a row comparison.
    after: `SELECT ${post} ${live} AND (p.createdAt < ? OR (p.createdAt = ? AND p.id < ?))
      ORDER BY p.createdAt DESC, p.id DESC LIMIT 21`,
    insert: `INSERT INTO post ${insert} VALUES`,
    returning: `RETURNING ${post.replaceAll('p.', '')}`,
    update: `UPDATE post p SET ${changes} WHERE ${scope} AND p.id = ?`,
  };
  return Object.fromEntries(Object.entries(texts).map(([name, sql]) => [name, respell(sql)]));
}

function withIsoDates(rows: Row[]): Row[] {
  for (const row of rows) {
    if (row.createdAt) row.createdAt = isoOf(row.createdAt);
    if (row.publishedAt) row.publishedAt = isoOf(row.publishedAt);
  }
  return rows;
}

export function connectMysql(): (parts: Parts) => Queries {
  // With callbacks, as the driver's promises take a stack trace for each call.
  const pool = createPool({ uri: settings.url, connectionLimit: POOL_SIZE, dateStrings: true, trace: false });
  const execute = (sql: string, values: Value[]) =>
    new Promise<Row[]>((resolve, reject) =>
      pool.execute(sql, values, (error, result) =>
        error ? reject(error) : resolve(Array.isArray(result) ? withIsoDates(result) : []),
      ),
    );

  return (parts) => {
    const texts = textsOf(parts);
    const insertOf = (count: number) =>
      `${texts.insert} ${repeated(`(?, ?, ?, ?${parts.tenant})`, count)} ${texts.returning}`;
    const insertOne = insertOf(1);
    return {
      run: (name, values) => execute(texts[name], values),
      tagsOf: (ids) => execute(`${TAGS} IN (${repeated('?', ids.length)})`, ids),
      commentsOf: (ids) => execute(`${COMMENTS} IN (${repeated('?', ids.length)})`, ids),
      after(createdAt, id) {
        const stored = createdAt.replace('T', ' ').slice(0, -1);
        return execute(texts.after, [stored, stored, id]);
      },
      insert: (post) => execute(insertOne, valuesOf(post)),
      insertMany: (posts) => execute(insertOf(posts.length), posts.flatMap(valuesOf)),
      // MariaDB's UPDATE has no RETURNING.
      async update(id, changes) {
        await execute(texts.update, [...valuesOf(changes), id]);
        return execute(texts.read, [id]);
      },
    };
  };
}
