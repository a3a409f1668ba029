import { ApiProperty } from '@nestjs/swagger';
import { Column, Entity, Index, JoinColumn, ManyToOne, PrimaryGeneratedColumn, type Relation } from 'typeorm';
import { Country } from './country.entity.js';

@Entity()
@Index(['population', 'id'])
export class City {
  @PrimaryGeneratedColumn()
  id!: number;

  @ApiProperty({ example: 'Giethoorn' }) // Optional: the schema itself comes from the column.
  @Column({ length: 200 })
  name!: string;

  @ApiProperty({ example: 2800 })
  @Column()
  population!: number;

  @ApiProperty({ example: 'NL' })
  @Index()
  @Column({ length: 2 })
  countryCode!: string;

  @ManyToOne(() => Country, (country) => country.cities)
  @JoinColumn({ name: 'countryCode' })
  country!: Relation<Country>;
}
