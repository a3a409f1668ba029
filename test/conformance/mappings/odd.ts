// Mappings that TypeORM starts with, though few would write them on purpose.
import {
  BaseEntity,
  ChildEntity,
  Column,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  RelationId,
  TableInheritance,
  ViewColumn,
  ViewEntity,
} from 'typeorm';

class Counted {
  @PrimaryGeneratedColumn() id: number;
}

@Entity()
export class Plain extends Counted {}

@Entity()
export class Unowned extends Counted {
  @OneToOne(() => Plain) partner: Plain;
  @ManyToMany(() => Plain) friends: Plain[];
  @OneToMany(() => Plain, 'nobody') fans: Plain[];
}

@Entity()
class NeitherOwns extends Counted {
  @OneToOne(() => NeitherOwns, 'right') left: unknown;
  @OneToOne(() => NeitherOwns, 'left') right: unknown;
  @ManyToMany(() => NeitherOwns, 'peers') peers: unknown[];
}

@Entity()
class BothOwn extends Counted {
  @OneToOne(() => BothOwn, 'next') @JoinColumn() previous: unknown;
  @OneToOne(() => BothOwn, 'previous') @JoinColumn() next: unknown;
  @ManyToMany(() => BothOwn, 'followers') @JoinTable() follows: unknown[];
  @ManyToMany(() => BothOwn, 'follows') @JoinTable() followers: unknown[];
}

@Entity()
class WrongInverse extends Counted {
  @Column({ default: 0 }) rank: number;
  @ManyToOne(() => WrongInverse, 'missing') boss: unknown;
  @OneToMany(() => WrongInverse, 'rank') byColumn: unknown[];
  @OneToMany(() => WrongInverse, 'byItself') byItself: unknown[];
  @OneToMany(() => WrongInverse, 'boss') @JoinColumn() joined: unknown[];
}

@Entity()
class Unconstrained extends Counted {
  @ManyToOne(() => Plain, { createForeignKeyConstraints: false, persistence: false }) plain: Plain;
  @ManyToOne(() => Plain, { createForeignKeyConstraints: false }) @JoinColumn({ name: 'id' }) sameId: Plain;
}

@Entity()
class TwoOnOneColumn extends Counted {
  @ManyToOne(() => Plain, { createForeignKeyConstraints: false })
  @JoinColumn({ name: 'target' })
  plain: Plain;
  @ManyToOne(() => Unowned, { createForeignKeyConstraints: false })
  @JoinColumn({ name: 'target' })
  unowned: Unowned;
}

@Entity()
class Colleague {
  @PrimaryColumn() tenant: number;
  @PrimaryColumn() badge: number;
  @ManyToOne(() => Colleague, 'reports') boss: Colleague;
  @OneToMany(() => Colleague, 'boss') reports: Colleague[];
  @ManyToMany(() => Colleague) @JoinTable() mentors: Colleague[];
  @RelationId('reports') reportKeys: object[];
  @RelationId('mentors') mentorKeys: object[];
}

class Trail {
  @ManyToMany(() => Plain) @JoinTable() visits: Plain[];
  @ManyToOne(() => Plain) last: Plain;
}

@Entity()
class OnlyLinksEmbedded extends Counted {
  @Column(() => Trail) trail: Trail;
}

class Serial {
  @PrimaryGeneratedColumn() value: number;
}

@Entity()
class CountedInside {
  @Column(() => Serial) serial: Serial;
  @Column({ default: 0 }) rank: number;
}

@Entity('odd name')
class OddNames extends Counted {
  @Column({ name: 'select', default: 1 }) from: number;
  @Column({ name: 'a b', default: 1 }) größe: number;
  @Column({ default: 1 }) $price: number;
  @Column({ default: 1 }) length: number;
  @Column({ default: 1 }) then: number;
  @Column({ default: 1 }) _id: number;
  @Column({ name: 'long'.repeat(15), default: 1 }) long: number;
}

@Entity()
class ActiveRecord extends BaseEntity {
  @PrimaryGeneratedColumn() id: number;
}

@Entity()
class Demanding extends Counted {
  @Column({ default: 'none' }) name: string;
  constructor(input?: { name: string }) {
    super();
    if (input) this.name = input.name;
    Object.defineProperty(this, 'constant', { value: 1, enumerable: true, writable: false });
  }
}

@Entity()
class Overridden extends Demanding {
  @Column({ name: 'other_name', default: 'other' }) override name: string;
}

@Entity()
@TableInheritance({ column: { name: 'kind', type: 'varchar' } })
class Vehicle extends Counted {
  @Column() kind: string;
}

@ChildEntity('car')
class Car extends Vehicle {
  @Column({ nullable: true }) size: number;
  @ManyToOne(() => Plain) garage: Plain;
}

@ChildEntity('ship')
class Ship extends Vehicle {
  @Column({ nullable: true }) size: number;
  @ManyToMany(() => Plain) @JoinTable() ports: Plain[];
}

@ChildEntity('ferry')
class Ferry extends Ship {}

@Entity()
@TableInheritance({ column: { name: 'sort', type: 'int' } })
class Numbered extends Counted {}

@ChildEntity(0)
class Zeroth extends Numbered {}

@ViewEntity({ expression: 'SELECT id FROM plain' })
class LinkedView {
  @PrimaryColumn() id: number;
  @ManyToOne(() => Plain) @JoinColumn({ name: 'id' }) plain: Plain;
}

@ViewEntity({ expression: 'SELECT COUNT(*) AS total FROM plain' })
class Keyless {
  @ViewColumn() total: number;
}

export const WRITABLE: [entity: any, body?: object][] = [
  [Plain],
  [Unowned],
  [NeitherOwns],
  [BothOwn],
  [WrongInverse],
  [Unconstrained],
  [TwoOnOneColumn, { plain: 1 }],
  [Colleague, { tenant: 1, badge: 2 }],
  [OnlyLinksEmbedded],
  [CountedInside],
  [OddNames, { größe: 2, $price: 3, then: 4 }],
  [ActiveRecord],
  [Demanding],
  [Overridden],
  [Vehicle],
  [Car, { size: 4 }],
  [Ship, { size: 90 }],
  [Ferry, { size: 50 }],
  [Zeroth],
];

/** TypeORM starts with these, but they are no resources here. */
export const OTHERS = [Numbered, Keyless];
export const VIEWS = [LinkedView];
