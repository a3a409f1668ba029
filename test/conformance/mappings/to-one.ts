import { Column, JoinColumn, ManyToOne, OneToOne, RelationId } from 'typeorm';
import type { Trait } from './mapping';
import { Desk, Firm, Label, Locker } from './targets';

/** A link to a firm under `name`, which a body sets by `spelling`. */
function toFirm(name: string, spelling = name) {
  return {
    values: (n: number) => ({ body: { [spelling]: n }, data: { [name]: { id: n } } }),
    changes: [{ body: { [spelling]: null }, data: { [name]: null } }],
    dangling: { [spelling]: 99 },
  };
}

const onFloor = (seat: string) => [
  { name: 'floor', referencedColumnName: 'floor' },
  { name: seat, referencedColumnName: 'seat' },
];

class Billing {
  @Column('varchar', { nullable: true }) note: string;
  @ManyToOne(() => Firm) payer: Firm;
}

export const TO_ONE: Record<string, Trait> = {
  'a relation alone': {
    extend(Base) {
      class Mixin extends Base {
        @ManyToOne(() => Firm, { cascade: ['insert'] }) owner: Firm;
      }
      return Mixin;
    },
    options: { relations: ['owner'] },
    ...toFirm('owner'),
  },

  'a relation that is not loaded': {
    extend(Base) {
      class Mixin extends Base {
        @ManyToOne(() => Firm) broker: Firm;
      }
      return Mixin;
    },
    ...toFirm('broker'),
  },

  'a one-to-one': {
    extend(Base) {
      class Mixin extends Base {
        @OneToOne(() => Firm) @JoinColumn() twin: Firm | null = null;
      }
      return Mixin;
    },
    options: { relations: ['twin'] },
    ...toFirm('twin'),
  },

  'a lazy relation': {
    extend(Base) {
      class Mixin extends Base {
        @ManyToOne(() => Firm, { lazy: true }) insurer: Promise<Firm>;
      }
      return Mixin;
    },
    options: { relations: ['insurer'] },
    ...toFirm('insurer'),
  },

  'a key column beside its relation': {
    extend(Base) {
      class Mixin extends Base {
        @Column('int', { name: 'buyer', nullable: true }) buyerId: number;
        @ManyToOne(() => Firm) @JoinColumn({ name: 'buyer' }) buyer: Firm;
      }
      return Mixin;
    },
    options: { relations: ['buyer'] },
    ...toFirm('buyer', 'buyerId'),
    changes: [
      { body: { buyer: { id: 5 } } },
      { body: { buyer: null } },
      { body: { buyer: 3 }, data: { buyer: { id: 3 } } },
    ],
  },

  'a @RelationId': {
    extend(Base) {
      class Mixin extends Base {
        @ManyToOne(() => Firm) maker: Firm;
        @RelationId('maker') makerId: number;
      }
      return Mixin;
    },
    ...toFirm('maker', 'makerId'),
  },

  'a @RelationId beside its loaded relation': {
    extend(Base) {
      class Mixin extends Base {
        @ManyToOne(() => Label) brand: Label;
        @RelationId('brand') brandSlug: string;
      }
      return Mixin;
    },
    options: { relations: ['brand'] },
    values: (n) => ({ body: { brandSlug: `label-${n}` }, data: { brand: { slug: `label-${n}` } } }),
    changes: [{ body: { brand: { slug: 'label-5' } } }, { body: { brand: null } }],
    dangling: { brandSlug: 'none' },
  },

  'a column and a relation on one property': {
    extend(Base) {
      class Mixin extends Base {
        @Column('int', { name: 'agent', nullable: true })
        @ManyToOne(() => Firm)
        @JoinColumn({ name: 'agent' })
        agent: Firm;
      }
      return Mixin;
    },
    ...toFirm('agent'),
  },

  'a column and a loaded relation on one property': {
    extend(Base) {
      class Mixin extends Base {
        @Column('int', { name: 'carrier', nullable: true })
        @ManyToOne(() => Firm)
        @JoinColumn({ name: 'carrier' })
        carrier: Firm;
      }
      return Mixin;
    },
    options: { relations: ['carrier'] },
    ...toFirm('carrier'),
  },

  'a link to a column that is no key': {
    extend(Base) {
      class Mixin extends Base {
        @ManyToOne(() => Firm) @JoinColumn({ referencedColumnName: 'code' }) bank: Firm;
      }
      return Mixin;
    },
    options: { relations: ['bank'] },
    values: (n) => ({ body: { bank: `firm-${n}` }, data: { bank: { id: n, code: `firm-${n}` } } }),
    changes: [{ body: { bank: null } }],
    dangling: { bank: 'none' },
  },

  'a link to a composite key': {
    extend(Base) {
      class Mixin extends Base {
        @ManyToOne(() => Desk) desk: Desk;
        @RelationId('desk') deskKey: object;
      }
      return Mixin;
    },
    options: { relations: ['desk'] },
    values: (n) => ({ body: { desk: { floor: 9, seat: n } } }),
    changes: [{ body: { desk: null } }],
    dangling: { desk: { floor: 1, seat: 9 } },
  },

  'a link to an embedded key': {
    extend(Base) {
      class Mixin extends Base {
        @ManyToOne(() => Locker) locker: Locker;
      }
      return Mixin;
    },
    options: { relations: ['locker'] },
    values: (n) => ({ body: { locker: { place: { hall: 'east', slot: n } } } }),
    changes: [{ body: { locker: null } }],
    dangling: { locker: { place: { hall: 'none', slot: 1 } } },
  },

  'links that share a column': {
    extend(Base) {
      class Mixin extends Base {
        @Column('int') floor: number;
        @ManyToOne(() => Desk) @JoinColumn(onFloor('morning_seat')) morning: Desk;
        @ManyToOne(() => Desk) @JoinColumn(onFloor('evening_seat')) evening: Desk;
      }
      return Mixin;
    },
    options: { relations: ['morning', 'evening'] },
    values: (n) => ({
      body: { floor: 9, morning: { floor: 9, seat: n }, evening: { floor: 9, seat: 6 - n } },
    }),
    // On PostgreSQL, TypeORM can't change both links at once.
    fixed: true,
    changes: [{ body: { evening: { floor: 9, seat: 5 } } }, { body: { morning: { floor: 9, seat: 1 } } }],
    dangling: { morning: { floor: 9, seat: 99 } },
  },

  'a link in an embedded object': {
    extend(Base) {
      class Mixin extends Base {
        @Column(() => Billing) billing: Billing;
      }
      return Mixin;
    },
    options: { relations: ['billing.payer'] },
    values: (n) => ({ body: { billing: { note: `note ${n}`, payer: { id: n } } } }),
    changes: [{ body: { billing: { note: null } } }, { body: { billing: { payer: null } } }],
    dangling: { billing: { payer: 99 } },
  },
};
