// The limit: what a Nest controller does at best, with every statement written for its one request.
import {
  BadRequestException,
  Body,
  Controller,
  Get,
  NotFoundException,
  Param,
  Patch,
  Post,
  Query,
  Req,
} from '@nestjs/common';
import type { Caller, User } from '../../real-app';
import { settings } from '../../settings';
import { connectMysql } from './mysql';
import { connectPostgres } from './postgres';
import { type NewPost, partsFor, type Queries, type Row, type Statement, type Value } from './queries';

const isText = (value: unknown, longest = Infinity) => typeof value === 'string' && value.length <= longest;

function checked<T extends Partial<NewPost>>(post: T): T {
  const { authorId, title, body, status } = post ?? {};
  if (Number.isInteger(authorId) && isText(title, 200) && isText(body) && isText(status, 20)) return post;
  throw new BadRequestException();
}

function checkedChanges(changes: Partial<NewPost>): Partial<NewPost> {
  const { authorId = 0, title = '', body = '', status = '' } = changes ?? {};
  checked({ authorId, title, body, status });
  return changes;
}

/** Quicker than `ParseIntPipe`, which is asynchronous. */
function integer(text: string): number {
  if (!/^\d{1,9}$/.test(text)) throw new BadRequestException();
  return Number(text);
}

function found([post]: Row[]): Row {
  if (!post) throw new NotFoundException();
  return post;
}

async function page(db: Queries, rows: Promise<Row[]>, count: Statement, values: Value[]) {
  const [data, [{ total }]] = await Promise.all([rows, db.run(count, values)]);
  return { data, total: Number(total) };
}

@Controller('posts')
class PostController {
  private readonly prepare = settings.dialect === 'postgres' ? connectPostgres() : connectMysql();
  private readonly prepared = new Map<User | undefined, Queries>();

  @Get()
  list(@Req() caller: Caller, @Query('page') number: string) {
    const db = this.queriesOf(caller);
    return page(db, db.run('all', [(integer(number) - 1) * 20]), 'countAll', []);
  }

  @Get('filtered')
  filtered(@Req() caller: Caller, @Query() query: { authorId: string; status: string }) {
    const db = this.queriesOf(caller);
    const values = [integer(query.authorId), query.status];
    return page(db, db.run('filtered', values), 'countFiltered', values);
  }

  @Get('full')
  async full(@Req() caller: Caller, @Query('authorId') authorId: string) {
    const db = this.queriesOf(caller);
    const values = [integer(authorId)];
    const [data, [author]] = await Promise.all([db.run('byAuthor', values), db.run('author', values)]);
    const posts = new Map<number, Row>();
    for (const post of data) {
      post.author = author;
      post.tags = [];
      post.comments = [];
      posts.set(post.id, post);
    }
    if (posts.size > 0) {
      const ids = [...posts.keys()];
      const [tags, comments] = await Promise.all([db.tagsOf(ids), db.commentsOf(ids)]);
      for (const { postId, id, name } of tags) posts.get(postId)!.tags.push({ id, name });
      for (const comment of comments) posts.get(comment.postId)!.comments.push(comment);
    }
    if (data.length < 100) return { data, total: data.length };
    return page(db, Promise.resolve(data), 'countByAuthor', values);
  }

  @Get('tagged')
  tagged(@Req() caller: Caller, @Query('tag') name: string) {
    const db = this.queriesOf(caller);
    return page(db, db.run('tagged', [name]), 'countTagged', [name]);
  }

  @Get('feed')
  async feed(@Req() caller: Caller, @Query() query: { createdAt: string; id: string }) {
    const rows = await this.queriesOf(caller).after(query.createdAt, integer(query.id));
    return { data: rows.slice(0, 20), more: rows.length > 20 };
  }

  @Get(':id')
  async read(@Req() caller: Caller, @Param('id') id: string) {
    return found(await this.queriesOf(caller).run('read', [integer(id)]));
  }

  @Post()
  async create(@Req() caller: Caller, @Body() post: NewPost) {
    return (await this.queriesOf(caller).insert(checked(post)))[0];
  }

  @Post('bulk')
  createMany(@Req() caller: Caller, @Body() posts: NewPost[]) {
    if (!Array.isArray(posts) || posts.length === 0) throw new BadRequestException();
    return this.queriesOf(caller).insertMany(posts.map(checked));
  }

  @Patch(':id')
  async update(@Req() caller: Caller, @Param('id') id: string, @Body() changes: Partial<NewPost>) {
    return found(await this.queriesOf(caller).update(integer(id), checkedChanges(changes)));
  }

  private queriesOf({ user }: Caller): Queries {
    if (!this.prepared.has(user)) this.prepared.set(user, this.prepare(partsFor(user)));
    return this.prepared.get(user)!;
  }
}

export const metadata = { controllers: [PostController] };
