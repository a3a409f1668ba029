import type { ChangeAction } from 'nest-restkit';
import { Column, CreateDateColumn, Entity, Index, PrimaryGeneratedColumn } from 'typeorm';

/** One entry of the trips' audit trail. It has no foreign key, as it outlives a purged trip. */
@Entity()
@Index(['owner', 'tripId'])
export class TripChange {
  @PrimaryGeneratedColumn()
  id!: number;

  @Column({ length: 50 })
  owner!: string;

  @Column()
  tripId!: number;

  @Column({ type: 'simple-enum', enum: ['create', 'update', 'delete', 'restore', 'purge'] })
  action!: ChangeAction;

  @Column('simple-array')
  changed!: string[];

  @Column({ type: 'json', nullable: true })
  before!: object | null;

  @Column({ type: 'json', nullable: true })
  after!: object | null;

  @CreateDateColumn()
  createdAt!: Date;
}
