import {
  AfterLoad,
  Column,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryGeneratedColumn,
  type DataSource,
  type Relation,
} from 'typeorm';
import { BaseEntity } from '../../lib/repository';

@Entity()
export class Genre {
  @PrimaryGeneratedColumn() id: number;
  @Column() name: string;
  loads?: number;

  @AfterLoad() count() {
    this.loads = (this.loads ?? 0) + 1;
  }
}

@Entity()
export class Shelf extends BaseEntity {
  @PrimaryGeneratedColumn() id: number;
  @Column() room: string;
  @OneToMany(() => Book, (book) => book.shelf) items: Book[];
}

@Entity()
export class Book {
  @PrimaryGeneratedColumn() id: number;
  @Column() title: string;
  @Column() pages: number;
  @Column({ nullable: true }) genreId: number;
  @ManyToOne(() => Genre) genre: Genre;
  /** Its foreign key is no property. */
  @ManyToOne(() => Shelf, (shelf) => shelf.items) shelf: Relation<Shelf>;
  @ManyToMany(() => Genre) @JoinTable() themes: Genre[];
  @DeleteDateColumn() deletedAt: Date | null;
}

export const library = [Genre, Shelf, Book];

/** Books 1 and 2 are on shelf 1 with the deleted book 5, 3 is on shelf 2, and 4 on none. Shelf 3 is empty. */
export async function fillLibrary({ manager }: DataSource) {
  const crime = await manager.save(Genre, { name: 'crime' });
  const poetry = await manager.save(Genre, { name: 'poetry' });
  for (const room of ['hall', 'attic', 'hall']) await manager.insert(Shelf, { room });
  const books = [
    { title: 'A', pages: 100, shelf: { id: 1 }, genre: crime, themes: [crime, poetry] },
    { title: 'B', pages: 300, shelf: { id: 1 }, genre: crime, themes: [poetry] },
    { title: 'C', pages: 100, shelf: { id: 2 }, genre: poetry },
    { title: 'D', pages: 400 },
    { title: 'E', pages: 500, shelf: { id: 1 }, deletedAt: new Date() },
  ];
  for (const book of books) await manager.save(Book, book);
}

export const titles = (books: Book[]) => books.map((book) => book.title).join('');
