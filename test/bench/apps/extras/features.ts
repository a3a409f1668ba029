import { CrudModule, SoftDeleteModule } from 'nest-restkit';
import {
  Column,
  DeleteDateColumn,
  Entity,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  type Relation,
} from 'typeorm';
import { Comment, database, Post, timestamp } from '../entities';
import { sixModules } from '../six-modules';

/** A view that takes two seconds to read. */
@Entity('nap')
class Nap {
  @PrimaryColumn() id!: number;
  @Column('text') slept!: string;
}

@Entity('folder')
class Folder {
  @PrimaryColumn() id!: number;
  @DeleteDateColumn(timestamp) deletedAt!: Date | null;
  @OneToMany(() => Note, (note) => note.folder) notes!: Note[];
}

@Entity('note')
class Note {
  @PrimaryColumn() id!: number;
  @DeleteDateColumn(timestamp) deletedAt!: Date | null;
  @ManyToOne(() => Folder, (folder) => folder.notes) folder!: Relation<Folder>;
}

export const metadata = {
  imports: [
    database([Nap, Folder, Note]),
    ...sixModules,
    CrudModule.forFeature([
      { entity: Post, routes: 'all', maxLimit: 1000 },
      { entity: Comment, routes: ['export'] },
      { entity: Nap, routes: ['read'] },
      { entity: Folder, routes: ['delete', 'restore'] },
    ]),
    SoftDeleteModule.forFeature([{ entity: Folder, cascade: ['notes'] }]),
  ],
};
