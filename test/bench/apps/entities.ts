import { TypeOrmModule } from '@nestjs/typeorm';
import {
  Column,
  CreateDateColumn,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryGeneratedColumn,
  type Relation,
} from 'typeorm';
import { KEEP_CONNECTIONS, POOL_SIZE, settings } from './settings';

const onPostgres = settings.dialect === 'postgres';

const timestamp = { type: onPostgres ? 'timestamptz' : 'datetime', precision: 6 } as const;

@Entity('author')
export class Author {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ length: 100 }) name!: string;
  @Column({ length: 200 }) email!: string;
}

@Entity('tag')
export class Tag {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ length: 50, unique: true }) name!: string;
}

@Entity('post')
export class Post {
  @PrimaryGeneratedColumn() id!: number;
  @Column() authorId!: number;
  @Column({ length: 200 }) title!: string;
  @Column('text') body!: string;
  @Column({ length: 20 }) status!: string;
  @Column({ default: 0 }) views!: number;
  @Column('decimal', { precision: 3, scale: 2, nullable: true }) rating!: string | null;
  @Column({ ...timestamp, nullable: true }) publishedAt!: Date | null;
  @CreateDateColumn({ ...timestamp, precision: onPostgres ? 6 : 0 }) createdAt!: Date;
  @DeleteDateColumn(timestamp) deletedAt!: Date | null;

  @ManyToOne(() => Author, { nullable: false })
  author!: Author;

  @ManyToMany(() => Tag)
  @JoinTable({ name: 'post_tags', joinColumn: { name: 'postId' }, inverseJoinColumn: { name: 'tagId' } })
  tags!: Tag[];

  @OneToMany(() => Comment, (comment) => comment.post)
  comments!: Comment[];

  tenantId?: number;
  moderatorNote?: string | null;
}

// The bare application leaves these two of the table's columns unmapped.
if (settings.isReal) {
  Column('int')(Post.prototype, 'tenantId');
  Column('varchar', { length: 200, nullable: true })(Post.prototype, 'moderatorNote');
}

@Entity('comment')
export class Comment {
  @PrimaryGeneratedColumn() id!: number;
  @Column() postId!: number;
  @Column('text') body!: string;
  @CreateDateColumn(timestamp) createdAt!: Date;

  @ManyToOne(() => Post, (post) => post.comments, { nullable: false })
  post!: Relation<Post>;
}

/** The same connection for every contender on TypeORM. */
export function database() {
  return TypeOrmModule.forRoot({
    ...(onPostgres ? { type: 'postgres', extra: KEEP_CONNECTIONS } : { type: 'mariadb', timezone: 'Z' }),
    url: settings.url,
    poolSize: POOL_SIZE,
    entities: [Author, Tag, Post, Comment],
    retryAttempts: 0,
  });
}
