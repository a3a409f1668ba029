// The application that the requests race in, and its state by the raw tables.
import 'reflect-metadata';
import { CrudModule, SoftDeleteModule } from 'nest-restkit';
import {
  Column,
  type DataSource,
  DeleteDateColumn,
  Entity,
  Index,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
} from 'typeorm';

@Entity()
class Post {
  @PrimaryColumn() id: number;
  @Column() title: string;
  @Column('varchar', { nullable: true }) note: string;
  @DeleteDateColumn() deletedAt: Date;
  @ManyToMany('Tag', 'posts') @JoinTable({ name: 'link' }) tags: unknown[];
  @OneToMany('Line', 'post') lines: unknown[];
  @OneToMany('Comment', 'post') comments: unknown[];
}

@Entity()
class Tag {
  @PrimaryColumn() id: number;
  @ManyToMany('Post', 'tags') posts: unknown[];
}

class Child {
  @PrimaryGeneratedColumn() id: number;
  @Column() text: string;
  @Column() @Index() postId: number;
  @DeleteDateColumn() deletedAt: Date;
}

@Entity()
class Line extends Child {
  @ManyToOne('Post', 'lines') post: unknown;
}

@Entity()
class Comment extends Child {
  @ManyToOne('Post', 'comments') post: unknown;
}

/** Hooks take a write off its fastest path, so the stress test has none. */
export const board = (hooks?: any) => ({
  entities: [Post, Tag, Line, Comment],
  imports: [
    SoftDeleteModule.forFeature([{ entity: Post, cascade: ['lines', 'comments'] }]),
    CrudModule.forFeature([
      { entity: Post, routes: 'all', relations: ['tags', 'lines'], nestedWrites: ['lines'], hooks },
      { entity: Tag, relations: ['posts'], hooks },
      Comment,
      { entity: Comment, name: 'PostComment', path: 'posts/:postId/comments' },
      { entity: Comment, name: 'Review', path: 'posts/:postId/reviews', hooks },
    ] as any[]),
  ],
});

export interface PostState {
  title: string;
  note: string | null;
  deleted: boolean;
  tags: number[];
  /** The children that are live with it, or were deleted with it. */
  lines: string[];
  comments: string[];
}

export interface State {
  posts: Record<number, PostState>;
  tags: number[];
}

export async function readBoard({ manager, driver }: DataSource) {
  const [posts, tags, links, lines, comments] = await Promise.all(
    ['post', 'tag', 'link', 'line', 'comment'].map((name) =>
      manager.query(`SELECT * FROM ${driver.escape(name)}`),
    ),
  );
  const state: State = { posts: {}, tags: tags.map(({ id }) => id).sort() };
  const orphans: unknown[] = [];
  for (const { id, title, note, deletedAt } of posts) {
    const own = (rows: any[]) => rows.filter(({ postId }) => postId === id);
    const texts = (rows: any[]) =>
      own(rows)
        .filter((row) => JSON.stringify(row.deletedAt) === JSON.stringify(deletedAt))
        .map(({ text }) => text)
        .sort();
    const tags = own(links)
      .map(({ tagId }) => tagId)
      .sort();
    state.posts[id] = {
      title,
      note,
      deleted: !!deletedAt,
      tags,
      lines: texts(lines),
      comments: texts(comments),
    };
    if (deletedAt) orphans.push(...own([...lines, ...comments]).filter((row) => !row.deletedAt));
  }
  return { state, orphans };
}
