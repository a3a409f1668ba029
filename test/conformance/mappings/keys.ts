import {
  BeforeInsert,
  Column,
  JoinColumn,
  ManyToOne,
  OneToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
} from 'typeorm';
import type { Trait } from './mapping';
import { Firm, Label, Place } from './targets';

export const KEYS: Record<string, Trait> = {
  'a counted key': {
    extend(Base) {
      class Mixin extends Base {
        @PrimaryGeneratedColumn() id: number;
      }
      return Mixin;
    },
  },

  'a uuid key': {
    extend(Base) {
      class Mixin extends Base {
        @PrimaryGeneratedColumn('uuid') id: string;
      }
      return Mixin;
    },
  },

  'a text key': {
    extend(Base) {
      class Mixin extends Base {
        @PrimaryColumn('varchar', { name: 'order', length: 20 }) id: string;
      }
      return Mixin;
    },
    fixed: true,
    values: (n) => ({ body: { id: `ü/${n} ?` } }),
  },

  'a key from a listener': {
    extend(Base) {
      class Mixin extends Base {
        @PrimaryColumn('varchar', { length: 50 }) id: string;
        @BeforeInsert() makeKey() {
          this.id ??= `of-${this.title}`;
        }
      }
      return Mixin;
    },
    options: { readOnly: ['id'] },
  },

  'a composite key': {
    extend(Base) {
      class Mixin extends Base {
        @PrimaryColumn('varchar', { length: 20 }) series: string;
        @PrimaryColumn('int') issue: number;
      }
      return Mixin;
    },
    fixed: true,
    values: (n) => ({ body: { series: 'a,b', issue: n - 1 } }),
  },

  'an embedded key': {
    extend(Base) {
      class Mixin extends Base {
        @Column(() => Place) at: Place;
      }
      return Mixin;
    },
    fixed: true,
    values: (n) => ({ body: { at: { hall: 'west', slot: n } } }),
  },

  'a key that is a link': {
    extend(Base) {
      class Mixin extends Base {
        @PrimaryColumn('int', { name: 'holder' }) holderId: number;
        @OneToOne(() => Firm) @JoinColumn({ name: 'holder' }) holder: Firm;
      }
      return Mixin;
    },
    options: { relations: ['holder'] },
    fixed: true,
    values: (n) => ({ body: { holder: n }, data: { holderId: n } }),
  },

  'a key of two links': {
    extend(Base) {
      class Mixin extends Base {
        @PrimaryColumn('int', { name: 'member' }) memberId: number;
        @PrimaryColumn('varchar', { name: 'badge', length: 20 }) badgeSlug: string;
        @ManyToOne(() => Firm) @JoinColumn({ name: 'member' }) member: Firm;
        @ManyToOne(() => Label) @JoinColumn({ name: 'badge' }) badge: Label;
      }
      return Mixin;
    },
    fixed: true,
    values: (n) => ({ body: { memberId: 1, badgeSlug: `label-${n}` } }),
  },
};
