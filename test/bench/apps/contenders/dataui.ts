import { Crud, CrudAuth } from '@dataui/crud';
import { TypeOrmCrudService } from '@dataui/crud-typeorm';
import { Controller, Injectable } from '@nestjs/common';
import { InjectRepository, TypeOrmModule } from '@nestjs/typeorm';
import { Exclude, Expose } from 'class-transformer';
import type { Repository } from 'typeorm';
import { database, Post } from '../entities';
import { CreatePostDto, UpdatePostDto } from '../post.dto';
import type { User } from '../real-app';
import { settings } from '../settings';

if (settings.isReal) {
  Exclude()(Post.prototype, 'moderatorNote');
  Expose({ groups: ['editor'] })(Post.prototype, 'rating');
}

const access = {
  property: 'user',
  filter: ({ tenantId }: User) => ({ tenantId }),
  persist: ({ tenantId }: User) => ({ tenantId }),
  groups: ({ isEditor }: User) => (isEditor ? ['editor'] : []),
};

/** A page that isn't an instance of its DTO is serialized twice, the first time without the caller's groups. */
class Page {}

@Injectable()
class PostService extends TypeOrmCrudService<Post> {
  constructor(@InjectRepository(Post) posts: Repository<Post>) {
    super(posts);
  }

  override createPageInfo(data: Post[], total: number, limit: number, offset: number) {
    return Object.assign(new Page(), super.createPageInfo(data, total, limit, offset));
  }
}

@Crud({
  model: { type: Post },
  dto: { create: CreatePostDto, update: UpdatePostDto },
  serialize: { getMany: Page },
  query: { softDelete: true, join: { author: {}, tags: {}, comments: {} } },
  // Without this it reads each written row again.
  routes: { createOneBase: { returnShallow: true }, updateOneBase: { returnShallow: true } },
})
@CrudAuth(settings.isReal ? access : {})
@Controller('posts')
class PostController {
  constructor(readonly service: PostService) {}
}

export const metadata = {
  imports: [database(), TypeOrmModule.forFeature([Post])],
  controllers: [PostController],
  providers: [PostService],
};
