export type Row = Record<string, any>;

export interface NewPost {
  authorId: number;
  title: string;
  body: string;
  status: string;
}

export const POST = `p.id, p."authorId", p.title, p.body, p.status, p.views, p.rating, p."publishedAt", p."createdAt", p."deletedAt"`;
export const LIVE = `FROM post p WHERE p."deletedAt" IS NULL`;

const FILTERED = `${LIVE} AND p."authorId" = $1 AND p.status = $2`;
const TAGGED = `${LIVE} AND EXISTS (
  SELECT 1 FROM post_tags pt WHERE pt."postId" = p.id AND pt."tagId" = (SELECT id FROM tag WHERE name = $1))`;

/** The statements that both databases run, in PostgreSQL's spelling. */
export const statements = {
  read: `SELECT ${POST} ${LIVE} AND p.id = $1`,
  all: `SELECT ${POST} ${LIVE} ORDER BY p.id LIMIT 20 OFFSET $1`,
  countAll: `SELECT count(*) AS total ${LIVE}`,
  filtered: `SELECT ${POST} ${FILTERED} ORDER BY p."createdAt" DESC LIMIT 20`,
  countFiltered: `SELECT count(*) AS total ${FILTERED}`,
  tagged: `SELECT ${POST} ${TAGGED} ORDER BY p.id DESC LIMIT 20`,
  countTagged: `SELECT count(*) AS total ${TAGGED}`,
  byAuthor: `SELECT ${POST}, a.name, a.email FROM post p JOIN author a ON a.id = p."authorId"
    WHERE p."deletedAt" IS NULL AND p."authorId" = $1 ORDER BY p."createdAt" DESC LIMIT 100`,
  countByAuthor: `SELECT count(*) AS total ${LIVE} AND p."authorId" = $1`,
};

export type Statement = keyof typeof statements;

/** What each driver does its own way. */
export interface Queries {
  run(name: Statement, values: (string | number)[]): Promise<Row[]>;
  tagsOf(ids: number[]): Promise<Row[]>;
  commentsOf(ids: number[]): Promise<Row[]>;
  after(createdAt: Date, id: number): Promise<Row[]>;
  insert(post: NewPost): Promise<Row[]>;
  insertMany(posts: NewPost[]): Promise<Row[]>;
}
