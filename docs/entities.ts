// The entities that the manual's examples use.
import {
  Column,
  CreateDateColumn,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  type Relation,
  VersionColumn,
} from 'typeorm';

@Entity()
export class Author {
  @PrimaryGeneratedColumn() id!: number;
  @Column() tenantId!: number;
  @Column() name!: string;
  @Column({ unique: true }) email!: string;
  @Column({ select: false }) passwordHash!: string;
  @OneToMany(() => Post, (post) => post.author) posts!: Post[];
}

@Entity()
export class Tag {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ unique: true }) name!: string;
}

@Entity()
export class Post {
  @PrimaryGeneratedColumn() id!: number;
  @Column() tenantId!: number;
  @Column() title!: string;
  @Column({ unique: true }) slug!: string;
  @Column({ default: 'draft' }) status!: string;
  @Column({ default: 0 }) views!: number;
  @Column() authorId!: number;
  @ManyToOne(() => Author, (author) => author.posts) author!: Relation<Author>;
  @ManyToMany(() => Tag) @JoinTable() tags!: Tag[];
  @OneToMany(() => Comment, (comment) => comment.post) comments!: Comment[];
  @VersionColumn() version!: number;
  @CreateDateColumn() createdAt!: Date;
  @DeleteDateColumn() deletedAt!: Date | null;
  @Column({ type: 'int', nullable: true }) deletedBy!: number | null;
}

@Entity()
export class Comment {
  @PrimaryGeneratedColumn() id!: number;
  @Column() body!: string;
  @Column() postId!: number;
  @ManyToOne(() => Post, (post) => post.comments) post!: Relation<Post>;
  @CreateDateColumn() createdAt!: Date;
  @DeleteDateColumn() deletedAt!: Date | null;
}

@Entity()
export class Country {
  @PrimaryColumn({ length: 2 }) code!: string;
  @Column() name!: string;
}

@Entity()
export class City {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
  @Column() population!: number;
  @ManyToOne(() => Country) country!: Country;
}
