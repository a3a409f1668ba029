import 'reflect-metadata';
import { beforeAll, describe, expect, it } from '@jest/globals';
import { Expose } from 'class-transformer';
import { CrudModule } from 'nest-restkit';
import {
  BeforeUpdate,
  ChildEntity,
  Column,
  Entity,
  ManyToOne,
  PrimaryGeneratedColumn,
  TableInheritance,
} from 'typeorm';
import { faults, useApp } from './support';

@Entity()
@TableInheritance({ column: { type: 'varchar', name: 'type' } })
class Content {
  @PrimaryGeneratedColumn() id: number;
  @Column() title: string;
  @Column({ default: 'a' }) tenant: string;
}
@ChildEntity()
class Notice extends Content {}
@ChildEntity()
class Letter extends Content {
  @Column() reader: string;
  @Column({ default: 'secret' }) @Expose() seal: string;
  @BeforeUpdate() stamp() {
    this.title += '!';
  }
}
@ChildEntity()
class Postcard extends Letter {}
@Entity()
class Bookmark {
  @PrimaryGeneratedColumn() id: number;
  @ManyToOne(() => Content) content: Content;
}
@Entity()
class Draft {
  @PrimaryGeneratedColumn() id: number;
  @Column() text: string;
}
@Entity()
class PrivateDraft extends Draft {}

describe.each([
  ['has a scope too', ({ request }) => ({ tenant: request.headers.tenant })],
  ['has no scope', undefined],
])('a single-table parent that %s', (_, scope) => {
  const api = useApp({
    entities: [Content, Notice, Letter, Postcard, Bookmark, Draft, PrivateDraft],
    imports: [
      CrudModule.forFeature([
        { entity: Content, routes: 'all', scope },
        Notice,
        { entity: Letter, hidden: ['seal'], scope: ({ request }) => ({ reader: request.headers.reader }) },
        { entity: Bookmark, relations: ['content'] },
        Draft,
        { entity: PrivateDraft, hidden: ['text'], scope: () => [] },
      ]),
    ],
  });
  const ann = () => api.as({ tenant: 'a', reader: 'ann' });
  const ids = async (path, client = ann()) => (await client.get(path)).body.data.map(({ id }) => id);
  beforeAll(async () => {
    const { manager } = api.dataSource;
    await manager.save(Notice, { title: 'for all' });
    await manager.save(Letter, { title: 'hers', reader: 'ann' });
    await manager.save(Letter, { title: 'his', reader: 'bob' });
    await manager.save(Postcard, { title: 'his too', reader: 'bob' });
    await manager.save(Bookmark, { content: { id: 3 } });
  });

  it("holds each row to its own class's scope, and no other row", async () => {
    expect(await ids('/contents')).toEqual([1, 2]);
    expect(await ids('/notices')).toEqual([1]);
    expect((await ann().get('/contents/aggregate')).body.data[0].count).toBe(2);
    for (const method of ['GET', 'PATCH', 'DELETE'])
      expect((await ann().send(method, '/contents/3', method === 'PATCH' ? {} : undefined)).status).toBe(404);
    expect((await ann().patch('/contents/2', { reader: 'bob' })).status).toBe(403);
  });

  it("keeps its own scope beside the children's", async () => {
    expect(await ids('/contents', api.as({ tenant: 'b', reader: 'ann' }))).toEqual(scope ? [] : [1, 2]);
  });

  it("applies a child's scope through a relation to the parent", async () => {
    expect((await ann().get('/bookmarks/1')).body.content).toBeNull();
    expect(faults(await ann().post('/bookmarks', { content: 4 }))).toEqual(['content missing_reference']);
  });

  it('hides what a child hides, even if its class exposes it', async () => {
    expect((await ann().get('/contents')).text).not.toContain('secret');
    expect((await ann().get('/contents?filter.seal=secret')).status).toBe(400);
  });

  it("runs the listeners of the row's own class", async () => {
    expect((await ann().patch('/contents/1', { title: 'n' })).body.title).toBe('n');
    expect((await ann().patch('/contents/2', { title: 'l' })).body.title).toBe('l!');
  });

  it('takes no options from a subclass that has a table of its own', async () => {
    expect((await api.post('/drafts', { text: 't' })).body).toEqual({ id: 1, text: 't' });
  });
});
