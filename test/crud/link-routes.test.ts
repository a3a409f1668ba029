import 'reflect-metadata';
import { beforeEach, describe, expect, it } from '@jest/globals';
import {
  type CanActivate,
  type ExecutionContext,
  ForbiddenException,
  Injectable,
  SetMetadata,
} from '@nestjs/common';
import { ApiOperation } from '@nestjs/swagger';
import { Validator } from '@seriousme/openapi-schema-validator';
import { ArrayMaxSize } from 'class-validator';
import fc from 'fast-check';
import { CrudModule, CrudService, describeAccess, Transactional, nicotProtocol } from 'nest-restkit';
import {
  Column,
  DefaultNamingStrategy,
  DeleteDateColumn,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  UpdateDateColumn,
  VersionColumn,
} from 'typeorm';
import { startApp } from '../support/app';
import { faults, useApp } from './support';

@Entity()
class Tag {
  @PrimaryGeneratedColumn() id: number;
  @Column() name: string;
  @Column({ default: 'a' }) tenant: string;
  @Column({ default: 'secret' }) note: string;
  @DeleteDateColumn() deletedAt: Date | null;
  @ManyToMany(() => Post, (post) => post.tags) posts: Post[];
}

@Entity()
class Seat {
  @PrimaryColumn({ length: 10 }) row: string;
  @PrimaryColumn() place: number;
  @ManyToMany(() => Seat) @JoinTable() neighbours: Seat[];
}

@Entity()
class Post {
  @PrimaryGeneratedColumn() id: number;
  @Column({ unique: true }) slug: string;
  @Column({ default: 'a' }) tenant: string;
  @Column({ default: 0 }) edits: number;
  @VersionColumn() version: number;
  @UpdateDateColumn() updatedAt: Date;
  @DeleteDateColumn() deletedAt: Date | null;
  @ManyToMany(() => Tag, (tag) => tag.posts) @JoinTable({ name: 'post_tag' }) tags: Tag[];
  @ArrayMaxSize(2) @ManyToMany(() => Seat) @JoinTable() seats: Seat[];
  @OneToMany(() => Comment, (comment) => comment.post) comments: Comment[];
}

@Entity()
class Comment {
  @PrimaryGeneratedColumn() id: number;
  @Column() body: string;
  @Column({ default: true }) approved: boolean;
  @ManyToOne(() => Post, (post) => post.comments) @JoinColumn({ referencedColumnName: 'slug' }) post: Post;
}

@Entity()
class Guest {
  @PrimaryColumn() hotel: number;
  @PrimaryColumn() id: number;
}

const sharing = (name: string) => [
  { name: 'hotel', referencedColumnName: 'hotel' },
  { name, referencedColumnName: 'id' },
];

@Entity()
class Room {
  @PrimaryColumn() hotel: number;
  @PrimaryColumn() id: number;
  @ManyToMany(() => Guest)
  @JoinTable({
    name: 'stay',
    synchronize: false,
    joinColumns: sharing('room'),
    inverseJoinColumns: sharing('guest'),
  })
  guests: Guest[];
}

const entities = [Tag, Seat, Post, Comment];
const denies = (request, name: string) => String(request.headers['x-deny']).split(',').includes(name);
const guard = (name: string): CanActivate => ({
  canActivate: (context: ExecutionContext) => !denies(context.switchToHttp().getRequest(), name),
});
const scope = ({ request }) => ({ tenant: request.headers['x-tenant'] ?? 'a' });

describe('link routes', () => {
  const changes: any[] = [];
  const seen: number[][] = [];

  @Injectable()
  class BySlug extends CrudService<Post> {
    override getOne(slug, options) {
      return this.findOne({ ...options, where: { slug } }) as Promise<Post>;
    }
    override updateOne(slug, _data, options) {
      return this.getOne(slug, options);
    }
  }

  const api = useApp({
    entities,
    imports: [
      CrudModule.forRoot({ accessReview: 'off' }),
      CrudModule.forFeature([
        {
          entity: Post,
          scope,
          includable: ['tags'],
          linkRoutes: ['tags', 'seats', 'comments'],
          relationOptions: { comments: { where: { approved: true }, sortBy: [['body', 'DESC']] } },
          guards: {
            read: [guard('read')],
            update: [guard('update')],
            anyUpdate: [guard('anyUpdate')],
            delete: [guard('delete')],
          },
          decorators: { read: [ApiOperation({ operationId: 'readPost' })] },
          fieldAccess: {
            tags: {
              read: ({ request }) => !denies(request, 'seeing') || { slug: 'two' },
              write: ({ request }) => !denies(request, 'tagging'),
            },
          },
          hooks: {
            beforeUpdate({ entity, request }) {
              if (denies(request, 'hook')) throw new ForbiddenException();
              if (entity.tags) seen.push(entity.tags.map(({ id }) => id));
              entity.edits++;
            },
            onChange: ({ changed, before, after }) => changes.push([changed, before?.tags, after?.tags]),
          },
        },
        {
          entity: Tag,
          scope,
          linkRoutes: ['posts'],
          allowWithDeletedInQuery: true,
          fieldAccess: { note: { read: ({ request }) => !denies(request, 'note') } },
        },
        { entity: Seat, linkRoutes: ['neighbours'] },
        { entity: Post, name: 'plain', path: 'plain', linkRoutes: ['tags'], protocol: nicotProtocol() },
        { entity: Post, name: 'fixed', path: 'fixed', linkRoutes: ['tags'], readOnly: ['tags'] },
        {
          entity: Post,
          name: 'nested',
          path: 'tenants/:tenant/posts',
          linkRoutes: ['tags'],
          decorators: { anyUpdate: [Transactional()] },
        },
        {
          entity: Post,
          name: 'old',
          path: 'old',
          linkRoutes: ['tags'],
          relationOptions: { tags: { withDeleted: true } },
        },
        { entity: Post, name: 'slug', path: 'slugs', linkRoutes: ['tags'], service: BySlug },
      ]),
    ],
  });

  let post: number, second: number, foreignPost: number, foreignTag: number, deletedTag: number;
  let tags: number[];
  const at = (tag: number | string, parent = post) => `/posts/${parent}/tags/${tag}`;
  const stored = (id = post) =>
    api.dataSource.manager.findOneOrFail(Post, {
      where: { id },
      relations: { tags: true },
      withDeleted: true,
    });
  const linked = async (id = post) => (await stored(id)).tags.map((tag) => tag.id).sort((a, b) => a - b);
  const link = (ids: number[], id = post) =>
    api.dataSource.createQueryBuilder().relation(Post, 'tags').of(id).add(ids);
  const names = ({ body }) => body.data.map(({ name }) => name);

  beforeEach(async () => {
    const { manager } = api.dataSource;
    for (const entity of [Comment, Post, Tag, Seat])
      await manager.createQueryBuilder().delete().from(entity).execute();
    const insert = async (entity, rows: object[]) =>
      (await manager.insert(entity, rows)).identifiers.map(({ id }) => id);
    const old = new Date('2020-01-01T00:00:00Z');
    [post] = await insert(Post, [{ slug: 'one', updatedAt: old }]);
    [second] = await insert(Post, [{ slug: 'two' }]);
    [foreignPost] = await insert(Post, [{ slug: 'theirs', tenant: 'b' }]);
    tags = [];
    for (const name of 'abcdef') tags.push(...(await insert(Tag, [{ name }])));
    [foreignTag] = await insert(Tag, [{ name: 'theirs', tenant: 'b' }]);
    [deletedTag] = await insert(Tag, [{ name: 'gone', deletedAt: old }]);
    await manager.insert(
      Seat,
      [1, 2, 3].map((place) => ({ row: 'a/b', place })),
    );
    changes.length = seen.length = 0;
  });

  it('lists the linked rows with filters, sorts, pages and cursors', async () => {
    await link(tags.slice(0, 4));
    await link(tags.slice(3), second);
    const all = await api.get(`/posts/${post}/tags`);
    expect([names(all), all.body.meta.totalItems]).toEqual([['a', 'b', 'c', 'd'], 4]);
    const some = await api.get(`/posts/${post}/tags?filter.name=$gt:a&sortBy=name:DESC&limit=2&select=name`);
    expect([some.body.data, some.body.meta.totalItems]).toEqual([[{ name: 'd' }, { name: 'c' }], 3]);

    const first = await api.get(`/posts/${post}/tags?cursor=&limit=3`);
    const next = new URL(first.body.links.next, api.url);
    expect([names(first), names(await api.get(next.pathname + next.search))]).toEqual([
      ['a', 'b', 'c'],
      ['d'],
    ]);
    expect(faults(await api.get(`/posts/${post}/tags?filter.slug=one`))).toEqual([
      'filter.slug unknown_field',
    ]);
    expect((await api.get(`/tags/${tags[3]}/posts`)).body.data.map(({ slug }) => slug)).toEqual([
      'one',
      'two',
    ]);
  });

  it("holds the related entity's scope, soft deletion and field rules on the list", async () => {
    await link([tags[0], foreignTag, deletedTag]);
    expect(names(await api.get(`/posts/${post}/tags`))).toEqual(['a']);
    expect(names(await api.get(`/posts/${post}/tags?withDeleted=true`))).toEqual(['a', 'gone']);
    const blind = api.as({ 'x-deny': 'note' });
    expect((await blind.get(`/posts/${post}/tags`)).body.data[0]).not.toHaveProperty('note');
    expect((await blind.get(`/posts/${post}/tags?filter.note=secret`)).status).toBe(400);
  });

  it('lists and unlinks a deleted row where the relation shows those, but links none', async () => {
    await link([tags[0], deletedTag]);
    expect(names(await api.get(`/old/${post}/tags`))).toEqual(['a', 'gone']);
    expect((await api.delete(`/old/${post}/tags/${deletedTag}`)).status).toBe(204);
    expect((await api.put(`/old/${post}/tags/${deletedTag}`)).status).toBe(404);
    expect(await linked()).toEqual([tags[0]]);
  });

  it('has no list for a parent that is out of reach, or whose relation the caller may not read', async () => {
    await api.dataSource.manager.softDelete(Post, second);
    for (const id of [foreignPost, second, 0, 'x'])
      expect((await api.get(`/posts/${id}/tags?withDeleted=true`)).status).toBe(404);
    await api.dataSource.manager.restore(Post, second);
    const blind = api.as({ 'x-deny': 'seeing' });
    expect((await blind.get(`/posts/${post}/tags`)).status).toBe(403);
    expect((await blind.get(`/posts/${second}/tags`)).status).toBe(200);
  });

  it('gives a one-to-many the list only, narrowed and ordered by its relationOptions', async () => {
    const rows = [
      ['x', 'one'],
      ['y', 'one'],
      ['spam', 'one'],
      ['z', 'two'],
    ];
    await api.dataSource.manager.insert(
      Comment,
      rows.map(([body, slug]) => ({ body, post: { slug }, approved: body !== 'spam' })),
    );
    const { data } = (await api.get(`/posts/${post}/comments`)).body;
    expect(data.map(({ body }) => body)).toEqual(['y', 'x']);
    expect((await api.put(`/posts/${post}/comments/${data[0].id}`)).status).toBe(404);
  });

  it('adds and removes one link as an update of the parent, and a repeat changes nothing', async () => {
    await link([tags[1], foreignTag]);
    const original = await stored();
    expect(await api.put(at(tags[0]))).toMatchObject({ status: 204, text: '' });
    const added = await stored();
    expect([await linked(), added.version, added.edits]).toEqual([[tags[0], tags[1], foreignTag], 2, 1]);
    expect(added.updatedAt > original.updatedAt).toBe(true);
    expect((await api.put(at(tags[0]))).status).toBe(204);
    expect(await stored()).toEqual(added);

    for (let time = 0; time < 2; time++) expect((await api.delete(at(tags[1]))).status).toBe(204);
    expect([await linked(), (await stored()).version]).toEqual([[tags[0], foreignTag], 3]);
    const [a, b] = tags.map((id) => ({ id }));
    expect(seen).toEqual([[b.id, a.id], [a.id]]);
    expect(changes).toEqual([
      [['edits', 'tags'], [b], [b, a]],
      [['edits', 'tags'], [a, b], [a]],
    ]);
  });

  it('answers 404 if either row is out of reach', async () => {
    await link([foreignTag, deletedTag]);
    const paths = [at(foreignTag), at(deletedTag), at(0), at('x'), at(tags[0], foreignPost), at(tags[0], 0)];
    for (const path of paths)
      for (const method of ['PUT', 'DELETE']) {
        const { status, body } = await api.send(method, path);
        expect([method, path, status, body.code]).toEqual([method, path, 404, 'not_found']);
      }
    expect([await linked(), await linked(foreignPost)]).toEqual([[foreignTag, deletedTag], []]);
  });

  it("has the parent's guards, hooks and field rules", async () => {
    await link([tags[1]]);
    const statusesFor = async (denied: string) => {
      const client = api.as({ 'x-deny': denied });
      const answers = [
        await client.get(`/posts/${post}/tags`),
        await client.put(at(tags[0])),
        await client.delete(at(tags[1])),
      ];
      return answers.map(({ status }) => status);
    };
    for (const denied of ['update', 'anyUpdate', 'hook', 'tagging'])
      expect([denied, await statusesFor(denied)]).toEqual([denied, [200, 403, 403]]);
    expect([await linked(), (await stored()).version]).toEqual([[tags[1]], 1]);
    expect(await statusesFor('read,delete')).toEqual([403, 204, 204]);
  });

  it("compares If-Match with the parent's tag", async () => {
    const tagOf = async (query = '') => ({
      'if-match': (await api.get(`/posts/${post}${query}`)).headers.get('etag'),
    });
    for (const [index, query] of ['', '?include=tags'].entries()) {
      const tag = await tagOf(query);
      expect((await api.put(at(tags[index]), undefined, tag)).status).toBe(204);
      expect((await api.delete(at(tags[index]), tag)).status).toBe(412);
      expect((await api.put(at(tags[index]), undefined, await tagOf(query))).status).toBe(204);
      expect((await stored()).version).toBe(index + 2);
    }
  });

  it("takes composite keys at both ends, and holds the relation's validation rules", async () => {
    const seat = (place: number) => `a%2Fb/${place}`;
    const places = async (path: string) => (await api.get(path)).body.data.map(({ place }) => place);
    expect((await api.put(`/seats/${seat(1)}/neighbours/${seat(3)}`)).status).toBe(204);
    expect([
      await places(`/seats/${seat(1)}/neighbours`),
      await places(`/seats/${seat(3)}/neighbours`),
    ]).toEqual([[3], []]);

    const answers = await Promise.all(
      [1, 2, 3].map((place) => api.put(`/posts/${post}/seats/${seat(place)}`)),
    );
    expect(answers.filter(({ status }) => status !== 204).map(faults)).toEqual([['seats arrayMaxSize']]);
    expect(await places(`/posts/${post}/seats`)).toHaveLength(2);
  });

  it('loses nothing to parallel editors at both ends', async () => {
    const requests = tags.flatMap((tag) =>
      [post, second].flatMap((parent) => [api.put(at(tag, parent)), api.put(`/tags/${tag}/posts/${parent}`)]),
    );
    const pairs = [
      [1, 2],
      [2, 1],
      [2, 3],
      [3, 2],
      [1, 3],
      [3, 1],
    ];
    requests.push(...pairs.map(([from, to]) => api.put(`/seats/a%2Fb/${from}/neighbours/a%2Fb/${to}`)));
    expect(new Set((await Promise.all(requests)).map(({ status }) => status))).toEqual(new Set([204]));
    expect([await linked(), await linked(second)]).toEqual([tags, tags]);
    const seats = await api.dataSource.manager.find(Seat, { relations: { neighbours: true } });
    expect(seats.map(({ neighbours }) => neighbours.length)).toEqual([2, 2, 2]);
  });

  it('lets editors of neighbouring parents add and remove links at once', async () => {
    for (const round of [0, 1, 2]) {
      const isKept = (index: number) => (index + round) % 2 === 0;
      const requests = tags.flatMap((tag, index) =>
        [post, second].map((parent) => api.send(isKept(index) ? 'PUT' : 'DELETE', at(tag, parent))),
      );
      expect(new Set((await Promise.all(requests)).map(({ status }) => status))).toEqual(new Set([204]));
      const kept = tags.filter((_, index) => isKept(index));
      expect([await linked(), await linked(second)]).toEqual([kept, kept]);
    }
  });

  it('stays below the parent of a nested path, and joins a transaction around the route', async () => {
    const path = (tenant: string) => `/tenants/${tenant}/posts/${post}/tags`;
    expect((await api.put(`${path('b')}/${tags[0]}`)).status).toBe(404);
    expect((await api.put(`${path('a')}/${tags[0]}`)).status).toBe(204);
    expect([(await api.get(path('b'))).status, names(await api.get(path('a')))]).toEqual([404, ['a']]);
  });

  it('keeps the links as a set would, whichever end changes them', async () => {
    const model = new Set<number>();
    const step = fc.record({
      tag: fc.constantFrom(...tags.slice(0, 3)),
      adds: fc.boolean(),
      via: fc.constantFrom('posts', 'plain', 'tags'),
    });
    for (const { tag, adds, via } of fc.sample(step, { seed: 18, numRuns: 30 })) {
      const { version } = await stored();
      const path = via === 'tags' ? `/tags/${tag}/posts/${post}` : `/${via}/${post}/tags/${tag}`;
      expect((await api.send(adds ? 'PUT' : 'DELETE', path)).status).toBe(204);
      const isChange = model.has(tag) !== adds && via !== 'tags';
      model[adds ? 'add' : 'delete'](tag);
      expect([new Set(await linked()), (await stored()).version]).toEqual([
        model,
        version + Number(isChange),
      ]);
    }
  });

  it('reads only the one link where no hook or rule looks at the list', async () => {
    await link(tags.slice(1));
    const statements = await api.statementsOf(() => api.put(`/plain/${post}/tags/${tags[0]}`));
    expect(statements.filter((sql) => /^SELECT.*post_tag/s.test(sql))).toHaveLength(1);
    expect(await linked()).toEqual(tags);
  });

  it("speaks the parent's protocol, and follows its service", async () => {
    await link([tags[0]]);
    expect((await api.get(`/plain/${post}/tags`)).body).toMatchObject({
      success: true,
      total: 1,
      data: [{ name: 'a' }],
    });
    expect(names(await api.get('/slugs/one/tags'))).toEqual(['a']);
    expect((await api.put(`/slugs/one/tags/${tags[1]}`)).status).toBe(500);
    expect(api.logs.error.join()).toContain('has dropped a change of "tags"');
  });

  it('documents the routes, and serves no change of a read-only relation', async () => {
    const { paths } = api.document;
    expect(await new Validator().validate(JSON.parse(JSON.stringify(api.document)))).toEqual({ valid: true });
    const { get } = paths['/posts/{id}/tags'];
    expect(get.operationId).toBe('PostCrudController_listTags');
    expect(get.parameters.map(({ name }) => name)).toEqual(
      expect.arrayContaining(['id', 'filter.name', 'cursor']),
    );
    expect(get.responses[200].content['application/json'].schema.$ref).toMatch(/PostTagsPage$/);
    const { put } = paths['/seats/{row}/{place}/neighbours/{relatedRow}/{relatedPlace}'];
    expect(put.parameters.map(({ name }) => name)).toEqual([
      'row',
      'place',
      'relatedRow',
      'relatedPlace',
      'If-Match',
      'If-None-Match',
    ]);
    expect(Object.keys(put.responses)).toEqual(expect.arrayContaining(['204', '404', '412']));
    expect(Object.keys(paths).filter((path) => path.startsWith('/fixed/{id}/'))).toEqual([
      '/fixed/{id}/tags',
    ]);
    expect((await api.put(`/fixed/${post}/tags/${tags[0]}`)).status).toBe(404);
  });
});

describe('link routes on a junction whose sides share a column', () => {
  // TypeORM would make two columns of it.
  const namingStrategy = Object.assign(new DefaultNamingStrategy(), {
    joinTableColumnDuplicationPrefix: (name: string) => name,
  });
  const api = useApp({
    entities: [Room, Guest],
    database: { namingStrategy },
    imports: [CrudModule.forFeature([{ entity: Room, linkRoutes: ['guests'] }])],
  });

  it('links only rows that agree on it', async () => {
    await api.dataSource.query(
      'CREATE TABLE stay (hotel int, room int, guest int, PRIMARY KEY (hotel, room, guest))',
    );
    const rows = [1, 2].map((hotel) => ({ hotel, id: 7 }));
    for (const entity of [Room, Guest]) await api.dataSource.manager.insert(entity, rows);
    const stays = () => api.dataSource.query('SELECT hotel, room, guest FROM stay');
    expect((await api.put('/rooms/1/7/guests/2/7')).status).toBe(404);
    for (const hotel of [1, 1, 2])
      expect((await api.put(`/rooms/${hotel}/7/guests/${hotel}/7`)).status).toBe(204);
    expect((await api.get('/rooms/1/7/guests')).body.data).toEqual([rows[0]]);
    expect((await api.delete('/rooms/1/7/guests/2/7')).status).toBe(404);
    expect((await api.delete('/rooms/1/7/guests/1/7')).status).toBe(204);
    expect(await stays()).toEqual([{ hotel: 2, room: 7, guest: 7 }]);
  });
});

describe('link routes at the start', () => {
  const start = (...resources) => startApp({ entities, imports: [CrudModule.forFeature(resources)] });

  it.each([
    [{ entity: Post, linkRoutes: ['tagz'] }, /"linkRoutes" names "tagz".* Did you mean "tags"\?/],
    [{ entity: Comment, linkRoutes: ['post'] }, /no to-many relation of Comment/],
    [{ entity: Post, linkRoutes: ['tags'], hidden: ['tags'] }, /hidden from clients/],
    [{ entity: Post, linkRoutes: ['tags'], routes: [], service: class Own {} }, /needs a CrudService/],
  ])('refuses a relation that it cannot serve: %#', async (options, message) => {
    await expect(start(options)).rejects.toThrow(message);
  });

  it("has the access review name a list that the parent's public read opens", async () => {
    const api = await startApp({
      entities,
      imports: [
        CrudModule.forRoot({ guards: [guard('signed in')] }),
        CrudModule.forFeature([
          {
            entity: Post,
            includable: ['tags'],
            linkRoutes: ['tags', 'comments'],
            decorators: { read: [SetMetadata('isPublic', true)] },
          },
        ]),
      ],
    });
    await api.close();
    expect(api.logs.warn.flatMap((line) => /add '(list:.*)' to/.exec(line)?.[1] ?? [])).toEqual([
      'list:Post.comments',
    ]);
  });

  it('has the access review name the doors that they open', async () => {
    const staff = guard('staff');
    const api = await start(
      {
        entity: Post,
        linkRoutes: ['seats'],
        guards: { update: [staff] },
        decorators: { update: [SetMetadata('roles', ['editor'])] },
        routes: ['read', 'update'],
      },
      { entity: Seat, guards: [guard('seats')] },
      { entity: Tag, linkRoutes: ['posts'], routes: [] },
      { entity: Post, name: 'admin', path: 'admin', linkRoutes: ['tags'], guards: [staff], routes: [] },
    );
    try {
      const ids = api.logs.warn.map((line) => /add '(.*)' to/.exec(line)?.[1]);
      expect(ids).toEqual(
        expect.arrayContaining(['siblings:Post.anyUpdate', 'list:Post.seats', 'other-side:Tag.posts']),
      );
      const { routes } = describeAccess(api.app).find(({ entity }) => entity === 'Tag')!;
      expect(routes.map(({ name, method, path }) => `${name} ${method} ${path}`)).toEqual([
        'read GET /tags/:id/posts',
        'update PUT /tags/:id/posts/:relatedId',
        'update DELETE /tags/:id/posts/:relatedId',
      ]);
    } finally {
      await api.close();
    }
  });
});
