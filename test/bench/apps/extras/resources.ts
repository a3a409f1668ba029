import { CrudModule } from 'nest-restkit';
import {
  Column,
  CreateDateColumn,
  DeleteDateColumn,
  Entity,
  ManyToOne,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { Author, database, timestamp } from '../entities';
import { settings } from '../settings';
import { sixModules } from '../six-modules';

function defineEntity(index: number) {
  class Item {
    @PrimaryGeneratedColumn() id!: number;
    @Column({ length: 200 }) title!: string;
    @Column('text') body!: string;
    @Column({ default: 0 }) views!: number;
    @Column({ default: true }) active!: boolean;
    @CreateDateColumn(timestamp) createdAt!: Date;
    @DeleteDateColumn(timestamp) deletedAt!: Date | null;
    @ManyToOne(() => Author) author!: Author;
  }
  Object.defineProperty(Item, 'name', { value: `Kind${index}Item` });
  Entity()(Item);
  return Item;
}

// TypeORM knows all 200 either way, so the difference is what serving them costs.
const entities = Array.from({ length: 200 }, (_, index) => defineEntity(index));

export const metadata = {
  imports: [database(entities), ...sixModules, CrudModule.forFeature(entities.slice(0, settings.resources))],
};
