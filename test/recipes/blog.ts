import { Column, Entity, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';

@Entity()
export class Post {
  @PrimaryGeneratedColumn() id: number;
  @Column({ default: 0 }) tenantId: number;
  @Column({ unique: true, length: 40 }) slug: string;
  @Column({ default: 'draft' }) status: string;
}

@Entity()
export class Comment {
  @PrimaryGeneratedColumn() id: number;
  @Column() body: string;
  @Column() postId: number;
  @ManyToOne(() => Post) post: Post;
}
