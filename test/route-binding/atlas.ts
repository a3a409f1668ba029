import {
  Column,
  DeleteDateColumn,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  type DataSource,
  type Relation,
} from 'typeorm';

@Entity()
export class Language {
  @PrimaryGeneratedColumn() id: number;
  @Column() name: string;
}

@Entity()
export class Flag {
  @PrimaryGeneratedColumn() id: number;
  @Column() colours: string;
}

@Entity()
export class Country {
  @PrimaryColumn({ length: 2 }) code: string;
  @OneToMany(() => City, (city) => city.country) cities: City[];
  @ManyToMany(() => Language) @JoinTable() languages: Language[];
  @OneToOne(() => Flag) @JoinColumn() flag: Flag;
  @DeleteDateColumn() deletedAt: Date | null;
}

@Entity()
export class City {
  @PrimaryGeneratedColumn() id: number;
  @Column() slug: string;
  @ManyToOne(() => Country, (country) => country.cities) country: Relation<Country>;
  @ManyToOne(() => City) twin: Relation<City>;
}

@Entity()
export class Street {
  @PrimaryColumn() cityId: number;
  @PrimaryColumn() number: number;
  @Column() name: string;
  @ManyToOne(() => City) @JoinColumn({ name: 'cityId' }) city: City;
}

@Entity()
export class Flight {
  @PrimaryGeneratedColumn() id: number;
  @ManyToOne(() => City) origin: City;
  @ManyToOne(() => City) destination: City;
}

export const atlas = [Language, Flag, Country, City, Street, Flight];

/** Cities 1 and 2 are French, 3 is American, and 4 is in a deleted country. */
export async function fillAtlas({ manager }: DataSource) {
  const each = async (entity: any, rows: object[]): Promise<any[]> => {
    const saved = [];
    for (const row of rows) saved.push(await manager.save(manager.create(entity, row)));
    return saved;
  };
  const [french, english] = await each(Language, [{ name: 'French' }, { name: 'English' }]);
  const flags = await each(Flag, [{ colours: 'tricolour' }, { colours: 'stars' }]);
  const [fr, us, su] = await each(Country, [
    { code: 'fr', languages: [french], flag: flags[0] },
    { code: 'us', languages: [english], flag: flags[1] },
    { code: 'su', languages: [english], deletedAt: new Date() },
  ]);
  const [paris, lyon, texan] = await each(City, [
    { slug: 'paris', country: fr },
    { slug: 'lyon', country: fr },
    { slug: 'paris', country: us },
    { slug: 'leningrad', country: su },
  ]);
  await manager.save(City, { id: texan.id, twin: paris });
  await each(Street, [
    { cityId: paris.id, number: 1, name: 'Rivoli' },
    { cityId: lyon.id, number: 1, name: 'Garibaldi' },
  ]);
  await each(Flight, [{ origin: paris, destination: lyon }]);
}
