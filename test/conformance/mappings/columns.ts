import { Exclude } from 'class-transformer';
import {
  Column,
  CreateDateColumn,
  DeleteDateColumn,
  Generated,
  UpdateDateColumn,
  VersionColumn,
  VirtualColumn,
} from 'typeorm';
import { SECRET, type Trait } from './mapping';
import { isMysql } from '../../support/database';

// MySQL 8 gives a length as a BIGINT, which TypeORM would leave a string.
const AS_NUMBER = isMysql ? ' + 0e0' : '';

class Spot {
  @Column('int', { nullable: true }) x: number;
  @Column('int', { name: 'ordinate', nullable: true }) y: number;
}

class Address {
  @Column('varchar', { nullable: true }) street: string;
  @Column('varchar', { nullable: true, select: false }) doorCode: string;
  @Column(() => Spot) spot: Spot;
}

class Nothing {}

export const COLUMNS: Record<string, Trait> = {
  'nested embedded objects': {
    extend(Base) {
      class Mixin extends Base {
        @Column(() => Address) home: Address;
      }
      return Mixin;
    },
    values: (n) => ({ body: { home: { street: `street ${n}`, spot: { x: n, y: -n } } } }),
    changes: [
      { body: { home: { spot: { y: 0 } } } },
      { body: { home: { street: null, spot: { x: null, y: null } } } },
    ],
    unsent: { home: { doorCode: SECRET } },
  },

  'one class embedded under several prefixes': {
    extend(Base) {
      class Mixin extends Base {
        @Column(() => Spot, { prefix: 'from' }) start: Spot;
        @Column(() => Spot, { prefix: false }) end: Spot;
      }
      return Mixin;
    },
    values: (n) => ({ body: { start: { x: n, y: 1 }, end: { x: 2, y: n } } }),
    changes: [{ body: { end: { x: null, y: null } } }],
  },

  'embedded objects that hold nothing': {
    extend(Base) {
      class Mixin extends Base {
        @Column(() => Spot) unset: Spot;
        @Column(() => Nothing) customFields: Nothing;
      }
      return Mixin;
    },
  },

  'a version and dates': {
    extend(Base) {
      class Mixin extends Base {
        @VersionColumn() version: number;
        @CreateDateColumn() createdAt: Date;
        @UpdateDateColumn() updatedAt: Date;
      }
      return Mixin;
    },
  },

  'a delete date': {
    extend(Base) {
      class Mixin extends Base {
        @DeleteDateColumn() deletedAt: Date;
      }
      return Mixin;
    },
  },

  'columns that are hidden in each way': {
    extend(Base) {
      class Mixin extends Base {
        @Column('varchar', { nullable: true }) listed: string;
        @Column('varchar', { nullable: true, select: false }) unselected: string;
        @Column('varchar', { nullable: true }) @Exclude() excluded: string;
      }
      return Mixin;
    },
    options: { hidden: ['listed', 'excluded'] },
    unsent: { listed: SECRET, unselected: SECRET, excluded: SECRET },
  },

  'columns that TypeORM does not always write': {
    extend(Base) {
      class Mixin extends Base {
        @Column('int', { update: false }) once: number;
        @Column('int', { insert: false, default: 8 }) later: number;
        @Column('int', { default: 3 }) usual: number;
      }
      return Mixin;
    },
    values: (n) => ({ body: { once: n, later: n } }),
    changes: [{ body: { usual: 0 } }],
  },

  'columns that nobody sends': {
    extend(Base) {
      class Mixin extends Base {
        @Column() @Generated('uuid') ticket: string;
        @VirtualColumn('int', { query: (row) => `SELECT LENGTH(${row}.title)${AS_NUMBER}` }) letters: number;
      }
      return Mixin;
    },
  },
};
