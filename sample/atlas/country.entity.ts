import { t } from 'nest-restkit';
import { AfterLoad, Column, Entity, JoinTable, ManyToMany, OneToMany, PrimaryColumn } from 'typeorm';
import { City } from './city.entity.js';
import { Language } from './language.entity.js';

@Entity()
export class Country {
  @PrimaryColumn({ length: 2, comment: 'ISO 3166-1' })
  code!: string;

  @Column({ length: 100 })
  name!: string;

  @Column({ type: 'simple-enum', enum: ['AF', 'AN', 'AS', 'EU', 'NA', 'OC', 'SA'] })
  continent!: string;

  @Column({ type: 'varchar', length: 100, nullable: true })
  capital!: string | null;

  @Column('simple-array')
  currencies!: string[];

  @ManyToMany(() => Language)
  @JoinTable()
  languages!: Language[];

  @OneToMany(() => City, (city) => city.country)
  cities!: City[];

  /** The name in the caller's language. */
  localName?: string;

  @AfterLoad()
  localize(): void {
    if (this.code && this.name) this.localName = t('country', { code: this.code, name: this.name });
  }
}
