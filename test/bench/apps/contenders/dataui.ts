import { Crud } from '@dataui/crud';
import { TypeOrmCrudService } from '@dataui/crud-typeorm';
import { Controller, Injectable } from '@nestjs/common';
import { InjectRepository, TypeOrmModule } from '@nestjs/typeorm';
import type { Repository } from 'typeorm';
import { CreatePostDto } from '../create-post.dto';
import { database, Post } from '../entities';

@Injectable()
class PostService extends TypeOrmCrudService<Post> {
  constructor(@InjectRepository(Post) posts: Repository<Post>) {
    super(posts);
  }
}

@Crud({
  model: { type: Post },
  dto: { create: CreatePostDto },
  query: { softDelete: true, join: { author: {}, tags: {}, comments: {} } },
  // Without this it reads each created row again.
  routes: { createOneBase: { returnShallow: true } },
})
@Controller('posts')
class PostController {
  constructor(readonly service: PostService) {}
}

export const metadata = {
  imports: [database(), TypeOrmModule.forFeature([Post])],
  controllers: [PostController],
  providers: [PostService],
};
