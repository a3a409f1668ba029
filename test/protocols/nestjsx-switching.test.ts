// What docs/migrating/nestjsx-crud.md tells an application to do, done.
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { Controller, Get, UseInterceptors } from '@nestjs/common';
import { MaxLength } from 'class-validator';
import {
  CrudModule,
  type CrudService,
  InjectCrud,
  type NestjsxOptions,
  nestjsxProtocol,
  typedFilterProtocol,
} from 'nest-restkit';
import { map } from 'rxjs';
import { Column, DeleteDateColumn, Entity, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { type App, startApp } from '../support/app';
import { Author, blog, Comment, Post } from '../support/blog';
import { resetRowsBetweenTests } from '../support/rows';
import { faultsOf, idsOf } from './support';

const usual: NestjsxOptions = {
  createOnPut: true,
  whereOnEveryRoute: true,
  wildcards: true,
  returnShallow: ['createMany'],
};
const audit = {
  intercept: (_, next) => next.handle().pipe(map((row: object) => ({ ...row, audited: true }))),
};

@Controller('posts')
class OwnController {
  constructor(@InjectCrud(Post) private readonly posts: CrudService<Post>) {}
  @Get('count') async count() {
    return { count: await this.posts.count() };
  }
}

describe('an application that has followed the page', () => {
  let api: App;
  beforeAll(async () => {
    api = await startApp({
      entities: blog,
      controllers: [OwnController],
      imports: [
        CrudModule.forRoot({ protocol: nestjsxProtocol(usual), maxLimit: -1 }),
        CrudModule.forFeature([
          {
            entity: Post,
            path: 'posts',
            writeOnly: ['note'],
            where: { status: 'published' },
            relations: ['author'],
            includable: ['tags', 'comments'],
            joinMethods: { author: 'innerJoinAndSelect' },
            relationOptions: { comments: { where: { body: 'fine' } } },
            allowWithDeletedInQuery: true,
            decorators: { update: [UseInterceptors(audit)] },
            protocol: nestjsxProtocol({ ...usual, returnDeleted: true, aliases: { writer: 'author' } }),
          },
          {
            entity: Post,
            name: 'mine',
            path: 'mine',
            relations: ['author'],
            select: ['title', 'author.*'],
            scope: ({ request }) => ({ authorId: Number(request.headers['x-user']) }),
            routes: ['list', 'create', 'delete', 'purge'],
            allowWithDeletedInQuery: false,
          },
        ]),
      ],
    });
    const { manager } = api.dataSource;
    for (const name of ['Ann', 'Bob']) await manager.save(Author, { name, email: name });
    const posts = Array.from({ length: 120 }, (_, index) => ({
      title: `t${index + 1}`,
      authorId: index === 0 ? 2 : 1,
      status: index === 1 ? 'draft' : 'published',
    }));
    await manager.insert(Post, posts);
    for (const body of ['fine', 'spam']) await manager.save(Comment, { body, post: { id: 1 } });
  });
  afterAll(() => api.close());
  resetRowsBetweenTests(() => api);

  it('lists every row that the filter allows, and knows the alias', async () => {
    expect((await api.get('/posts')).body).toHaveLength(119);
    expect(idsOf((await api.get('/posts?filter=writer.name||$eq||Bob')).body)).toEqual([1]);
    expect((await api.get('/posts/count')).body).toEqual({ count: 119 });
    expect(api.logs.warn.filter((line) => line.includes('@nestjsx/crud'))).toEqual([]);
  });

  it('keeps back the rows, related rows and columns that were kept back', async () => {
    expect((await api.delete('/posts/2')).status).toBe(404);
    const { body } = await api.patch('/posts/1?join=comments', { note: 'private' });
    expect([body.audited, body.note, idsOf(body.comments)]).toEqual([true, undefined, [1]]);
  });

  it('still finds a row by the related rows that relationOptions keeps out of answers', async () => {
    const { body } = await api.get('/posts?join=comments&filter=comments.body||$eq||spam');
    expect(body).toMatchObject([{ id: 1, comments: [] }]);
  });

  it('only links a related row that is not in nestedWrites', async () => {
    const { body } = await api.patch('/posts/3', { author: { id: 2, name: 'Changed' } });
    expect(body.author).toMatchObject({ id: 2, name: 'Bob' });
  });

  it('writes the scope, answers what select names, and purges without a way back', async () => {
    const bob = api.as({ 'x-user': '2' });
    const { body } = await bob.post('/mine', { title: 'new' });
    expect(body).toEqual({ id: body.id, title: 'new', author: { id: 2, name: 'Bob', email: 'Bob' } });
    await bob.delete(`/mine/${body.id}`);
    expect((await bob.patch(`/mine/${body.id}/recover`)).status).toBe(404);
    await bob.delete(`/mine/${body.id}/purge`);
    expect(await api.dataSource.manager.count(Post, { where: { id: body.id }, withDeleted: true })).toBe(0);
  });

  it('names what it refuses', async () => {
    const answers = [
      await api.get('/posts?fields=note'),
      await api.get('/posts?sort=note,ASC'),
      await api.get('/posts?s={"id":{"$is":1}}'),
      await api.put('/posts/1', { id: 3 }),
      await api.put('/posts/1', { colour: 'red' }),
    ];
    expect(answers.flatMap(faultsOf)).toEqual([
      'fields unknown_field',
      'sort unknown_field',
      's unknown_operator',
      'id key_mismatch',
      'colour unknown_field',
    ]);
  });
});

@Entity()
class Shelf {
  @PrimaryGeneratedColumn() id: number;
  @Column() code: string;
}

@Entity()
class Book {
  @PrimaryGeneratedColumn() id: number;
  @Column({ default: '' }) @MaxLength(2) code: string;
  @Column({ default: '' }) @MaxLength(2, { always: true }) mark: string;
  @ManyToOne(() => Shelf, { cascade: true }) shelf: Shelf;
  @ManyToOne(() => Shelf, { cascade: true }) spare: Shelf;
  @DeleteDateColumn() deletedAt: Date | null;
}

describe('an application that has left steps out', () => {
  let api: App;
  const warnings = (words: string) => api.logs.warn.filter((line) => line.includes(words));
  beforeAll(async () => {
    const others: Record<string, object> = {
      chosen: { nestedWrites: [], allowWithDeletedInQuery: false, maxLimit: 100 },
      shown: { routes: ['list'] },
      typed: { entity: Shelf, protocol: typedFilterProtocol({ bareArray: true }) },
    };
    api = await startApp({
      entities: [Shelf, Book],
      imports: [
        CrudModule.forRoot({ protocol: 'nestjsx' }),
        CrudModule.forFeature([
          { entity: Book, name: 'unset', path: 'unset', readOnly: ['spare'] },
          ...Object.entries(others).map(([name, options]) => ({
            entity: Book,
            name,
            path: name,
            ...options,
          })),
        ]),
      ],
    });
    for (const entity of [Book, Shelf])
      await api.dataSource.manager.insert(
        entity,
        Array.from({ length: 110 }, () => ({ code: 'a' })),
      );
  });
  afterAll(() => api.close());

  it('is told at the start of a cascade that bodies would not follow', () => {
    expect(warnings('has "cascade"')).toEqual([expect.stringContaining('"shelf"')]);
  });

  it('is told once that DELETE keeps the row', async () => {
    expect([(await api.delete('/chosen/1')).status, warnings('softDelete')]).toEqual([200, []]);
    for (const id of [2, 3]) await api.delete(`/unset/${id}`);
    expect(warnings('softDelete')).toHaveLength(1);
  });

  it('is told once that a rule without a group has refused a body', async () => {
    expect([(await api.post('/unset', { mark: 'long' })).status, warnings('no group')]).toEqual([400, []]);
    for (const code of ['long', 'longer']) await api.post('/unset', { code });
    expect(warnings('no group')).toEqual([expect.stringContaining('Book.code')]);
  });

  it.each(['unset', 'typed'])(
    'is told once of a list that the default maxLimit has cut short: /%s',
    async (path) => {
      const before = warnings('ended at 100').length;
      for (const each of ['chosen', `${path}?limit=100`]) await api.get(`/${each}`);
      expect(warnings('ended at 100')).toHaveLength(before);
      for (const query of ['', '?limit=500'])
        expect((await api.get(`/${path}${query}`)).body).toHaveLength(100);
      expect(warnings('ended at 100')).toHaveLength(before + 1);
    },
  );
});
