import { Controller, Get } from '@nestjs/common';
import { InjectRepository, TypeOrmModule } from '@nestjs/typeorm';
import { Paginate, paginate, type PaginateConfig, type PaginateQuery, PaginationType } from 'nestjs-paginate';
import type { Repository } from 'typeorm';
import { database, Post } from '../entities';

const config: PaginateConfig<Post> = {
  sortableColumns: ['id', 'createdAt'],
  filterableColumns: { id: true, authorId: true, status: true, 'tags.name': true },
  optimizedCount: true,
};

/** Relations and the kind of paging belong to the configuration here, so each has a route. */
@Controller('posts')
class PostController {
  constructor(@InjectRepository(Post) private readonly posts: Repository<Post>) {}

  @Get()
  list(@Paginate() query: PaginateQuery) {
    return paginate(query, this.posts, config);
  }

  @Get('full')
  full(@Paginate() query: PaginateQuery) {
    return paginate(query, this.posts, {
      ...config,
      relations: { author: true, tags: true, comments: true },
    });
  }

  @Get('feed')
  feed(@Paginate() query: PaginateQuery) {
    return paginate(query, this.posts, { ...config, paginationType: PaginationType.CURSOR });
  }
}

export const metadata = {
  imports: [database(), TypeOrmModule.forFeature([Post])],
  controllers: [PostController],
};
