import {
  Column,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  VersionColumn,
} from 'typeorm';
import type { App } from '../support/app';
import { types } from '../support/database';

@Entity()
export class Customer {
  @PrimaryGeneratedColumn() id: number;
  @Column({ default: 'a' }) tenant: string;
  @Column({ default: '' }) name: string;
  @OneToMany(() => Order, (order) => order.customer) orders: Order[];
  @OneToMany(() => Invoice, (invoice) => invoice.customer) invoices: Invoice[];
  @DeleteDateColumn() deletedAt: Date | null;
}

@Entity()
export class Label {
  @PrimaryGeneratedColumn() id: number;
  @Column({ default: '' }) name: string;
  @DeleteDateColumn() deletedAt: Date | null;
}

@Entity()
export class Order {
  @PrimaryGeneratedColumn() id: number;
  @Column({ default: 'a' }) tenant: string;
  @Column({ type: 'int', nullable: true }) customerId: number | null;
  @ManyToOne(() => Customer, (customer) => customer.orders) customer: Customer;
  @OneToMany(() => Line, (line) => line.order) lines: Line[];
  @ManyToMany(() => Label) @JoinTable() labels: Label[];
  @VersionColumn({ default: 1 }) version: number;
  @DeleteDateColumn({ name: 'deleted_at' }) deletedAt: Date | null;
  @Column({ type: 'int', nullable: true }) deletedBy: number | null;
}

/** Has a composite key, and a delete date of whole seconds and, on PostgreSQL, of another type than its order's. */
@Entity()
export class Line {
  @PrimaryColumn() orderId: number;
  @PrimaryColumn() position: number;
  @Column({ default: 'a' }) tenant: string;
  @ManyToOne(() => Order, (order) => order.lines) order: Order;
  @OneToMany(() => Note, (note) => note.line) notes: Note[];
  @DeleteDateColumn({ type: types.timestamp, precision: 0 }) deletedAt: Date | null;
  @Column({ type: 'int', nullable: true }) deletedBy: number | null;
}

@Entity()
export class Note {
  @PrimaryGeneratedColumn() id: number;
  @ManyToOne(() => Line, (line) => line.notes, { nullable: false }) line: Line;
  @DeleteDateColumn() deletedAt: Date | null;
}

@Entity()
export class Invoice {
  @PrimaryGeneratedColumn() id: number;
  @Column() customerId: number;
  @ManyToOne(() => Customer, (customer) => customer.invoices) customer: Customer;
  @DeleteDateColumn() deletedAt: Date | null;
}

export const shop = [Customer, Label, Order, Line, Note, Invoice];

export const cascades: Record<string, any> = {
  customer: { entity: Customer, cascade: ['orders'] },
  order: { entity: Order, cascade: ['lines'] },
  line: { entity: Line, cascade: ['notes'] },
};

type Database = Pick<App, 'dataSource'>;

/** A customer with one order, whose lines have a note each. */
export async function addOrder({ dataSource: { manager } }: Database, { lines = 2, tenant = 'a' } = {}) {
  const { id: customerId } = await manager.save(Customer, { tenant });
  const { id } = await manager.save(Order, { customerId, tenant });
  for (let position = 1; position <= lines; position++) {
    await manager.insert(Line, { orderId: id, position, tenant });
    await manager.insert(Note, { line: { orderId: id, position } });
  }
  return { id, customerId };
}

export async function emptyShop({ dataSource }: Database) {
  for (const table of ['note', 'line', 'order_labels_label', 'order', 'invoice', 'customer', 'label'])
    await dataSource.query(`DELETE FROM ${dataSource.driver.escape(table)}`);
}

/** How many customers, orders, lines and notes TypeORM finds. */
export async function census({ dataSource }: Database, { withDeleted = false } = {}) {
  const counts = [];
  for (const entity of [Customer, Order, Line, Note])
    counts.push(await dataSource.manager.count(entity, { withDeleted }));
  return counts;
}
