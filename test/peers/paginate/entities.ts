// Loaded by both applications, each with its own copy of TypeORM.
import {
  Column,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  RelationId,
  VirtualColumn,
} from 'typeorm';

class Size {
  @Column('int', { nullable: true }) height: number;
}

@Entity()
class Home {
  @PrimaryColumn('int') id: number;
  @Column('text') street: string;
  @Column('int', { nullable: true }) floor: number;
  @DeleteDateColumn({ type: 'timestamptz' }) deletedAt: Date;
  @OneToMany('Pillow', 'home') pillows: object[];
}

@Entity()
class Pillow {
  @PrimaryColumn('int') id: number;
  @Column('text', { nullable: true }) color: string;
  @ManyToOne('Home', 'pillows') home: object;
}

@Entity()
class Shop {
  @PrimaryColumn('int') id: number;
  @Column('text') city: string;
}

@Entity()
class Toy {
  @PrimaryColumn('int') id: number;
  @Column('text') name: string;
  @Column({ type: Number, nullable: true }) price: number;
  @Column(() => Size) size: Size;
  @DeleteDateColumn({ type: 'timestamptz' }) deletedAt: Date;
  @ManyToOne('Cat', 'toys') cat: object;
  @ManyToOne('Shop') shop: object;
}

@Entity()
class Cat {
  @PrimaryColumn('int') id: number;
  @Column('text') name: string;
  @Column('enum', { enum: ['white', 'black', 'grey'] }) color: string;
  @Column({ type: Number, nullable: true }) age: number;
  @Column('numeric', { precision: 5, scale: 2, nullable: true }) weight: string;
  @Column({ type: Boolean, nullable: true }) indoor: boolean;
  @Column('date', { nullable: true }) born: string;
  @Column('timestamptz', { nullable: true }) seenAt: Date;
  @Column('text', { array: true, nullable: true }) tags: string[];
  @Column('jsonb', { nullable: true }) chip: object;
  @Column(() => Size) size: Size;
  @VirtualColumn('int', { query: (cat) => `SELECT COUNT(*)::int FROM toy WHERE "catId" = ${cat}.id` })
  owned: number;
  @DeleteDateColumn({ type: 'timestamptz' }) deletedAt: Date;
  @ManyToOne('Home', { eager: true }) home: object;
  @ManyToOne('Cat') rival: object;
  @RelationId('rival') rivalId: number;
  @OneToMany('Toy', 'cat') toys: object[];
  @ManyToMany('Cat') @JoinTable() friends: object[];
}

export const entities = [Home, Pillow, Shop, Toy, Cat];
