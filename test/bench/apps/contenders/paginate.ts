import { Controller, Get, Req } from '@nestjs/common';
import { InjectRepository, TypeOrmModule } from '@nestjs/typeorm';
import { Paginate, paginate, type PaginateConfig, type PaginateQuery, PaginationType } from 'nestjs-paginate';
import type { Repository } from 'typeorm';
import { database, Post } from '../entities';
import type { Caller } from '../real-app';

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
  list(@Paginate() query: PaginateQuery, @Req() caller: Caller) {
    return this.page(query, caller, config);
  }

  @Get('full')
  full(@Paginate() query: PaginateQuery, @Req() caller: Caller) {
    return this.page(query, caller, {
      ...config,
      relations: { author: true, tags: true, comments: true },
    });
  }

  @Get('feed')
  feed(@Paginate() query: PaginateQuery, @Req() caller: Caller) {
    return this.page(query, caller, { ...config, paginationType: PaginationType.CURSOR });
  }

  private async page(query: PaginateQuery, { user }: Caller, options: PaginateConfig<Post>) {
    if (!user) return paginate(query, this.posts, options);
    const page = await paginate(query, this.posts, { ...options, where: { tenantId: user.tenantId } });
    for (const post of page.data as Partial<Post>[]) {
      post.moderatorNote = undefined;
      if (!user.isEditor) post.rating = undefined;
    }
    return page;
  }
}

export const metadata = {
  imports: [database(), TypeOrmModule.forFeature([Post])],
  controllers: [PostController],
};
