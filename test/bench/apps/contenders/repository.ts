import {
  Body,
  Controller,
  Get,
  NotFoundException,
  Param,
  ParseArrayPipe,
  ParseIntPipe,
  Post as HttpPost,
  Query,
  ValidationPipe,
} from '@nestjs/common';
import { InjectRepository, TypeOrmModule } from '@nestjs/typeorm';
import { type FindManyOptions, LessThan, type Repository } from 'typeorm';
import { CreatePostDto } from '../create-post.dto';
import { database, Post } from '../entities';

@Controller('posts')
class PostController {
  constructor(@InjectRepository(Post) private readonly posts: Repository<Post>) {}

  @Get()
  list(@Query('page', ParseIntPipe) page: number) {
    return this.page({ order: { id: 'ASC' }, skip: (page - 1) * 20, take: 20 });
  }

  @Get('filtered')
  filtered(@Query('authorId', ParseIntPipe) authorId: number, @Query('status') status: string) {
    return this.page({ where: { authorId, status }, order: { createdAt: 'DESC' }, take: 20 });
  }

  @Get('full')
  full(@Query('authorId', ParseIntPipe) authorId: number) {
    const relations = { author: true, tags: true, comments: true };
    return this.page({ where: { authorId }, relations, order: { createdAt: 'DESC' }, take: 100 });
  }

  @Get('tagged')
  tagged(@Query('tag') name: string) {
    return this.page({ where: { tags: { name } }, order: { id: 'DESC' }, take: 20 });
  }

  @Get('feed')
  async feed(@Query('createdAt') after: string, @Query('id', ParseIntPipe) id: number) {
    const createdAt = new Date(after);
    const where = [{ createdAt: LessThan(createdAt) }, { createdAt, id: LessThan(id) }];
    const rows = await this.posts.find({ where, order: { createdAt: 'DESC', id: 'DESC' }, take: 21 });
    return { data: rows.slice(0, 20), more: rows.length > 20 };
  }

  @Get(':id')
  async read(@Param('id', ParseIntPipe) id: number) {
    const post = await this.posts.findOneBy({ id });
    if (!post) throw new NotFoundException();
    return post;
  }

  @HttpPost()
  create(@Body(new ValidationPipe()) post: CreatePostDto) {
    return this.posts.save(this.posts.create(post));
  }

  @HttpPost('bulk')
  createMany(@Body(new ParseArrayPipe({ items: CreatePostDto })) posts: CreatePostDto[]) {
    return this.posts.save(this.posts.create(posts));
  }

  private async page(options: FindManyOptions<Post>) {
    const [data, total] = await this.posts.findAndCount(options);
    return { data, total };
  }
}

export const metadata = {
  imports: [database(), TypeOrmModule.forFeature([Post])],
  controllers: [PostController],
};
