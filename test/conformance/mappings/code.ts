// The entity's own code: accessors, constructors and listeners.
import {
  AfterInsert,
  AfterLoad,
  AfterRemove,
  AfterSoftRemove,
  AfterUpdate,
  BeforeInsert,
  BeforeRemove,
  BeforeSoftRemove,
  BeforeUpdate,
  Column,
} from 'typeorm';
import { heard, SECRET, type Trait } from './mapping';

class Audit {
  @Column('int', { nullable: true }) saves: number;
  @BeforeInsert() @BeforeUpdate() count() {
    this.saves = (this.saves ?? 0) + 1;
  }
}

export const CODE: Record<string, Trait> = {
  'a hidden column over _password': {
    extend(Base) {
      class Mixin extends Base {
        _password: string;
        @Column('varchar', { nullable: true }) get password(): string {
          return this._password;
        }
        set password(value) {
          this._password = value;
        }
      }
      return Mixin;
    },
    options: { hidden: ['password'] },
    unsent: { password: SECRET },
  },

  'a write-only column over _pin': {
    extend(Base) {
      class Mixin extends Base {
        _pin: string;
        @Column('varchar') get pin(): string {
          return this._pin;
        }
        set pin(value) {
          this._pin = value;
        }
      }
      return Mixin;
    },
    options: { writeOnly: ['pin'] },
    values: (n) => ({ body: { pin: `${SECRET} ${n}` } }),
  },

  'columns over private fields': {
    extend(Base) {
      class Mixin extends Base {
        #phrase: string;
        #nick: string;
        @Column('varchar') get phrase(): string {
          return this.#phrase;
        }
        set phrase(value) {
          this.#phrase = value;
        }
        @Column('varchar') get nick(): string {
          return this.#nick;
        }
        set nick(value) {
          this.#nick = value?.toUpperCase();
        }
      }
      return Mixin;
    },
    options: { writeOnly: ['phrase'] },
    values: (n) => ({ body: { phrase: `${SECRET} ${n}`, nick: `nick ${n}` } }),
  },

  initialisers: {
    extend(Base) {
      class Mixin extends Base {
        @Column('int') views = 7;
        @Column('simple-array') flags = ['new'];
        @Column('varchar', { nullable: true }) mood: string | null = 'fine';
        kind = 'unmapped';
      }
      return Mixin;
    },
    changes: [{ body: { views: 0, flags: [] } }, { body: { mood: null } }],
    extras: ['kind'],
  },

  'a constructor with parameters': {
    extend(Base) {
      class Mixin extends Base {
        @Column('varchar') origin: string;
        constructor(origin = 'unknown') {
          super();
          this.origin = origin;
        }
      }
      return Mixin;
    },
    changes: [{ body: { origin: 'known' } }],
  },

  'every listener': {
    extend(Base) {
      class Mixin extends Base {
        @BeforeInsert() onBeforeInsert() {
          heard.push(`BeforeInsert ${this.title}`);
        }
        @AfterInsert() onAfterInsert() {
          heard.push(`AfterInsert ${this.title}`);
        }
        @BeforeUpdate() onBeforeUpdate() {
          heard.push(`BeforeUpdate ${this.title}`);
        }
        @AfterUpdate() onAfterUpdate() {
          heard.push(`AfterUpdate ${this.title}`);
        }
        @BeforeRemove() onBeforeRemove() {
          heard.push(`BeforeRemove ${this.title}`);
        }
        @AfterRemove() onAfterRemove() {
          heard.push(`AfterRemove ${this.title}`);
        }
        @BeforeSoftRemove() onBeforeSoftRemove() {
          heard.push(`BeforeSoftRemove ${this.title}`);
        }
        @AfterSoftRemove() onAfterSoftRemove() {
          heard.push(`AfterSoftRemove ${this.title}`);
        }
        @AfterLoad() onAfterLoad() {
          heard.push(`AfterLoad ${this.title}`);
        }
      }
      return Mixin;
    },
  },

  'listeners that are named like hooks': {
    extend(Base) {
      class Mixin extends Base {
        @Column('varchar') digest: string;
        @BeforeInsert() beforeCreate() {
          this.digest = `#${this.digest}`;
        }
        @BeforeUpdate() async beforeUpdate() {
          await new Promise(setImmediate);
          this.digest = `#${this.digest}`;
        }
      }
      return Mixin;
    },
    values: (n) => ({ body: { digest: `text ${n}` } }),
  },

  'a listener in an embedded object': {
    extend(Base) {
      class Mixin extends Base {
        @Column(() => Audit) audit = new Audit();
      }
      return Mixin;
    },
  },

  'properties from listeners': {
    extend(Base) {
      class Mixin extends Base {
        @AfterLoad() addCaption() {
          this.caption = `“${this.title}”`;
        }
        @AfterLoad() @AfterInsert() addGetter() {
          Object.defineProperty(this, 'loud', {
            get: () => this.title?.toUpperCase(),
            enumerable: true,
            configurable: true,
          });
        }
      }
      return Mixin;
    },
    extras: ['caption', 'loud'],
  },
};
