import { Exclude, Expose } from 'class-transformer';
import {
  Column,
  DeleteDateColumn,
  Entity,
  Index,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  VersionColumn,
} from 'typeorm';

// A forum for counts and shaped includes, with the same rows on every run.

@Entity('users')
export class User {
  @PrimaryColumn() id: number;
  @Column() name: string;
  @OneToMany(() => Topic, (topic) => topic.user) topics: Topic[];
}

@Entity('labels')
export class Label {
  @PrimaryColumn() id: number;
  @Column() name: string;
  @ManyToMany(() => Topic, (topic) => topic.labels) topics: Topic[];
}

@Entity('topics')
export class Topic {
  @PrimaryGeneratedColumn() id: number;
  @Column() title: string;
  @VersionColumn() version: number;
  @Column({ name: 'user_id', type: 'int', nullable: true }) userId: number | null;
  @ManyToOne(() => User, (user) => user.topics) @JoinColumn({ name: 'user_id' }) user: User;
  @OneToMany(() => Reply, (reply) => reply.topic) replies: Reply[];
  @ManyToMany(() => Label, (label) => label.topics)
  @JoinTable({ name: 'labelled', joinColumn: { name: 'topic_id' }, inverseJoinColumn: { name: 'label_id' } })
  labels: Label[];
}

@Entity('replies')
export class Reply {
  @PrimaryGeneratedColumn() id: number;
  @Column({ default: 0 }) score: number;
  @Column({ default: 'a' }) team: string;
  @Column({ default: 0 }) spam: number;
  @Column({ default: 'secret' }) address: string;
  @Column({ default: 'seen by staff' }) remark: string;
  @DeleteDateColumn({ name: 'deleted_at' }) deletedAt: Date | null;
  @Index() @Column({ name: 'topic_id' }) topicId: number;
  @ManyToOne(() => Topic, (topic) => topic.replies) @JoinColumn({ name: 'topic_id' }) topic: Topic;
  @OneToMany(() => Vote, (vote) => vote.reply) votes: Vote[];
}

@Entity('votes')
export class Vote {
  @PrimaryGeneratedColumn() id: number;
  @Index() @Column({ name: 'reply_id' }) replyId: number;
  @ManyToOne(() => Reply, (reply) => reply.votes) @JoinColumn({ name: 'reply_id' }) reply: Reply;
}

/** A composite key, and a serializer that lets only what it knows through. */
@Entity('shelves')
@Exclude()
export class Shelf {
  @Expose() @PrimaryColumn() room: number;
  @Expose() @PrimaryColumn({ length: 10 }) code: string;
  @Expose() @OneToMany(() => Book, (book) => book.shelf) books: Book[];
  @Expose() @ManyToMany(() => Label) @JoinTable({ name: 'shelf_labels' }) labels: Label[];
}

@Entity('books')
export class Book {
  @PrimaryColumn() id: number;
  @Column() room: number;
  @Column({ length: 10 }) code: string;
  @ManyToOne(() => Shelf, (shelf) => shelf.books)
  @JoinColumn([
    { name: 'room', referencedColumnName: 'room' },
    { name: 'code', referencedColumnName: 'code' },
  ])
  shelf: Shelf;
}

export const forum = [User, Label, Topic, Reply, Vote, Shelf, Book];

/** Whole numbers below a bound, the same for the same seed. */
export function randomNumbers(seed = Number(process.env.TEST_SEED ?? 18)): (below: number) => number {
  let state = seed;
  return (below) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * below);
  };
}

export async function fillForum({ manager }): Promise<void> {
  const random = randomNumbers();
  const rows = <T>(length: number, row: (id: number) => T): T[] =>
    Array.from({ length }, (_, at) => row(at + 1));
  const insert = (table, values: object[]) =>
    manager.createQueryBuilder().insert().into(table).values(values).updateEntity(false).execute();

  await insert(
    User,
    rows(5, (id) => ({ id, name: `user ${id}` })),
  );
  await insert(
    Label,
    rows(6, (id) => ({ id, name: `label ${id}` })),
  );
  await insert(
    Topic,
    rows(24, (id) => ({ title: `topic ${id}`, userId: random(5) || null })),
  );
  await insert(
    Reply,
    rows(130, () => ({
      topicId: 1 + random(20),
      score: random(4),
      team: random(4) ? 'a' : 'b',
      spam: Number(random(6) === 0),
      deletedAt: random(6) ? null : new Date(0),
    })),
  );
  await insert(
    Vote,
    rows(150, () => ({ replyId: 1 + random(130) })),
  );
  const pairs = rows(24, (topic_id) => rows(5, (label_id) => ({ topic_id, label_id }))).flat();
  await insert(
    'labelled',
    pairs.filter(() => random(3) === 0),
  );

  const shelves = rows(3, (room) => ['x', 'y', 'z'].map((code) => ({ room, code }))).flat();
  await insert(Shelf, shelves);
  await insert(
    Book,
    rows(25, (id) => ({ id, ...shelves[random(8)] })),
  );
  const links = shelves.flatMap(({ room, code }) =>
    rows(random(4), (labelsId) => ({ shelvesRoom: room, shelvesCode: code, labelsId })),
  );
  await insert('shelf_labels', links);
}
