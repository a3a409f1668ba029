import { ApiProperty } from '@nestjs/swagger';
import {
  Column,
  DeleteDateColumn,
  Entity,
  Index,
  JoinTable,
  ManyToMany,
  PrimaryGeneratedColumn,
  VersionColumn,
} from 'typeorm';
import { City } from '../atlas/city.entity.js';

@Entity()
export class Trip {
  @PrimaryGeneratedColumn()
  id!: number;

  @Index()
  @Column({ length: 50 })
  owner!: string;

  @ApiProperty({ example: 'Big cities' })
  @Column({ length: 100 })
  title!: string;

  @Column({ type: 'date', nullable: true })
  startsOn!: string | null;

  @Column({ type: 'simple-json', nullable: true })
  packing!: Record<string, number> | null;

  @ManyToMany(() => City)
  @JoinTable()
  cities!: City[];

  @VersionColumn()
  version!: number;

  @DeleteDateColumn()
  deletedAt!: Date | null;
}
