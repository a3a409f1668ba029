import { setTimeout } from 'node:timers/promises';
import * as nest from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import {
  AbortableModule,
  createDtoOf,
  CrudModule,
  CrudService,
  I18nModule,
  InjectCrud,
  PaginatedRoute,
  PaginateModule,
  RouteBindingModule,
  RouteModel,
  SoftDeleteModule,
} from 'nest-restkit';
import { Deadline, RequestSignal } from 'nest-restkit/abortable';
import { Paginate, paginate, type PaginateQuery } from 'nest-restkit/compat/nestjs-paginate';
import * as nicot from 'nest-restkit/compat/nicot';
import { I18nService } from 'nest-restkit/i18n';
import { BaseMigration } from 'nest-restkit/migration';
import { ParamResolver } from 'nest-restkit/params';
import { BaseRepository, CustomRepository, RepositoryModule } from 'nest-restkit/repository';
import { Author, Meeting, Post } from './entities.js';

// Return types are left to inference, so that emitting declarations has to name the library's types.
export const user = new ParamResolver({ paramType: 'header', paramName: 'x-user', required: true });
export const User = user.toParamDecorator();

export class CreateAuthorDto extends createDtoOf(Author) {}

export class NicotRow extends nicot.IdBase() {}

@CustomRepository(Post)
export class PostRepository extends BaseRepository<Post> {}

export class CreateLog1767225600000 extends BaseMigration {
  async run() {
    await this.create('log', (table) => void table.increments());
  }

  async rollback() {
    await this.drop('log');
  }
}

@nest.Controller()
export class OwnController {
  constructor(
    @InjectCrud(Post) private readonly crud: CrudService<Post>,
    private readonly posts: PostRepository,
    private readonly i18n: I18nService,
  ) {}

  @nest.Get('authors/:author/posts/:post')
  bound(@RouteModel('post') post: Post) {
    return post;
  }

  @nest.Get('paginated')
  @PaginatedRoute(Post)
  paginated() {
    return this.posts.createQueryBuilder('post');
  }

  @nest.Get('compat')
  compat(@Paginate() query: PaginateQuery) {
    return paginate(query, this.posts, { sortableColumns: ['id'] });
  }

  @nest.Get('service')
  async service() {
    return { ...(await this.crud.getMany({ limit: 1 })) };
  }

  @nest.Get('repository')
  repository() {
    return this.posts.pagination();
  }

  @nest.Get('logs')
  logs() {
    return this.posts.query<unknown[]>('SELECT id FROM log');
  }

  @nest.Get('caller')
  caller(@User() name: string) {
    return { name, locales: this.i18n.locales };
  }

  @nest.Post('derived')
  derived(@nest.Body(new nest.ValidationPipe()) author: CreateAuthorDto) {
    return author;
  }

  @nest.Get('slow')
  @Deadline(20)
  slow(@RequestSignal() signal: AbortSignal) {
    return setTimeout(60_000, 'late', { signal });
  }
}

@nest.Module({
  imports: [
    TypeOrmModule.forRoot({
      type: 'sqljs',
      entities: [Author, Meeting, Post],
      synchronize: true,
      migrations: [CreateLog1767225600000],
      migrationsRun: true,
      retryAttempts: 0,
    }),
    CrudModule.forRoot(),
    PaginateModule.forRoot({ maxLimit: 50 }),
    SoftDeleteModule.forRoot(),
    RouteBindingModule.forRoot(),
    I18nModule.forRoot({ locales: ['en', 'de'] }),
    AbortableModule.forRoot(),

    CrudModule.forFeature([Author, Meeting, { entity: Post, routes: 'all', relations: ['author'] }]),
    RepositoryModule.forFeature([PostRepository]),
  ],
  controllers: [OwnController],
})
export class AppModule {}
