import { Exclude } from 'class-transformer';
import { MinLength } from 'class-validator';
import { DateColumn, IdBase, StringColumn } from 'nest-restkit/entity';
import { Column, DeleteDateColumn, Entity, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';

@Entity()
export class Author {
  @PrimaryGeneratedColumn() id!: number;
  @Column() @MinLength(2) name!: string;
  @Column({ default: 'never shown' }) @Exclude() notes!: string;
}

@Entity()
export class Post {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ length: 40 }) title!: string;
  @ManyToOne(() => Author) author!: Author;
  @DeleteDateColumn() deletedAt!: Date | null;
}

/** SQLite takes these columns only once the library has fitted them, through TypeORM's `ColumnMetadata`. */
@Entity()
export class Meeting extends IdBase() {
  @StringColumn(20, { required: true }) topic!: string;
  @DateColumn() startsAt!: Date;
}
