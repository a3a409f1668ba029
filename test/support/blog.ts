import {
  Column,
  CreateDateColumn,
  DeleteDateColumn,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { types } from './database';

@Entity()
export class Author {
  @PrimaryGeneratedColumn() id: number;
  @Column({ length: 20 }) name: string;
  @Column({ unique: true }) email: string;
  @Column({ type: 'varchar', nullable: true, select: false }) passwordHash: string | null;
  @OneToMany(() => Post, (post) => post.author) posts: Post[];
}

@Entity()
export class Tag {
  @PrimaryGeneratedColumn() id: number;
  @Column({ unique: true }) name: string;
}

@Entity()
export class Post {
  @PrimaryGeneratedColumn() id: number;
  @Column() title: string;
  @Column({ type: 'text', nullable: true }) note: string | null;
  @Column({ default: 0 }) views: number;
  @Column({ type: types.enum, enum: ['draft', 'published'], default: 'draft' }) status: string;
  @Column() authorId: number;
  @ManyToOne(() => Author, (author) => author.posts) @JoinColumn({ name: 'authorId' }) author: Author;
  @ManyToMany(() => Tag) @JoinTable() tags: Tag[];
  @OneToMany(() => Comment, (comment) => comment.post) comments: Comment[];
  @CreateDateColumn() createdAt: Date;
  @DeleteDateColumn() deletedAt: Date | null;
}

@Entity()
export class Comment {
  @PrimaryGeneratedColumn() id: number;
  @Column() body: string;
  @ManyToOne(() => Post, (post) => post.comments, { nullable: false }) post: Post;
}

export const blog = [Author, Tag, Post, Comment];
