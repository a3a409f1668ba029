import {
  BadRequestException,
  Body,
  Controller,
  Get,
  NotFoundException,
  Param,
  ParseIntPipe,
  Post,
  Query,
} from '@nestjs/common';
import { settings } from '../../settings';
import { connectMysql } from './mysql';
import { connectPostgres } from './postgres';
import type { NewPost, Row, Statement } from './queries';

const isText = (value: unknown, longest = Infinity) => typeof value === 'string' && value.length <= longest;

function checked(post: NewPost): NewPost {
  const { authorId, title, body, status } = post ?? {};
  if (Number.isInteger(authorId) && isText(title, 200) && isText(body) && isText(status, 20)) return post;
  throw new BadRequestException();
}

/** Answers the same URLs as the plain repository. */
@Controller('posts')
class PostController {
  private readonly db = settings.dialect === 'postgres' ? connectPostgres() : connectMysql();

  @Get()
  async list(@Query('page', ParseIntPipe) page: number) {
    const data = await this.db.run('all', [(page - 1) * 20]);
    return { data, total: await this.count('countAll', []) };
  }

  @Get('filtered')
  async filtered(@Query('authorId', ParseIntPipe) authorId: number, @Query('status') status: string) {
    const data = await this.db.run('filtered', [authorId, status]);
    return {
      data,
      total: data.length < 20 ? data.length : await this.count('countFiltered', [authorId, status]),
    };
  }

  @Get('full')
  async full(@Query('authorId', ParseIntPipe) authorId: number) {
    const posts = new Map<number, Row>();
    for (const row of await this.db.run('byAuthor', [authorId])) {
      const { id, title, body, status, views, rating, publishedAt, createdAt, deletedAt, name, email } = row;
      const author = { id: authorId, name, email };
      posts.set(id, {
        id,
        authorId,
        title,
        body,
        status,
        views,
        rating,
        publishedAt,
        createdAt,
        deletedAt,
        author,
        tags: [],
        comments: [],
      });
    }
    if (posts.size > 0) {
      const ids = [...posts.keys()];
      const [tags, comments] = await Promise.all([this.db.tagsOf(ids), this.db.commentsOf(ids)]);
      for (const { postId, id, name } of tags) posts.get(postId)!.tags.push({ id, name });
      for (const comment of comments) posts.get(comment.postId)!.comments.push(comment);
    }
    const total = posts.size < 100 ? posts.size : await this.count('countByAuthor', [authorId]);
    return { data: [...posts.values()], total };
  }

  @Get('tagged')
  async tagged(@Query('tag') name: string) {
    const data = await this.db.run('tagged', [name]);
    return { data, total: data.length < 20 ? data.length : await this.count('countTagged', [name]) };
  }

  @Get('feed')
  async feed(@Query('createdAt') createdAt: string, @Query('id', ParseIntPipe) id: number) {
    const rows = await this.db.after(new Date(createdAt), id);
    return { data: rows.slice(0, 20), more: rows.length > 20 };
  }

  @Get(':id')
  async read(@Param('id', ParseIntPipe) id: number) {
    const [post] = await this.db.run('read', [id]);
    if (!post) throw new NotFoundException();
    return post;
  }

  @Post()
  async create(@Body() post: NewPost) {
    return (await this.db.insert(checked(post)))[0];
  }

  @Post('bulk')
  createMany(@Body() posts: NewPost[]) {
    if (!Array.isArray(posts) || posts.length === 0) throw new BadRequestException();
    return this.db.insertMany(posts.map(checked));
  }

  private async count(name: Statement, values: (string | number)[]) {
    return Number((await this.db.run(name, values))[0].total);
  }
}

export const metadata = { controllers: [PostController] };
