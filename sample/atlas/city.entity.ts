import { Column, Entity, Index, JoinColumn, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { Country } from './country.entity.js';

@Entity()
@Index(['population', 'id'])
export class City {
  @PrimaryGeneratedColumn()
  id!: number;

  @Column({ length: 200 })
  name!: string;

  @Column()
  population!: number;

  @Index()
  @Column({ length: 2 })
  countryCode!: string;

  @ManyToOne(() => Country)
  @JoinColumn({ name: 'countryCode' })
  country!: Country;
}
