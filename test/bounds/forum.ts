import {
  Column,
  type DataSource,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
} from 'typeorm';
import { dialect, types } from '../support/database';

const longText = dialect === 'mysql' ? 'mediumtext' : 'text';

@Entity()
export class Tag {
  @PrimaryColumn() id: number;
  @Column({ unique: true }) name: string;
  @ManyToMany(() => Post, (post) => post.tags) posts: Post[];
}

@Entity()
export class Post {
  @PrimaryColumn() id: number;
  @Column() title: string;
  @Column({ default: false }) pinned: boolean;
  @Column({ type: longText, nullable: true }) body: string | null;
  @Column({ type: types.json, nullable: true }) data: any;
  @ManyToMany(() => Tag, (tag) => tag.posts) @JoinTable() tags: Tag[];
  @OneToMany(() => Comment, (comment) => comment.post) comments: Comment[];
  @DeleteDateColumn() deletedAt: Date | null;
}

@Entity()
export class Comment {
  @PrimaryColumn() id: number;
  @Column({ type: 'varchar', nullable: true }) text: string | null;
  @ManyToOne(() => Post, (post) => post.comments) post: Post | null;
}

export const forum = [Tag, Post, Comment];

export const range = (count: number) => Array.from({ length: count }, (_, index) => index + 1);

export async function insertAll(dataSource: DataSource, entity: any, rows: object[], size = 500) {
  for (let start = 0; start < rows.length; start += size) {
    const insert = dataSource.createQueryBuilder().insert().into(entity).updateEntity(false);
    await insert.values(rows.slice(start, start + size)).execute();
  }
}

/** The same numbers on every run. */
export function seeded(seed: number) {
  const below = (bound: number) => {
    seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0;
    return Math.floor((seed / 2 ** 32) * bound);
  };
  return { below, pick: <T>(items: readonly T[]) => items[below(items.length)] };
}
