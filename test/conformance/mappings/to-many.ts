import {
  Column,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  RelationId,
} from 'typeorm';
import { named, type Trait } from './mapping';
import { Desk, Firm, Label } from './targets';

/** Two of the five rows, of which the next pair keeps one. */
const pair = (n: number) => [n, (n % 5) + 1];
const firms = (n: number) => pair(n).map((id) => ({ id }));

export const TO_MANY: Record<string, Trait> = {
  'a many-to-many': {
    extend(Base) {
      class Mixin extends Base {
        @ManyToMany(() => Label) @JoinTable() labels: Label[];
      }
      return Mixin;
    },
    options: { relations: ['labels'] },
    values: (n) => ({
      body: { labels: pair(n).map((each) => `label-${each}`) },
      data: { labels: pair(n).map((each) => ({ slug: `label-${each}` })) },
    }),
    changes: [{ body: { labels: [] } }],
    dangling: { labels: ['label-1', 'none'] },
  },

  'a many-to-many to a composite key': {
    extend(Base) {
      class Mixin extends Base {
        @ManyToMany(() => Desk) @JoinTable() desks: Desk[];
      }
      return Mixin;
    },
    options: { relations: ['desks'] },
    values: (n) => ({ body: { desks: pair(n).map((seat) => ({ floor: 9, seat })) } }),
    dangling: { desks: [{ floor: 1, seat: 9 }] },
  },

  'a to-many @RelationId': {
    extend(Base) {
      class Mixin extends Base {
        @ManyToMany(() => Firm) @JoinTable() rivals: Firm[];
        @RelationId('rivals') rivalIds: number[];
      }
      return Mixin;
    },
    options: { relations: ['rivals'] },
    values: (n) => ({ body: { rivalIds: pair(n) }, data: { rivals: firms(n) } }),
    changes: [{ body: { rivals: firms(1) } }, { body: { rivalIds: [] }, data: { rivals: [] } }],
    dangling: { rivalIds: [99] },
  },

  'a @RelationId with a condition': {
    extend(Base) {
      class Mixin extends Base {
        @ManyToMany(() => Firm) @JoinTable() backers: Firm[];
        @RelationId('backers', 'backer', (query) => query.andWhere('backer.rank = :rank', { rank: 1 }))
        mainBackerIds: number[];
      }
      return Mixin;
    },
    options: { relations: ['backers'] },
    values: (n) => ({ body: { backers: firms(n) } }),
  },

  'owned children': {
    extend(Base, { name, self, others }) {
      @Entity(`${name}_part`)
      class Part {
        @PrimaryColumn('varchar', { length: 20 }) code: string;
        @Column('int', { nullable: true }) size: number;
        @ManyToOne(self, 'parts', { onDelete: 'CASCADE', orphanedRowAction: 'delete' }) whole: unknown;
      }
      others.push(named(`${name}Part`, Part));
      class Mixin extends Base {
        @OneToMany(() => Part, 'whole', { cascade: true }) parts: Part[];
      }
      return Mixin;
    },
    options: { relations: ['parts'], nestedWrites: ['parts'] },
    values: (n) => ({
      body: {
        parts: [
          { code: `a${n}`, size: n },
          { code: `b${n}`, size: null },
        ],
      },
    }),
    changes: [{ body: { parts: [{ code: 'a4', size: 40 }] } }, { body: { parts: [] } }],
  },
};
