import type { User } from '../../real-app';

export type Row = Record<string, any>;
export type Value = string | number | null;

export interface NewPost {
  authorId: number;
  title: string;
  body: string;
  status: string;
}

/** The parts of a statement that depend on the caller. Each tenant and role has statements of its own. */
export function partsFor(user: User | undefined) {
  const rating = !user || user.isEditor ? 'p.rating, ' : '';
  const scope = `p."deletedAt" IS NULL${user ? ` AND p."tenantId" = ${user.tenantId}` : ''}`;
  return {
    scope,
    live: `FROM post p WHERE ${scope}`,
    post: `p.id, p."authorId", p.title, p.body, p.status, p.views, ${rating}p."publishedAt", p."createdAt",
      p."deletedAt"${user ? ', p."tenantId"' : ''}`,
    insert: `("authorId", title, body, status${user ? ', "tenantId"' : ''})`,
    tenant: user ? `, ${user.tenantId}` : '',
    changes: `"authorId" = coalesce($1, "authorId"), title = coalesce($2, title), body = coalesce($3, body),
      status = coalesce($4, status)`,
  };
}

export type Parts = ReturnType<typeof partsFor>;

/** The statements that both databases run, in PostgreSQL's spelling. */
export function statementsOf({ post, live }: Parts) {
  const filtered = `${live} AND p."authorId" = $1 AND p.status = $2`;
  const tagged = `${live} AND EXISTS (
    SELECT 1 FROM post_tags pt WHERE pt."postId" = p.id AND pt."tagId" = (SELECT id FROM tag WHERE name = $1))`;
  return {
    read: `SELECT ${post} ${live} AND p.id = $1`,
    // The keys come first, so that an index alone skips the earlier rows.
    all: `SELECT ${post} FROM (SELECT p.id ${live} ORDER BY p.id LIMIT 20 OFFSET $1) page
      JOIN post p ON p.id = page.id ORDER BY p.id`,
    countAll: `SELECT count(*) AS total ${live}`,
    filtered: `SELECT ${post} ${filtered} ORDER BY p."createdAt" DESC LIMIT 20`,
    countFiltered: `SELECT count(*) AS total ${filtered}`,
    tagged: `SELECT ${post} ${tagged} ORDER BY p.id DESC LIMIT 20`,
    countTagged: `SELECT count(*) AS total ${tagged}`,
    byAuthor: `SELECT ${post} ${live} AND p."authorId" = $1 ORDER BY p."createdAt" DESC LIMIT 100`,
    countByAuthor: `SELECT count(*) AS total ${live} AND p."authorId" = $1`,
    author: 'SELECT id, name, email FROM author WHERE id = $1',
  };
}

export type Statement = keyof ReturnType<typeof statementsOf>;

export const valuesOf = ({ authorId, title, body, status }: Partial<NewPost>): Value[] => [
  authorId ?? null,
  title ?? null,
  body ?? null,
  status ?? null,
];

/** A timestamp in UTC, from the database's text to JSON's, without a `Date`. */
export function isoOf(text: string, end = text.length): string {
  const fraction = end >= 23 ? text.slice(20, 23) : text.slice(20, end).padEnd(3, '0');
  return `${text.slice(0, 10)}T${text.slice(11, 19)}.${fraction}Z`;
}

/** What each driver does its own way. */
export interface Queries {
  run(name: Statement, values: Value[]): Promise<Row[]>;
  tagsOf(ids: number[]): Promise<Row[]>;
  commentsOf(ids: number[]): Promise<Row[]>;
  after(createdAt: string, id: number): Promise<Row[]>;
  insert(post: NewPost): Promise<Row[]>;
  insertMany(posts: NewPost[]): Promise<Row[]>;
  update(id: number, changes: Partial<NewPost>): Promise<Row[]>;
}
