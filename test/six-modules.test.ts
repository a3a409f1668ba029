import * as nest from '@nestjs/common';
import {
  Column,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryGeneratedColumn,
  type Relation,
} from 'typeorm';
import {
  AbortableModule,
  CrudModule,
  I18nModule,
  PaginateModule,
  RouteBindingModule,
  RouteModel,
  SoftDeleteModule,
} from '../lib';
import { type App, startApp } from './support/app';

@Entity()
class Author {
  @PrimaryGeneratedColumn() id: number;
  @Column() name: string;
}

@Entity()
class Tag {
  @PrimaryGeneratedColumn() id: number;
  @Column() name: string;
}

@Entity()
class Post {
  @PrimaryGeneratedColumn() id: number;
  @Column() tenantId: number;
  @Column() title: string;
  @ManyToOne(() => Author) author: Author;
  @ManyToMany(() => Tag) @JoinTable() tags: Tag[];
  @OneToMany(() => Comment, (comment) => comment.post) comments: Comment[];
  @DeleteDateColumn() deletedAt: Date | null;
}

@Entity()
class Comment {
  @PrimaryGeneratedColumn() id: number;
  @ManyToOne(() => Post, (post) => post.comments) post: Relation<Post>;
  @DeleteDateColumn() deletedAt: Date | null;
}

@nest.Controller('authors/:author/posts')
class PublishController {
  @nest.Post(':post/publish')
  publish(@RouteModel('post') post: Post) {
    return post;
  }
}

const authenticate = {
  canActivate(context: nest.ExecutionContext) {
    const request = context.switchToHttp().getRequest();
    if (!request.headers.tenant) throw new nest.UnauthorizedException();
    request.user = { tenantId: Number(request.headers.tenant) };
    return true;
  },
};

const modules = () => [
  CrudModule.forRoot(),
  PaginateModule.forRoot({ defaultLimit: 20, maxLimit: 100 }),
  SoftDeleteModule.forRoot(),
  RouteBindingModule.forRoot(),
  I18nModule.forRoot({ locales: ['en', 'de'], defaultLocale: 'en' }),
  AbortableModule.forRoot(),

  CrudModule.forFeature([
    Tag,
    {
      entity: Post,
      relations: ['author', 'tags'],
      searchableColumns: ['title'],
      scope: ({ request }) => ({ tenantId: request.user.tenantId }),
    },
  ]),
  SoftDeleteModule.forFeature([{ entity: Post, cascade: ['comments'] }]),
];

describe.each([
  ['in the documented order', modules()],
  ['in the reverse order', modules().reverse()],
])('all six modules, imported %s', (_, imports) => {
  let app: App;
  const tenant = (id: number) => app.as({ tenant: String(id) });
  const publish = (author: number, post: number) => `/authors/${author}/posts/${post}/publish`;
  const write = async (tenantId: number, title: string, rest = {}) =>
    (await tenant(tenantId).post('/posts', { title, author: 1, ...rest })).body;

  beforeAll(async () => {
    app = await startApp({
      entities: [Author, Tag, Post, Comment],
      imports,
      controllers: [PublishController],
      setUp: (application) => application.useGlobalGuards(authenticate),
    });
    await app.dataSource.manager.insert(Author, [{ name: 'First' }, { name: 'Second' }]);
  });
  afterAll(() => app.close());

  it("create, search and page a tenant's posts with their relations", async () => {
    const tag = (await tenant(1).post('/tags', { name: 'news' })).body;
    const post = await write(1, 'Rust', { tags: [tag.id] });
    await write(1, 'Go');
    await write(2, 'Rust');

    const { data, meta } = (await tenant(1).get('/posts?search=rust&limit=500')).body;
    expect(data).toEqual([
      {
        id: post.id,
        tenantId: 1,
        title: 'Rust',
        deletedAt: null,
        author: { id: 1, name: 'First' },
        tags: [tag],
      },
    ]);
    expect(meta).toMatchObject({ itemsPerPage: 100, totalItems: 1 });
  });

  it('bind a post after the guards, within its tenant and its author', async () => {
    const { id } = await write(3, 'Draft');
    expect((await tenant(3).post(publish(1, id))).body).toMatchObject({ id, title: 'Draft' });
    expect((await tenant(4).post(publish(1, id))).status).toBe(404);
    expect((await tenant(3).post(publish(2, id))).status).toBe(404);
    const statements = await app.statementsOf(async () =>
      expect((await app.post(publish(1, id))).status).toBe(401),
    );
    expect(statements).toEqual([]);
  });

  it("delete a post with its comments, and then miss it in the caller's language", async () => {
    const { id } = await write(5, 'Old');
    const comments = app.dataSource.getRepository(Comment);
    await comments.insert({ post: { id } });

    expect((await tenant(6).delete(`/posts/${id}`)).status).toBe(404);
    expect((await tenant(5).delete(`/posts/${id}`)).status).toBe(204);
    expect([await comments.count(), await comments.count({ withDeleted: true })]).toEqual([0, 1]);
    expect((await tenant(5).get('/posts')).body.meta.totalItems).toBe(0);
    const { status, body } = await tenant(5).post(publish(1, id), undefined, { 'accept-language': 'de' });
    expect([status, body.message]).toEqual([404, `Post mit id ${id} wurde nicht gefunden`]);
  });

  it('document the generated routes and the bound one', () => {
    expect(Object.keys(app.document.paths).sort()).toEqual([
      '/authors/{author}/posts/{post}/publish',
      '/posts',
      '/posts/{id}',
      '/tags',
      '/tags/{id}',
    ]);
    const { responses } = app.document.paths['/authors/{author}/posts/{post}/publish'].post;
    expect(Object.keys(responses)).toEqual(expect.arrayContaining(['201', '404']));
  });
});
