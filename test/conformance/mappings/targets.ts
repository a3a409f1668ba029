// What the mappings link to: five rows for each kind of key.
import { Column, Entity, type EntityManager, PrimaryColumn, PrimaryGeneratedColumn } from 'typeorm';
import { SECRET } from './mapping';

@Entity()
export class Firm {
  @PrimaryGeneratedColumn() id: number;
  @Column('varchar', { length: 20, unique: true }) code: string;
  @Column('int') rank: number;
  @Column('varchar', { select: false }) token: string;
}

@Entity()
export class Label {
  @PrimaryColumn('varchar', { length: 20 }) slug: string;
}

@Entity()
export class Desk {
  @PrimaryColumn('int') floor: number;
  @PrimaryColumn('int') seat: number;
}

export class Place {
  @PrimaryColumn('varchar', { length: 20 }) hall: string;
  @PrimaryColumn('int') slot: number;
}

@Entity()
export class Locker {
  @Column(() => Place) place: Place;
}

export const TARGETS = [Firm, Label, Desk, Locker];

export async function seedTargets(manager: EntityManager) {
  for (const n of [1, 2, 3, 4, 5]) {
    await manager.insert(Firm, { code: `firm-${n}`, rank: n % 2, token: SECRET });
    await manager.insert(Label, { slug: `label-${n}` });
    await manager.insert(Desk, { floor: 9, seat: n });
    await manager.insert(Locker, { place: { hall: 'east', slot: n } });
  }
}
