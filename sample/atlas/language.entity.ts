import { Column, Entity, PrimaryColumn } from 'typeorm';

@Entity()
export class Language {
  @PrimaryColumn({ length: 3, comment: 'ISO 639' })
  code!: string;

  @Column({ length: 100 })
  name!: string;

  @Column({ length: 100 })
  native!: string;
}
