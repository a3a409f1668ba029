import {
  Column,
  DeleteDateColumn,
  Entity,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  VersionColumn,
  VirtualColumn,
} from 'typeorm';

export type Dialect = 'postgres' | 'mysql' | 'sqlite';

@Entity()
export class Basket {
  @PrimaryGeneratedColumn() id: number;
  @Column() name: string;
  @Column({ default: 0 }) size: number;
  @VersionColumn() version: number;
  @OneToMany(() => Item, (item) => item.basket) items: Item[];
  @DeleteDateColumn() deletedAt: Date | null;
}

@Entity()
export class Item {
  @PrimaryGeneratedColumn() id: number;
  @Column() name: string;
  @Column() basketId: number;
  @ManyToOne(() => Basket, (basket) => basket.items) basket: Basket;
  @DeleteDateColumn() deletedAt: Date | null;
}

/** A SELECT that takes a while. It gives 0, unless MariaDB interrupts it. SQLite can't sleep. */
export function sleepSql(dialect: Dialect, ms: number | string) {
  if (dialect === 'sqlite') return 'SELECT 0';
  return dialect === 'postgres' ? `SELECT 0 FROM pg_sleep(${ms} / 1000.0)` : `SELECT SLEEP(${ms} / 1000.0)`;
}

/** Fails as the loser of a deadlock does. Not for SQLite. */
export function deadlockSql(dialect: Dialect) {
  return dialect === 'postgres'
    ? 'DO $$ BEGIN RAISE deadlock_detected; END $$'
    : `SIGNAL SQLSTATE '40001' SET MYSQL_ERRNO = 1213`;
}

/** Counts the statements that sleep in the connection's database. */
export function sleepersSql(dialect: Dialect) {
  return dialect === 'postgres'
    ? `SELECT count(*) AS n FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'PgSleep'`
    : `SELECT count(*) AS n FROM information_schema.processlist WHERE db = database() AND state = 'User sleep'`;
}

/** An entity whose rows each take `ms` to read. */
export function napEntity(dialect: Dialect) {
  @Entity()
  class Nap {
    @PrimaryColumn() ms: number;
    @VirtualColumn({ type: 'int', query: (alias) => sleepSql(dialect, `${alias}.ms`) }) interrupted: number;
  }
  return Nap;
}

const NAPS = [0, 3, 30_000];
export const napsSql = `INSERT INTO nap (ms) VALUES ${NAPS.map((ms) => `(${ms})`).join()}`;

export const times = <T>(count: number, make: (index: number) => T) =>
  Array.from({ length: count }, (_, index) => make(index));
